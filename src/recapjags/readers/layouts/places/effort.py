"""When each trap was set, from columns of usage, of totals or of occasions' numbers."""

import re
from dataclasses import dataclass

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError
from recapjags.readers.layouts.places.ledger import Ledger
from recapjags.readers.layouts.places.schedule import Schedule, from_deployments
from recapjags.readers.layouts.places.usage import (
    as_amount,
    holds_flags,
    is_flag_string,
    read_amounts,
    read_usage,
    usage_columns,
)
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
    if not is_other_named and (columns := usage_columns(table, stated, source)):
        table.take("usage", *columns)
        usage, dates, notices = read_usage(table, columns, stated, source)
        return Effort(usage=usage, dates=dates, notices=notices)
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
    if is_flag_string(column) and not stated.effort:
        longest = max(column, key=len)
        if len(longest) > 2 and int(longest.lstrip("'")[:9]) > (source.occasions or 0):
            raise DataError(
                f"{sheet.place(column.index(longest))}: {name} is {longest[:40]!r}, more than "
                f"the survey's length allows. If it has a 0 or 1 for each occasion, set "
                f"{table.line(usage=name)}."
            )
    return Effort(totals=read_amounts(table, index, blanks=False) / whole)


def _require_none_missed(table: Ledger) -> None:
    """Before every trap is taken to have been set throughout."""
    sheet = table.sheet
    for index in table.spare:
        heading, column = cells.plain(sheet.names[index]), sheet.column(index)
        if _MAY_BE_EFFORT.search(heading) and any(as_amount(cell) is not None for cell in column):
            raise table.doubts([index], "how many occasions each trap was set", "effort")
    has_own_field = "usage" in sheet.names
    unheaded = [i for i in table.spare if sheet.names[i].startswith("column ")]
    flags = [i for i in unheaded if holds_flags(sheet.column(i))]
    flags = flags or [i for i in table.spare if is_flag_string(sheet.column(i))][:1]
    if flags and not has_own_field:
        raise table.doubts(flags, "a 1 for each occasion that the trap was set", "usage")
    dated = [sheet.names[index] for index in table.spare if holds_dates(sheet.column(index))]
    if dated[1:] or (dated and _MAY_BE_A_DATE.search(cells.plain(dated[0]))):
        line = table.line(start=dated[0], end=dated[1] if dated[1:] else "...")
        raise DataError(
            f"{sheet.source}: if its dates say when each trap was set, set {line}. If not, list "
            f"{', '.join(dated)} in data.ignore."
        )
