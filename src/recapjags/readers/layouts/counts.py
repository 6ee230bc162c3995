"""Tables whose rows count animals: by times caught, by occasion, or by the pass of a removal."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError, join
from recapjags.readers.captures import Captures
from recapjags.readers.layouts.groups import group_numbers
from recapjags.readers.layouts.losses import is_about_losses
from recapjags.readers.layouts.occasions import are_words, occasions_and_losses
from recapjags.readers.layouts.wide import binary_columns, in_order, named_columns, numbered_series
from recapjags.readers.removals import from_catches
from recapjags.readers.summaries import from_summaries
from recapjags.readers.tables import cells
from recapjags.readers.tables.sheet import FREQUENCIES, IDENTIFIERS, OCCASIONS, Sheet
from recapjags.spec import Model, Source
from recapjags.spec.data import NO_COLUMN, spec_line

_USUAL = {
    "times": ("times", "timescaught", "timescaptured", "timesseen", "captures", "sightings"),
    "animals": ("animals", "individuals", *FREQUENCIES, "count", "number", "f", "n"),
    "caught": ("caught", "catch", "captured", "totalcaught", "total", "captures", "count"),
    "new": ("new", "unmarked", "newanimals", "newcaptures", "firstcaptures"),
    "recaptured": ("recaptured", "recaptures", "recaps", "recap", "recapture"),
    "effort": ("effort",),
}
_PASSES = ("pass", "run", "sweep", "haul", "removal")
_SITES = ("site", "siteid", "study", "stream", "reach", "station", "section", "plot")


def count_format(sheet: Sheet, source: Source, model: Model | None) -> str | None:
    """Which table of counts this is, if it can be no table of animals."""
    is_removal = bool(model and model.is_removal)
    if counts := source.counts:
        if counts.times or counts.animals:
            return "frequencies"
        return "totals" if counts.recaptured or counts.new else "removal"
    passes = _pass_columns(sheet, source, is_removal) if source.repeats is None else []
    if (is_removal or not source.columns) and passes[1:] and _are_catches(sheet, passes):
        return "removal"
    has_animals = source.columns or sheet.find((*IDENTIFIERS, "ch"), source.id, "id") is not None
    if has_animals or any(set(run) & set(binary_columns(sheet)) for run in _series(sheet)):
        return None
    found = {part for part in _USUAL if _find(sheet, source, part) is not None}
    if len(found & {"caught", "new", "recaptured"}) > 1:
        return "totals"
    if {"times", "animals"} <= found and len(sheet.names) <= 2 + bool(source.group):
        return "frequencies"
    is_by_pass = is_removal or "effort" in found or sheet.find(_PASSES) is not None
    return "removal" if "caught" in found and is_by_pass else None


def read_frequencies(sheet: Sheet, source: Source, model: Model | None) -> Captures:
    """A row for each number of captures, with the animals that were caught so often."""
    times = _require(sheet, source, "times")
    animals = _require(sheet.claiming([sheet.names[times]]), source, "animals")
    sites, site_columns = _sites(sheet, source)
    often = sheet.whole_numbers(times, "a number of captures", limits.OCCASIONS)
    # The unseen often have a row, with a question mark.
    texts = [
        "0" if k == 0 and cells.is_missing(n) else n
        for k, n in zip(often, sheet.column(animals), strict=True)
    ]
    sizes = sheet.with_column(animals, texts).whole_numbers(animals, "a number of animals")
    notices: tuple[str, ...] = ()
    if unseen := sizes[often == 0].sum():
        notices = (f"Left out the {unseen} animal(s) with 0 captures: the model adds the unseen.",)

    def read(rows: Array) -> Captures:
        _require_once(sheet, times, rows, often)
        counts = np.bincount(often[rows], sizes[rows], minlength=often.max() + 1).astype(int)
        stated = Source(frequencies=tuple(counts[1:].tolist()), occasions=source.occasions)
        return from_summaries(stated, bool(model and model.replacement))

    used = {"times": [times], "animals": [animals], "group": site_columns}
    return _by_site(sheet, sites, read, "frequencies", used, notices)


def read_totals(sheet: Sheet, source: Source, model: Model | None) -> Captures:
    """A row for each occasion, with two of: the animals caught, the new, and the recaptured."""
    parts = {part: _find(sheet, source, part) for part in ("caught", "new", "recaptured")}
    found = {part: index for part, index in parts.items() if index is not None}
    if len(found) < 2:
        raise DataError(
            f"{sheet.source} needs columns for two of caught, new and recaptured. Name them among "
            f'{join(sheet.names[:12])}, as in data.counts = '
 '{ caught = "...", recaptured = "..." }.'
        )
    sites, site_columns = _sites(sheet, source)
    occasion, sites, notices = _in_time(sheet, source, sites)
    if "recaptured" in found:
        # None can be recaptured at first, so that cell is often left empty.
        column = sheet.column(found["recaptured"])
        for rows in sites.values():
            column[rows[0]] = "0" if cells.is_missing(column[rows[0]]) else column[rows[0]]
        sheet = sheet.with_column(found["recaptured"], column)
    given = {part: sheet.whole_numbers(i, "a number of animals") for part, i in found.items()}
    caught = given["caught"] if "caught" in given else given["new"] + given["recaptured"]
    again = given["recaptured"] if "recaptured" in given else caught - given["new"]
    if (is_wrong := (again < 0) | (given.get("new", caught - again) != caught - again)).any():
        raise DataError(
            f"{sheet.place(int(is_wrong.argmax()))}: the new and the recaptured do not add up to "
            "those caught."
        )
    notices += _unheeded_losses(sheet, source, sites, caught)

    def read(rows: Array) -> Captures:
        stated = {"caught": caught[rows].tolist(), "recaptured": again[rows].tolist()}
        return from_summaries(Source.model_validate(stated | {"occasions": source.occasions}))

    used = {part: [index] for part, index in found.items()}
    used |= {"occasion": occasion, "group": site_columns}
    return _by_site(sheet, sites, read, "totals by occasion", used, notices)


def read_removal(sheet: Sheet, source: Source, model: Model | None) -> Captures:
    """A row for each site and a column for each pass, or a row for each pass."""
    if model and not model.is_removal:
        raise DataError(
            f'{sheet.source} holds catches by pass, which need model.name = "removal". If a row '
            f"is an animal, set {spec_line('format', 'wide')}."
        )
    is_named = bool(source.counts and source.counts.caught)
    passes = [] if is_named else _pass_columns(sheet, source, True)
    if passes:
        return _read_row_for_each_site(sheet, source, passes)
    if source.counts and source.counts.caught == NO_COLUMN:
        return _read_row_for_each_animal(sheet, source)
    caught, effort = _find(sheet, source, "caught"), _find(sheet, source, "effort")
    if caught is None:
        raise DataError(
            f"{sheet.source}: cannot tell which of {join(sheet.names[:20])} hold the catches. If "
            f"a row is a site, set {spec_line('columns', ['...'])}. If it is a pass, set "
            f"{spec_line('counts.caught', '...')}. If it is an animal, set "
            f"{spec_line('counts.caught', NO_COLUMN)}."
        )
    sites, site_columns = _sites(sheet, source)
    occasion, sites, notices = _in_time(sheet, source, sites)

    def read(rows: Array) -> Captures:
        efforts = [] if effort is None else [(row, effort) for row in rows]
        return _catches(sheet, source, [(row, caught) for row in rows], efforts)

    used = {"caught": [caught], "effort": [] if effort is None else [effort]}
    used |= {"occasion": occasion, "group": site_columns}
    return _by_site(sheet, sites, read, "catches by pass", used, notices)


COUNT_READERS: dict[str, Callable[[Sheet, Source, Model | None], Captures]] = {
    "frequencies": read_frequencies,
    "totals": read_totals,
    "removal": read_removal,
}


def _read_row_for_each_site(sheet: Sheet, source: Source, passes: list[int]) -> Captures:
    series = numbered_series(sheet)
    efforts = next(
        (in_order(sheet, run)[0] for stem, run in series.items() if "effort" in stem), []
    )
    if not efforts and (effort := _find(sheet, source, "effort")) is not None:
        efforts = [effort] * len(passes)
    if efforts and len(efforts) != len(passes):
        raise DataError(f"{sheet.source} has {len(passes)} passes, and effort for {len(efforts)}.")
    sites, site_columns = _sites(sheet, source)
    if not site_columns and sheet.rows[1:]:
        # With no usual heading, the first column names the sites if it can.
        is_label = 0 not in passes + efforts and len(set(sheet.column(0))) == len(sheet.rows)
        labels = sheet.labels(0) if is_label else map(str, range(1, len(sheet.rows) + 1))
        sites = {label: np.array([row]) for row, label in enumerate(labels)}
        site_columns = [0] * is_label

    def read(rows: Array) -> Captures:
        if len(rows) > 1:
            raise _listed_twice(sheet, site_columns[0], rows[1], rows[0])
        row = int(rows[0])
        return _catches(sheet, source, [(row, i) for i in passes], [(row, i) for i in efforts])

    used = {"caught": passes, "effort": list(dict.fromkeys(efforts)), "group": site_columns}
    return _by_site(sheet, sites, read, "catches by pass", used)


def _read_row_for_each_animal(sheet: Sheet, source: Source) -> Captures:
    index = sheet.require((*_PASSES, *OCCASIONS), source.occasion, "occasion")
    passes, total, notices, _ = occasions_and_losses(sheet, index, source)
    sites, site_columns = _sites(sheet, source)

    def read(rows: Array) -> Captures:
        return from_catches(np.bincount(passes[rows], minlength=total).tolist(), source.effort)

    used = {"occasion": [index], "group": site_columns}
    return _by_site(sheet, sites, read, "catches by pass", used, notices)


def _catches(
    sheet: Sheet, source: Source, caught: list[tuple[int, int]], effort: list[tuple[int, int]]
) -> Captures:
    """One site's, from the row and column of each pass's cell. An empty one was not made."""
    if source.effort and effort:
        raise DataError(
            f"data.effort: there is effort in the table. Set {sheet.ignoring(effort[0][1])}."
        )
    for key, count in (("effort", len(source.effort or ())), ("occasions", source.occasions)):
        if count and count != len(caught):
            raise DataError(f"data.{key} is for {count} passes, but there are {len(caught)}.")

    def alone(row: int) -> Sheet:
        return replace(sheet, rows=[sheet.rows[row]], lines=[sheet.lines[row]])

    catches, efforts = [], []
    for number, (row, index) in enumerate(caught):
        is_empty = cells.is_missing(sheet.rows[row][index])
        if is_empty and source.blank != "missed":
            continue
        catches.append(0 if is_empty else int(alone(row).whole_numbers(index, "a catch")[0]))
        if effort:
            row, index = effort[number]
            efforts.append(float(alone(row).numbers(index)[0]))
            alone(row).refuse(index, sheet.rows[row] if efforts[-1] <= 0 else (), "above 0")
        elif source.effort:
            efforts.append(source.effort[number])
    if not catches:
        raise DataError(f"{sheet.place(caught[0][0])}: no pass has a catch, not even 0.")
    return from_catches(catches, efforts or None)


def _find(sheet: Sheet, source: Source, part: str) -> int | None:
    name = getattr(source.counts, part, None) or (source.frequency if part == "animals" else None)
    return sheet.find(_USUAL[part], name, f"counts.{part}")


def _require(sheet: Sheet, source: Source, part: str) -> int:
    index = _find(sheet, source, part)
    return sheet.require(_USUAL[part], NO_COLUMN, f"counts.{part}") if index is None else index


def _series(sheet: Sheet) -> list[list[int]]:
    return list(numbered_series(sheet).values())


def _pass_columns(sheet: Sheet, source: Source, is_removal: bool) -> list[int]:
    if source.columns:
        return named_columns(sheet, source.columns, "columns")
    if sheet.header is None:
        first = not all(map(cells.is_value, sheet.column(0)))
        free = [i for i in range(first, len(sheet.names)) if not sheet.is_claimed(i)]
        return free if source.format and not source.counts else []
    series = {stem: run for stem, run in numbered_series(sheet).items() if "effort" not in stem}
    runs = [run for stem, run in series.items() if re.search("|".join(_PASSES) + "|catch", stem)]
    if not runs and is_removal and _find(sheet, source, "caught") is None:
        runs = list(series.values())
    return in_order(sheet, runs[0])[0] if len(runs) == 1 else []


def _are_catches(sheet: Sheet, passes: list[int]) -> bool:
    """As against the 0s and 1s of animals, among which may be a slip."""
    counts = [cells.whole(cell) or 0 for index in passes[:2] for cell in sheet.column(index)]
    return sum(count > 1 for count in counts) > len(counts) / 4


def _sites(sheet: Sheet, source: Source) -> tuple[dict[str, Array], list[int]]:
    """The rows of each population, in the file's order, and the columns that tell them apart."""
    if source.counts and source.counts.site:
        columns = named_columns(sheet, source.counts.site, "counts.site")
    else:
        index = sheet.find(_SITES, source.group, "group")
        columns = [] if index is None else [index]
    if not columns:
        return {"": np.arange(len(sheet.rows))}, []
    joined = [" ".join(parts) for parts in zip(*map(sheet.labels, columns), strict=True)]
    labels, codes = group_numbers(joined, source.group_names)
    order = range(len(labels)) if source.group_names else dict.fromkeys(codes.tolist())
    sites = {labels[code]: np.flatnonzero(codes == code) for code in order}
    if empty := [label for label, rows in sites.items() if not len(rows)]:
        raise DataError(f"data.group_names: {sheet.source} has no row for {join(empty)}.")
    return sites, columns


def _in_time(
    sheet: Sheet, source: Source, sites: dict[str, Array]
) -> tuple[list[int], dict[str, Array], tuple[str, ...]]:
    """The column of occasions if any, each site's rows in order of time, and what was assumed."""
    index = sheet.find((*_PASSES, *OCCASIONS, "sample"), source.occasion, "occasion")
    if index is None:
        return [], sites, ()
    column = sheet.labels(index)
    if are_words(column) and not source.occasion_names:
        keys = np.array(cells.levels(column)[1])
        ordered = sites
    else:
        unbounded = source.model_copy(update={"occasions": None})
        keys = occasions_and_losses(sheet, index, unbounded)[0]
        ordered = {
            label: rows[np.argsort(keys[rows], kind="stable")] for label, rows in sites.items()
        }
    for rows in sites.values():
        _require_once(sheet, index, rows, keys)
    numbers = [cells.whole(cell) or 0 for cell in column]
    gaps = [
        b for rows in ordered.values() for a, b in pairwise(rows) if numbers[b] > numbers[a] + 1
    ]
    notices = tuple(
        f"{sheet.place(row)}: {sheet.names[index]} skips to {column[row]}. Those between were "
        "taken as not run; if one caught nothing, give it a row of zeros."
        for row in gaps[:1]
    )
    return [index], ordered, notices


def _require_once(sheet: Sheet, index: int, rows: Array, keys: Array) -> None:
    first_row: dict[int, int] = {}
    for row in rows.tolist():
        if first_row.setdefault(keys[row], row) != row:
            raise _listed_twice(sheet, index, row, first_row[keys[row]])


def _listed_twice(sheet: Sheet, index: int, row: int, earlier: int) -> DataError:
    return DataError(
        f"{sheet.place(row)}: {sheet.names[index]} {sheet.rows[row][index]!r} is also on "
        f"{sheet.unit} {sheet.lines[earlier]}. Name the columns that tell the populations apart, "
        f"as in {spec_line('counts.site', ['...', '...'])}."
    )


def _unheeded_losses(
    sheet: Sheet, source: Source, sites: dict[str, Array], caught: Array
) -> tuple[str, ...]:
    """Totals do not say which animals were lost, so the models cannot allow for them."""
    if source.lost not in (None, NO_COLUMN):
        raise DataError("data.lost: losses need a row for each animal or capture, not totals.")
    early = [row for rows in sites.values() for row in rows[:-1]]
    notices = []
    for index, name in enumerate(sheet.names):
        counts = [cells.whole(sheet.rows[row][index]) for row in early]
        is_released = name == "R" or cells.plain(name) in ("released", "returned")
        is_short = is_released and any(n != caught[r] for n, r in zip(counts, early, strict=True))
        if (is_short or (is_about_losses(name) and any(counts))) and not sheet.is_claimed(index):
            notices.append(
                f"Every animal was taken to be released, though {name} may say otherwise. Losses "
                f"need a row for each animal. If there were none, set {sheet.ignoring(index)}."
            )
    return tuple(notices)


def _by_site(
    sheet: Sheet,
    sites: dict[str, Array],
    read: Callable[[Array], Captures],
    layout: str,
    used: dict[str, list[int]],
    notices: tuple[str, ...] = (),
) -> Captures:
    limits.require(len(sites), limits.GROUPS, "groups")
    groups = {}
    for label, rows in sites.items():
        try:
            groups[label] = read(rows)
        except DataError as error:
            raise DataError(f"In group {label!r}: {error}" if label else str(error)) from None
    return replace(
        Captures.from_groups(groups, sheet.notices + notices),
        layout=layout,
        columns={
            use: [sheet.names[i] for i in columns] for use, columns in used.items() if columns
        },
    )
