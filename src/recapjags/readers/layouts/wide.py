"""A table with a row for each animal and a 0/1 column for each occasion."""

import re
from collections import Counter, defaultdict
from dataclasses import replace

from recapjags import limits
from recapjags.errors import DataError, join
from recapjags.readers.layouts.animals import Animals, one_row_each
from recapjags.readers.layouts.losses import is_about_losses
from recapjags.readers.layouts.outcomes import TICKS, read_outcomes
from recapjags.readers.tables import cells
from recapjags.readers.tables.dates import as_date
from recapjags.readers.tables.sheet import FREQUENCIES, IDENTIFIERS, Sheet
from recapjags.spec import Source
from recapjags.spec.data import spec_line

_TRAITS = re.compile(r"sex.*|gender|age.*|(is)?(male|female|adult|juvenile)|group|site|weight|mass")
_DAYS = re.compile(
    "(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|jan(uary)?|feb(ruary)?|mar(ch)?|"
    "apr(il)?|may|june?|july?|aug(ust)?|sept?(ember)?|oct(ober)?|nov(ember)?|dec(ember)?"
)


def read_wide(sheet: Sheet, source: Source) -> Animals:
    notices: tuple[str, ...] = ()
    if source.columns:
        used = named_columns(sheet, source.columns, "columns")
    elif source.occasion_names and sheet.header:
        used = named_columns(sheet, source.occasion_names, "occasion_names")
    else:
        used, notices = _detected(sheet, source)
    if not used:
        raise DataError(f"{sheet.source} holds no capture histories. {_other_layouts(sheet, [])}")
    limits.require(len(used), limits.OCCASIONS, "occasions")
    histories = read_outcomes(sheet, used, source)
    animals = one_row_each(sheet, "wide", used, histories, source)
    return replace(animals, notices=animals.notices + notices)


def named_columns(sheet: Sheet, names: tuple[str, ...], key: str) -> list[int]:
    used = [sheet.named(name, key) for name in names]
    if len(set(used)) < len(used):
        raise DataError(f"data.{key}: a column is named twice.")
    return used


def numbered_series(sheet: Sheet) -> dict[str, list[int]]:
    """The free columns whose headings differ only in a number or a date, by what they share."""
    series = defaultdict(list)
    for index, heading in enumerate(sheet.header or ()):
        if re.search(r"\d", _in_figures(heading)) and not sheet.is_claimed(index):
            series[_stem(heading)].append(index)
    return {stem: run for stem, run in series.items() if len(run) > 1}


def binary_columns(sheet: Sheet) -> list[int]:
    """Those that hold 0s and 1s, but for a few mistakes, and are not a trait such as sex."""
    return [
        index
        for index, name in enumerate(sheet.names)
        if not _is_about_the_animal(name) and _mostly_binary(sheet.column(index))
    ]


def _is_about_the_animal(heading: str) -> bool:
    name = cells.plain(heading)
    is_usual = name in (*IDENTIFIERS, *FREQUENCIES) or is_about_losses(heading)
    return is_usual or bool(_TRAITS.fullmatch(name))


def _detected(sheet: Sheet, source: Source) -> tuple[list[int], tuple[str, ...]]:
    """The occasions: one numbered series of columns, or else a block that can be nothing else."""
    free = [index for index in range(len(sheet.names)) if not sheet.is_claimed(index)]
    if sheet.header is None:
        labels = sheet.column(0)
        has_labels = len(set(labels)) == len(labels) > 2 and not _mostly_binary(labels)
        return [index for index in free if index or not has_labels], ()
    flags = binary_columns(sheet)
    binary = [i for i in free if i in flags or _is_ticked(sheet.column(i))]
    series = list(numbered_series(sheet).values())
    numbered = [run for run in series if set(run) & set(binary)]
    if source.repeats == "merge" and not numbered:
        numbered = series
    if len(numbered) == 1:
        return _with_rivals(sheet, numbered[0], [i for i in binary if i not in numbered[0]])
    if len(numbered) > 1 or not binary or not _is_one_block(sheet, binary):
        likely = numbered[0] if numbered else binary
        raise DataError(
            f"{sheet.source}: cannot tell which columns hold the occasions' 0s and 1s. "
            f"{_other_layouts(sheet, likely)}"
        )
    return binary, ()


def _naming(sheet: Sheet, columns: list[int]) -> str:
    return spec_line("columns", [sheet.names[index] for index in columns])


def _other_layouts(sheet: Sheet, likely: list[int]) -> str:
    """The lines of spec that would read the table, filled in as far as it shows them."""
    identifier, occasion = sheet.find(IDENTIFIERS), "..."
    if identifier is not None and len(set(sheet.column(identifier))) < len(sheet.rows):
        # An occasion tells an animal's rows apart, and has few values.
        sizes = {
            name: len(set(sheet.column(index)))
            for index, name in enumerate(sheet.names)
            if len({(row[identifier], row[index]) for row in sheet.rows}) == len(sheet.rows)
        }
        occasion = min(sizes, key=sizes.__getitem__, default=occasion)
    animal = spec_line("id", "..." if identifier is None else sheet.names[identifier])
    wide = _naming(sheet, likely) if likely[1:] else spec_line("columns", ["..."])
    return (
        f"Its columns are {join(sheet.names[:20])}. If a row is\n"
        f"  an animal, set {wide}\n"
        f"  a capture, set {animal} and {spec_line('occasion', occasion)}\n"
        f"  an occasion's totals, set {spec_line('format', 'totals')}\n"
        f"  the animals caught so many times, set {spec_line('format', 'frequencies')}\n"
        f"  a site or a pass of a removal, set {spec_line('format', 'removal')}"
    )


def _in_figures(heading: str) -> str:
    def figure(word: re.Match[str]) -> str:
        return str(cells.ORDINALS.index(word[0]) + 1) if word[0] in cells.ORDINALS else word[0]

    return re.sub("[a-z]+", figure, heading.lower())


def _stem(heading: str) -> str:
    if cells.date_parts(heading) or _DAYS.fullmatch(re.sub(r"^x|[\W\d_]", "", heading.lower())):
        return "a date"
    return re.sub(r"[\W_]*\d+(st|nd|rd|th)?[\W_]*", "#", _in_figures(heading))


def _is_one_block(sheet: Sheet, binary: list[int]) -> bool:
    """Unnumbered columns count as occasions only if their headings are of one kind."""
    names = [cells.plain(sheet.names[index]) for index in binary]
    alike = all(map(_DAYS.fullmatch, names)) or len({name[:-1] for name in names}) == 1
    beside = [i for i in (binary[0] - 1, binary[-1] + 1) if 0 <= i < len(sheet.names)]
    damaged = any(_DAYS.fullmatch(cells.plain(sheet.names[i])) for i in beside) or any(
        cells.plain(sheet.header[i])[:-1] == names[0][:-1] and sheet.header[i]
        for i in beside
        if sheet.header
    )
    return alike and not damaged and binary[-1] - binary[0] == len(binary) - 1


def _with_rivals(
    sheet: Sheet, series: list[int], rivals: list[int]
) -> tuple[list[int], tuple[str, ...]]:
    """Other 0/1 columns are covariates, unless they look like a misnamed occasion."""
    names = join(repr(sheet.names[index]) for index in rivals) if rivals else ""
    with_them = _naming(sheet, sorted(series + rivals))
    if any(series[0] < i < series[-1] or re.search(r"\d|^column", sheet.names[i]) for i in rivals):
        raise DataError(
            f"{sheet.source}: cannot tell whether the 0s and 1s under {names} are captures. "
            f"If they are, set {with_them}. If not, set {_naming(sheet, series)}."
        )
    notice = f"The 0s and 1s under {names} were not taken for captures. If they are: {with_them}."
    ordered, doubts = in_order(sheet, series)
    return ordered, doubts + (notice,) * bool(rivals)


def in_order(sheet: Sheet, series: list[int]) -> tuple[list[int], tuple[str, ...]]:
    """The columns in order of time where the headings prove it, and otherwise as they stand."""
    names = [_in_figures(sheet.names[index]) for index in series]
    if len(set(names)) < len(names):
        twice = Counter(names).most_common(1)[0][0]
        raise DataError(f"{sheet.source}: two columns are headed {twice!r}.")
    readings = [
        [as_date(name.removeprefix("x"), order) or 0 for name in names]
        for order in ("day-first", "month-first")
    ]
    readings = [days for days in readings if all(days)]
    is_proof = len(readings) == 1 or (bool(readings) and readings[0] == readings[1])
    numbers = [re.findall(r"[0-9]{1,9}", name) for name in names]
    if not readings and all(len(found) == 1 for found in numbers) and _stem(names[0]) != "a date":
        keys = [int(found[0]) for found in numbers]
        readings = [keys]
        # With a gap, as in 29, 30, 1, the numbers may be days of two months.
        is_proof = names == sorted(names) or max(keys) - min(keys) == len(keys) - 1
    if not readings or any(keys == sorted(keys) for keys in readings):
        return series, ()
    if is_proof:
        return [index for _, index in sorted(zip(readings[0], series, strict=True))], ()
    return series, (f"The occasions were kept in the order of the file: {join(names)}.",)


def _is_ticked(column: list[str]) -> bool:
    marks = {cell.lower() for cell in set(column) if not cells.is_missing(cell)}
    return bool(marks) and marks <= TICKS


def _mostly_binary(column: list[str]) -> bool:
    counts = Counter(cell for cell in column if not cells.is_missing(cell))
    zeros_and_ones = sum(count for cell, count in counts.items() if cells.is_binary(cell))
    return zeros_and_ones > 0.7 * counts.total()
