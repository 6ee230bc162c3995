"""A trap's effort on each occasion: a column for each, or one string of digits."""

import re

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError
from recapjags.readers.layouts.places.ledger import Ledger
from recapjags.readers.tables import cells
from recapjags.spec import Source, TrapFile

_STATES_EFFORT = re.compile(r"usage|effort")
_NAMES_AN_OCCASION = re.compile(r"|[dkostvwx]|occ(asion)?|so|day|night|week|visit|op(er)?|check")


def usage_columns(table: Ledger, stated: TrapFile, source: Source) -> list[int]:
    sheet = table.sheet
    if stated.usage:
        names = [stated.usage] if isinstance(stated.usage, str) else stated.usage
        return [sheet.named(name, "traps.usage") for name in names]
    spare = table.spare
    # In oSCR's files, usage lies between the coordinates and a column of slashes.
    if slash := next((i for i in spare if set(sheet.column(i)) == {"/"}), None):
        table.take("separator", slash)
        spare = [index for index in spare if index < slash]
        after = max(i for i, role in table.roles.items() if role in ("y", "x", "latitude"))
        if between := [index for index in spare if index > after]:
            return between
    if dated := [index for index in spare if _heading_date(sheet.names[index])]:
        return dated
    series: dict[str, list[int]] = {}
    for index in spare:
        heading = cells.plain(sheet.names[index])
        if heading == "usage" and (any(sheet.column(index)) or not table.is_positional):
            return [index]
        is_unheaded = sheet.names[index].startswith("column ")
        if re.search("[0-9]", heading) and not is_unheaded and _holds_numbers(sheet.column(index)):
            series.setdefault(re.sub("[0-9]+(st|nd|rd|th)?", "", heading), []).append(index)
    for stem, columns in series.items():
        is_known = _NAMES_AN_OCCASION.fullmatch(stem)
        if _STATES_EFFORT.fullmatch(stem) or (is_known and (columns[1:] or not stem)):
            amounts = (as_amount(cell) or 0 for index in columns for cell in sheet.column(index))
            # R heads any column V1 or X1.
            if stem in ("v", "x") and max(amounts) > 1:
                raise table.doubts(columns, "each occasion's effort", "usage")
            return _in_order(table, columns)
    numbered = [i for columns in series.values() for i in columns if holds_flags(sheet.column(i))]
    if numbered[1:]:
        return sorted(numbered)
    for columns in series.values():
        if len(columns) == source.occasions != 1:
            raise table.doubts(columns, "each occasion's effort", "usage")
    return []


def _in_order(table: Ledger, columns: list[int]) -> list[int]:
    """A series may have been sorted as text, with 10 before 2."""
    numbers = {i: re.findall("[0-9]{1,9}", table.sheet.names[i]) for i in columns}
    if any(len(found) > 1 for found in numbers.values()):
        return columns
    ordered = sorted(columns, key=lambda index: int(numbers[index][0]))
    is_count = [int(numbers[index][0]) for index in ordered] == list(range(1, len(columns) + 1))
    return ordered if is_count else columns


def _holds_numbers(column: list[str]) -> bool:
    present = [cell for cell in set(column) if not cells.is_missing(cell)]
    return not present or any(cells.number(c) is not None or cells.is_binary(c) for c in present)


def holds_flags(column: list[str]) -> bool:
    present = [cell for cell in set(column) if not cells.is_missing(cell)]
    return bool(present) and all(map(cells.is_binary, present))


def _heading_date(heading: str) -> str | None:
    """R puts an X before it, and camtrapR adds the hour at which its days start."""
    match = re.fullmatch(r"X?(.+?)(?:[+.]([0-9]{1,2})h)?", heading)
    if not match or not cells.date_parts(match[1]):
        return None
    return f"{match[1]} {match[2]}:00" if match[2] else match[1]


def read_operation(table: Ledger) -> tuple[list[str], Array]:
    """The dates of camtrapR's operation matrix, and each row's effort on them."""
    columns = [index for index in table.spare if _heading_date(table.sheet.names[index])]
    if not columns:
        raise DataError(f"{table.sheet.source} needs a column for each day, headed by its date.")
    table.take("days", *columns)
    dates = [_heading_date(table.sheet.names[index]) or "" for index in columns]
    return dates, np.column_stack([read_amounts(table, index) for index in columns])


def read_usage(
    table: Ledger, columns: list[int], stated: TrapFile, source: Source
) -> tuple[Array, list[str] | None, tuple[str, ...]]:
    """By trap and occasion; the headings, if they are dates; and what was assumed."""
    sheet = table.sheet
    dates = [_heading_date(sheet.names[index]) or "" for index in columns]
    notices: tuple[str, ...] = ()
    is_text = table.is_positional or stated.usage or cells.plain(sheet.names[columns[0]]) == "usage"
    if len(columns) == 1 and (is_text or is_flag_string(sheet.column(columns[0]))):
        usage, notices = _from_strings(table, columns[0], stated, source)
    else:
        # A shorter session leaves its last columns empty.
        is_session = "session" in table.roles.values()
        while is_session and columns[1:] and all(map(cells.is_missing, sheet.column(columns[-1]))):
            columns, dates = columns[:-1], dates[:-1]
        usage = np.column_stack([read_amounts(table, index) for index in columns])
        is_told = stated.usage or stated.effort_per_occasion or stated.binary_usage is not None
        is_plain = all(dates) or _STATES_EFFORT.match(cells.plain(sheet.names[columns[0]]))
        if usage.max() > 1 and not (is_told or is_plain):
            most = max(usage.max(), *(read_amounts(table.whole, index).max() for index in columns))
            usage, first, last = usage / most, sheet.names[columns[0]], sheet.names[columns[-1]]
            notices = (
                f"{table.name}: {first} to {last} were taken as each occasion's effort, with "
                f"{most:g} as a whole occasion. Confirm it with data.traps.effort_per_occasion = "
                f"{most:g}, or set 1 for detection per unit of effort.",
            )
    usage = (usage > 0) * 1.0 if stated.binary_usage else usage / (stated.effort_per_occasion or 1)
    if not all(dates):
        limits.require(usage.shape[1], limits.OCCASIONS, "occasions")
    return usage, dates if all(dates) else None, notices


def is_flag_string(column: list[str]) -> bool:
    return all(re.fullmatch("'?[01]+", cell) for cell in column) and max(map(len, column)) > 1


def read_amounts(table: Ledger, index: int, blanks: bool = True) -> Array:
    """A blank or NA is a trap that was off."""
    sheet, values = table.sheet, {}
    for cell in set(sheet.column(index)):
        values[cell] = 0 if blanks and cells.is_missing(cell) else as_amount(cell)
    bad = {cell for cell, value in values.items() if value is None}
    sheet.refuse(index, bad, "an effort of 0 or more")
    return np.array([values[cell] for cell in sheet.column(index)], dtype=float)


def as_amount(cell: str) -> float | None:
    value = cells.whole(cell) if cells.number(cell) is None else cells.number(cell)
    return value if value is not None and 0 <= value < 1e9 else None


def _from_strings(
    table: Ledger, index: int, stated: TrapFile, source: Source
) -> tuple[Array, tuple[str, ...]]:
    """secr reads a digit for each occasion or, with binary.usage = FALSE, a number for each."""
    sheet = table.sheet
    rows = [re.sub(r"^'|\.0$", "", cell).split() for cell in sheet.column(index)]
    rows = [["0" if cells.is_missing(word) else word for word in row] for row in rows]
    digits = ["".join(row) for row in rows]
    is_digits = all(re.fullmatch("[0-9]+", text) for text in digits)
    is_flags = is_digits and not re.search("[2-9]", "".join(digits))
    is_one_word = all(len(row) == 1 for row in rows)
    is_even = len(set(map(len, digits))) == 1
    setting = "data.traps.binary_usage"
    is_binary = stated.binary_usage
    notices: tuple[str, ...] = ()
    if is_binary is None:
        is_joined = (is_one_word and len(digits[0]) > 1) or len(set(map(len, rows))) > 1
        is_binary = is_flags or (is_digits and is_even and is_joined and source.occasions != 1)
        high = len(re.findall("[2-9]", "".join(digits))) / max(len("".join(digits)), 1)
        is_total = is_one_word and not is_binary and (source.occasions or 1) > 1
        if is_total or (is_binary and high > 0.5 and source.occasions != len(digits[0])):
            row = next((r for r, text in enumerate(digits) if re.search("[^01]", text)), 0)
            raise DataError(
                f"{sheet.place(row)}: usage is {digits[row][:40]!r}, not a 0 or 1 for each "
                f"occasion. For a number of occasions, set {table.line(effort=sheet.names[index])}"
                f". For the effort of a single occasion, set {setting} = false."
            )
        if is_digits and not is_flags:
            reading = "a digit above 1 was read as 1" if is_binary else "each number is an effort"
            notices = (
                f"{table.name}: in the usage, {reading}. Confirm it with {setting} = "
                f"{str(is_binary).lower()}, or set {str(not is_binary).lower()} if that is wrong.",
            )
    if is_binary:
        # A spreadsheet drops the zeros that a number starts with.
        can_pad = is_one_word and not table.is_positional and "session" not in table.roles.values()
        rows = [list(text.zfill((source.occasions or 0) * can_pad * bool(text))) for text in digits]
    width = max(*map(len, rows), 1)
    usage = [[as_amount(word) for word in row] for row in rows]
    for row, amounts in enumerate(usage):
        if None in amounts or len(amounts) < width:
            hint = " If it lost its first zeros, set data.occasions." * (None not in amounts)
            raise DataError(
                f"{sheet.place(row)}: usage is {sheet.rows[row][index][:40]!r}, not an effort of 0 "
                f"or more for each of {width} occasion(s).{hint}"
            )
    found = np.array(usage, dtype=float)
    return np.minimum(found, 1) if is_binary else found, notices
