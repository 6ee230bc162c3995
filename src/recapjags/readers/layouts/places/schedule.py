"""The periods in which traps were working, and the share of each occasion that they cover."""

import re
from dataclasses import dataclass

import numpy as np

from recapjags.arrays import Array
from recapjags.errors import DataError
from recapjags.readers.layouts.places.ledger import Ledger
from recapjags.readers.tables import cells
from recapjags.readers.tables.dates import DAY, Calendar, read_times
from recapjags.readers.tables.sheet import Sheet
from recapjags.spec import Source

_Period = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Schedule:
    """Its arrays have an item for each period."""

    traps: int
    trap: Array
    start: Array
    end: Array
    weight: Array
    zone: float = np.nan
    """Of the clock that its times are on, in seconds ahead of UTC."""
    own_calendar: Calendar | None = None
    """The occasions that the file's columns stand for."""

    def calendar(self, source: Source, is_one_of_many: bool) -> Calendar:
        own = self.own_calendar
        is_own = not (source.occasion_length or source.occasion_start or is_one_of_many)
        if own and is_own and source.occasions in (None, own.occasions):
            return own
        if own and own.starts[0] % DAY and not source.occasion_start:
            start = f"{own.starts[0] % DAY // 3600}:00"
            source = source.model_copy(update={"occasion_start": start})
        first, end = int(self.start.min()), int(self.end.max())
        return Calendar.spanning(first, end, source, self.zone, is_one_of_many)

    def usage(self, calendar: Calendar) -> Array:
        until_start = self._worked_until(calendar.starts, calendar)
        return np.asarray(
            (self._worked_until(calendar.starts + calendar.length, calendar) - until_start).round(6)
        )

    def _worked_until(self, edges: Array, calendar: Calendar) -> Array:
        """In occasions, by trap and edge. A period's start adds a ramp, and its end cancels it."""
        slopes, offsets = np.zeros((2, self.traps, len(edges) + 1))
        for times, weights in ((self.start, self.weight), (self.end, -self.weight)):
            where = self.trap, np.searchsorted(edges, times)
            np.add.at(slopes, where, weights)
            np.add.at(offsets, where, weights * (times - edges[0]) / calendar.length)
        elapsed = (edges - edges[0]) / calendar.length
        return np.asarray(slopes.cumsum(axis=1)[:, :-1] * elapsed - offsets.cumsum(axis=1)[:, :-1])

    def was_working(self, trap: Array, seconds: Array) -> Array:
        """At any time on that day, as the clocks of cameras and of people seldom agree."""
        stride = 10**7 * DAY
        order = np.argsort(self.trap * stride + self.start)
        midnight = trap * stride + seconds // DAY * DAY
        latest = np.searchsorted((self.trap * stride + self.start)[order], midnight + DAY) - 1
        return np.asarray(
            (latest >= 0) & ((self.trap * stride + self.end)[order][latest] > midnight)
        )


def by_day(table: Ledger, dates: list[str], usage: Array, source: Source) -> Schedule:
    """From a column for each day, or for each week or the like."""
    headings = Sheet(table.sheet.source, ["a heading"], [[d] for d in dates], [1] * len(dates))
    starts = read_times(headings, [0], source)[0].seconds
    order = np.argsort(starts)
    starts, usage, gaps = starts[order], usage[:, order], np.diff(starts[order])
    if not gaps.all():
        raise DataError(f"{table.sheet.source} has two columns for {dates[order[gaps.argmin()]]}.")
    length = int(gaps.min()) if len(gaps) else DAY
    trap, day = np.nonzero(usage)
    _require_any(table, len(trap))
    own = Calendar(starts, length)
    return Schedule(
        len(usage), trap, starts[day], starts[day] + length, usage[trap, day], own_calendar=own
    )


def from_deployments(table: Ledger, traps: Array, start: int, end: int, source: Source) -> Schedule:
    """From a row for each time that a trap was put out, less camtrapR's problem periods."""
    sheet, columns = table.sheet, [start, end, *_problem_columns(table)]
    for index in (start, end):
        sheet.refuse(index, set(filter(cells.is_missing, sheet.column(index))), "a date")
    times = read_times(sheet, columns, source, blanks=True)
    zone = times[0].zone
    # A bare date is a whole day, but camtrapR takes setup and retrieval to be at noon.
    is_camtrapr = cells.plain(sheet.names[start]).startswith("setup")
    hours = [12, 12] if is_camtrapr else [0, 24]
    hours += [0, 24] * (len(columns) // 2 - 1)
    moments = [
        np.where(each.seconds > 0, each.on_clock(zone) + hour * 3600 * ~each.has_time, 0)
        for each, hour in zip(times, hours, strict=True)
    ]
    working: dict[int, list[_Period]] = {}
    for row, own in enumerate(np.column_stack(moments).tolist()):
        periods = list(zip(own[::2], own[1::2], strict=True))
        for number, (since, until) in enumerate(periods):
            opens, closes = (sheet.names[index] for index in columns[2 * number : 2 * number + 2])
            is_day_before = since == until and not times[2 * number + 1].has_time[row]
            if bool(since) != bool(until):
                raise DataError(f"{sheet.place(row)}: give both {opens} and {closes}, or neither.")
            if until < since or (since and is_day_before and hours[2 * number + 1] == 24):
                raise DataError(f"{sheet.place(row)}: {closes} is before {opens}.")
        working.setdefault(int(traps[row]), []).extend(_without(periods[0], periods[1:]))
    found = [(trap, *period) for trap, own in working.items() for period in _merged(own)]
    _require_any(table, len(found))
    trap, since, until = np.array(found).T
    return Schedule(len(working), trap, since, until, np.ones(len(found)), zone)


def _require_any(table: Ledger, periods: int) -> None:
    if not periods:
        raise DataError(f"{table.sheet.source}: no trap was ever set.")


def _problem_columns(table: Ledger) -> list[int]:
    headings = {cells.plain(name): index for index, name in enumerate(table.sheet.names)}
    stems = [m[1] for name in headings if (m := re.fullmatch("(problem[0-9]*)(from|to)", name))]
    columns = []
    for heading in (stem + side for stem in dict.fromkeys(stems) for side in ("from", "to")):
        if heading not in headings:
            raise DataError(f"{table.sheet.source}: each problem needs a _from and a _to column.")
        columns.append(headings[heading])
    table.take("problems", *columns)
    return columns


def _without(period: _Period, gaps: list[_Period]) -> list[_Period]:
    (start, end), kept = period, []
    for since, until in sorted(gaps):
        kept.append((start, min(since, end)))
        start = max(start, until)
    return [(since, until) for since, until in (*kept, (start, end)) if since < until]


def _merged(periods: list[_Period]) -> list[_Period]:
    """A station works while any of its cameras does."""
    found: list[_Period] = []
    for since, until in sorted(periods):
        if found and since <= found[-1][1]:
            found[-1] = (found[-1][0], max(found[-1][1], until))
        else:
            found.append((since, until))
    return found
