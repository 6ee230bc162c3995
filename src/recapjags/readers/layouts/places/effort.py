"""When each trap was set, from columns of usage, of totals or of occasions' numbers."""

import re
from dataclasses import dataclass

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError
from recapjags.readers.layouts.places.schedule import Schedule, from_deployments
from recapjags.readers.layouts.places.tables import Ledger
from recapjags.readers.tables import cells
from recapjags.readers.tables.dates import DAY, holds_dates
from recapjags.spec import Source, TrapFile
from recapjags.spec.places import seconds_in

_DAYS = tuple(
    form.format(unit)
    for unit in ("nights", "days")
    for form in ("{}", "trap{}", "camera{}", "n{}", "{}active", "active{}", "{}set", "effort{}")
)
_STARTS = ("start", "startdate", "datestart", "deploymentstart", "setupdate", "setup", "deployed")
_ENDS = ("end", "enddate", "dateend", "deploymentend", "retrievaldate", "retrieval", "retrieved")
_STATES_EFFORT = re.compile(r"usage|effort")
_NAMES_AN_OCCASION = re.compile(r"|[dkostvwx]|occ(asion)?|so|day|night|week|visit|op(er)?|check")
_MAY_BE_EFFORT = re.compile(r"effort|usage|nights|days|hours|occasions|^active|^operat|working")
_MAY_BE_A_DATE = re.compile(r"start|end|set|from|to$|begin|stop|deploy|retriev|remov|install|date")


@dataclass(frozen=True, eq=False)
class Effort:
    """Empty if every trap was always set."""

    usage: Array | None = None
    """By trap and occasion."""
    dates: list[str] | None = None
    """The headings of the usage, if they are dates."""
    totals: Array | None = None
    """In occasions, where the file does not say which."""
    spans: Array | None = None
    """Each trap's first and last occasion, counting from 1."""
    schedule: Schedule | None = None
    notices: tuple[str, ...] = ()


def read_effort(table: Ledger, traps: Array, stated: TrapFile, source: Source) -> Effort:
    """`traps` has the trap of each row. Only with dates may a trap have several."""
    sheet = table.sheet
    is_other_named = stated.effort or stated.start or stated.end
    if not is_other_named and (columns := _usage_columns(table, stated, source)):
        table.take("usage", *columns)
        return _usage(table, columns, stated, source)
    if not stated.effort:
        start, end = (
            table.find("start", _STARTS, stated.start),
            table.find("end", _ENDS, stated.end),
        )
        if start is not None and end is not None:
            if holds_dates(sheet.column(start)):
                return Effort(schedule=from_deployments(table, traps, start, end, source))
            return Effort(spans=_spans(table, start, end))
        if start is not None or end is not None:
            raise table.lacks("a column for both the start and the end", "start", "end")
    if (total := table.find("effort", ("effort", *_DAYS), stated.effort)) is not None:
        return _totals(table, total, stated, source)
    _require_none_missed(table)
    return Effort()


def _usage_columns(table: Ledger, stated: TrapFile, source: Source) -> list[int]:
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
            amounts = (_amount(cell) or 0 for index in columns for cell in sheet.column(index))
            # R heads any column V1 or X1.
            if stem in ("v", "x") and max(amounts) > 1:
                raise table.doubts(columns, "each occasion's effort", "usage")
            return _in_order(table, columns)
    numbered = [i for columns in series.values() for i in columns if _holds_flags(sheet.column(i))]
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


def _holds_flags(column: list[str]) -> bool:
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
    return dates, np.column_stack([_amounts(table, index) for index in columns])


def _usage(table: Ledger, columns: list[int], stated: TrapFile, source: Source) -> Effort:
    sheet = table.sheet
    dates = [_heading_date(sheet.names[index]) or "" for index in columns]
    notices: tuple[str, ...] = ()
    is_text = table.is_positional or stated.usage or cells.plain(sheet.names[columns[0]]) == "usage"
    if len(columns) == 1 and (is_text or _is_flag_string(sheet.column(columns[0]))):
        usage, notices = _from_strings(table, columns[0], stated, source)
    else:
        # A shorter session leaves its last columns empty.
        is_session = "session" in table.roles.values()
        while is_session and columns[1:] and all(map(cells.is_missing, sheet.column(columns[-1]))):
            columns, dates = columns[:-1], dates[:-1]
        usage = np.column_stack([_amounts(table, index) for index in columns])
        is_told = stated.usage or stated.effort_per_occasion or stated.binary_usage is not None
        is_plain = all(dates) or _STATES_EFFORT.match(cells.plain(sheet.names[columns[0]]))
        if usage.max() > 1 and not (is_told or is_plain):
            most = max(usage.max(), *(_amounts(table.whole, index).max() for index in columns))
            usage, first, last = usage / most, sheet.names[columns[0]], sheet.names[columns[-1]]
            notices = (
                f"{table.name}: {first} to {last} were taken as each occasion's effort, with "
                f"{most:g} as a whole occasion. Confirm it with data.traps.effort_per_occasion = "
                f"{most:g}, or set 1 for detection per unit of effort.",
            )
    usage = (usage > 0) * 1.0 if stated.binary_usage else usage / (stated.effort_per_occasion or 1)
    if not all(dates):
        limits.require(usage.shape[1], limits.OCCASIONS, "occasions")
    return Effort(usage=usage, dates=dates if all(dates) else None, notices=notices)


def _is_flag_string(column: list[str]) -> bool:
    return all(re.fullmatch("'?[01]+", cell) for cell in column) and max(map(len, column)) > 1


def _amounts(table: Ledger, index: int, blanks: bool = True) -> Array:
    """A blank or NA is a trap that was off."""
    sheet, values = table.sheet, {}
    for cell in set(sheet.column(index)):
        values[cell] = 0 if blanks and cells.is_missing(cell) else _amount(cell)
    bad = {cell for cell, value in values.items() if value is None}
    sheet.refuse(index, bad, "an effort of 0 or more")
    return np.array([values[cell] for cell in sheet.column(index)], dtype=float)


def _amount(cell: str) -> float | None:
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
    usage = [[_amount(word) for word in row] for row in rows]
    for row, amounts in enumerate(usage):
        if None in amounts or len(amounts) < width:
            hint = " If it lost its first zeros, set data.occasions." * (None not in amounts)
            raise DataError(
                f"{sheet.place(row)}: usage is {sheet.rows[row][index][:40]!r}, not an effort of 0 "
                f"or more for each of {width} occasion(s).{hint}"
            )
    found = np.array(usage, dtype=float)
    return np.minimum(found, 1) if is_binary else found, notices


def _spans(table: Ledger, start: int, end: int) -> Array:
    sheet, meaning = table.sheet, "a date or an occasion's number"
    spans = np.column_stack(
        [sheet.whole_numbers(i, meaning, limits.OCCASIONS) for i in (start, end)]
    )
    if (bad := (spans[:, 0] < 1) | (spans[:, 0] > spans[:, 1])).any():
        raise DataError(
            f"{sheet.place(int(bad.argmax()))}: {sheet.names[start]} should be an occasion from "
            f"1, and no later than {sheet.names[end]}."
        )
    return spans


def _totals(table: Ledger, index: int, stated: TrapFile, source: Source) -> Effort:
    sheet, name = table.sheet, table.sheet.names[index]
    whole = stated.effort_per_occasion or 1
    in_days = cells.plain(name) in _DAYS
    if in_days and source.occasion_length and not stated.effort_per_occasion:
        whole = seconds_in(source.occasion_length) / DAY
    column = sheet.column(index)
    if _is_flag_string(column) and not stated.effort:
        longest = max(column, key=len)
        if len(longest) > 2 and int(longest.lstrip("'")[:9]) > (source.occasions or 0):
            raise DataError(
                f"{sheet.place(column.index(longest))}: {name} is {longest[:40]!r}, more than "
                f"the survey's length allows. If it has a 0 or 1 for each occasion, set "
                f"{table.line(usage=name)}."
            )
    return Effort(totals=_amounts(table, index, blanks=False) / whole)


def _require_none_missed(table: Ledger) -> None:
    """Before every trap is taken to have been set throughout."""
    sheet = table.sheet
    for index in table.spare:
        heading, column = cells.plain(sheet.names[index]), sheet.column(index)
        if _MAY_BE_EFFORT.search(heading) and any(_amount(cell) is not None for cell in column):
            raise table.doubts([index], "how many occasions each trap was set", "effort")
    has_own_field = "usage" in sheet.names
    unheaded = [i for i in table.spare if sheet.names[i].startswith("column ")]
    flags = [i for i in unheaded if _holds_flags(sheet.column(i))]
    flags = flags or [i for i in table.spare if _is_flag_string(sheet.column(i))][:1]
    if flags and not has_own_field:
        raise table.doubts(flags, "a 1 for each occasion that the trap was set", "usage")
    dated = [sheet.names[index] for index in table.spare if holds_dates(sheet.column(index))]
    if dated[1:] or (dated and _MAY_BE_A_DATE.search(cells.plain(dated[0]))):
        line = table.line(start=dated[0], end=dated[1] if dated[1:] else "...")
        raise DataError(
            f"{sheet.source}: if its dates say when each trap was set, set {line}. If not, list "
            f"{', '.join(dated)} in data.ignore."
        )
