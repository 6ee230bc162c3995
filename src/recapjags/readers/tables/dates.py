"""Dates and times of day, and a calendar of equal occasions."""

import datetime
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError
from recapjags.readers.tables import cells
from recapjags.readers.tables.sheet import Sheet
from recapjags.spec import Source
from recapjags.spec.places import seconds_in

DAY = 86_400
_CLOCK = re.compile(
    r"([0-9]{1,2})[:h]([0-9]{2})(?::([0-9]{2})(?:[.,][0-9]+)?)? ?([ap]m)? ?"
    r"(z|utc|gmt|[-+][0-9]{2}(?::?[0-9]{2})?)?"
)


@dataclass(frozen=True, eq=False)
class Times:
    seconds: Array
    """As written, from the start of the calendar. 0 where blank."""
    has_time: Array
    offsets: Array
    """Seconds ahead of UTC, or NaN where the cell does not say."""

    @property
    def zone(self) -> float:
        """The first offset that is given."""
        return float(next(iter(self.offsets[~np.isnan(self.offsets)]), np.nan))

    def on_clock(self, zone: float) -> Array:
        """A time with no offset is taken to be on that clock already."""
        return np.asarray(self.seconds + np.nan_to_num(zone - self.offsets).astype(int))


@dataclass(frozen=True, eq=False)
class Calendar:
    starts: Array
    length: int

    @classmethod
    def spanning(
        cls, first: int, end: int, source: Source, zone: float, is_one_of_many: bool = False
    ) -> Self:
        """The spec's occasions. What it leaves open is set to cover these times."""
        length = seconds_in(source.occasion_length or "1 day")
        start = source.occasion_start or "00:00"
        if clock := time_of_day(start):
            origin = (first - clock[0]) // DAY * DAY + clock[0]
        else:
            stated = Sheet("data.occasion_start", ["it"], [[start]], [1], unit="value")
            origin = int(read_times(stated, [0], source)[0].on_clock(zone)[0])
            if is_one_of_many:
                origin += max(first - origin, 0) // length * length
        count = source.occasions or max(-((origin - end) // length), 1)
        if count > limits.OCCASIONS:
            raise DataError(
                f"From {as_text(origin)} to {as_text(end)} there are {count:,} occasions, and the "
                f"limit is {limits.OCCASIONS}. Lengthen them, as in data.occasion_length = "
                '"7 days", or choose a period with data.occasion_start and data.occasions.'
            )
        return cls(origin + length * np.arange(count), length)

    @property
    def occasions(self) -> int:
        return len(self.starts)

    def occasion_of(self, seconds: Array) -> Array:
        """Counting from 0, or -1 for a time in none."""
        found = np.searchsorted(self.starts, seconds, side="right") - 1
        return np.where(seconds < self.starts[found] + self.length, found, -1)

    def require_times(self, sheet: Sheet, times: Times) -> None:
        if (self.length % DAY or self.starts[0] % DAY) and not times.has_time.all():
            raise DataError(
                f"{sheet.place(int(times.has_time.argmin()))}: there is no time of day, so the "
                f"date falls in more than one of the {self}. Name the column of times in "
                "data.time, or make the occasions whole days from midnight."
            )

    def __str__(self) -> str:
        days = self.length % DAY == 0
        length = f"{self.length // DAY} day(s)" if days else f"{self.length / 3600:g} hour(s)"
        return f"{self.occasions} occasions of {length} from {as_text(int(self.starts[0]))}"


def holds_dates(column: list[str]) -> bool:
    return any(cells.date_parts(_without_exif(cell)) for cell in column[:50])


def record_times(sheet: Sheet, index: int, source: Source) -> Times:
    """When each record was made. Its time of day may have a column of its own."""
    times = read_times(sheet, [index], source)[0]
    clock = time_column(sheet, source)
    if clock is None or (times.has_time.any() and source.time is None):
        return times
    read = {cell: time_of_day(cell) for cell in set(sheet.column(clock))}
    bad = {cell for cell, time in read.items() if time is None and not cells.is_missing(cell)}
    sheet.refuse(clock, bad, "a time of day")
    of_day = np.array([(read[cell] or (-1,))[0] for cell in sheet.column(clock)])
    seconds = times.seconds // DAY * DAY + np.maximum(of_day, 0)
    return replace(times, seconds=seconds, has_time=of_day >= 0)


def time_column(sheet: Sheet, source: Source) -> int | None:
    index = sheet.find(["time"], source.time, "time")
    is_clock = index is not None and any(map(time_of_day, sheet.column(index)[:50]))
    return index if is_clock or source.time else None


def read_times(
    sheet: Sheet, columns: list[int], source: Source, clock: bool = True, blanks: bool = False
) -> list[Times]:
    """The dates of some columns, which all have the day and the month in the same order."""
    texts = {cell for index in columns for cell in sheet.column(index)}
    texts = {cell for cell in texts if not (blanks and cells.is_missing(cell))}

    def refuse(bad: set[str], meaning: str) -> None:
        for index in columns:
            sheet.refuse(index, bad.intersection(sheet.column(index)), meaning)

    if source.date_order is None:
        unclear = {cell for cell in texts if re.fullmatch(r"\d\d-\d\d-\d\d( .*)?", cell)}
        refuse(unclear, "clear: write its year in full, or set data.date_order")
    orders = [source.date_order] if source.date_order else ["day-first", "month-first"]
    readings = [{cell: as_date(cell, order) for cell in texts} for order in orders]
    days = min(readings, key=lambda reading: list(reading.values()).count(None))
    refuse({cell for cell, day in days.items() if day is None}, "a date")
    if None not in readings[-1].values():
        refuse(
            {cell for cell in texts if days[cell] != readings[-1][cell]},
            "clear: it may have its day or its month first. Set data.date_order to "
            '"day-first" or "month-first"',
        )
    rests = {cell: _after_date(cell) if clock else "" for cell in texts}
    clocks = {cell: time_of_day(rest) for cell, rest in rests.items()}
    refuse({cell for cell in texts if rests[cell] and not clocks[cell]}, "a date and a time")

    def parts(cell: str) -> tuple[int, bool, float]:
        seconds, zone = clocks.get(cell) or (0, np.nan)
        return (days.get(cell) or 0) * DAY + seconds, bool(clocks.get(cell)), zone

    return [
        Times(*map(np.array, zip(*map(parts, sheet.column(index)), strict=True)))
        for index in columns
    ]


def as_date(cell: str, order: str) -> int | None:
    """As a count of days."""
    parts = cells.date_parts(_without_exif(cell))
    if not parts:
        return None
    first, middle, last = parts
    with suppress(ValueError):
        named = not middle.isdecimal()
        month = cells.MONTHS.index(middle[:3].lower()) + 1 if named else int(middle)
        if len(first) == 4:
            return datetime.date(int(first), month, int(last)).toordinal()
        day, year = int(first), int(last)
        if len(last) <= 2:
            year += 1900 if year >= 69 else 2000
        if order == "month-first" and not named:
            day, month = month, day
        return datetime.date(year, month, day).toordinal()
    return None


def time_of_day(text: str) -> tuple[int, float] | None:
    """Seconds from midnight, and seconds ahead of UTC or NaN."""
    match = _CLOCK.fullmatch(text.lower())
    if not match:
        return None
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if hour > (12 if match[4] else 24) or minute > 59 or second > 60:
        return None
    if match[4]:
        hour = hour % 12 + 12 * (match[4] == "pm")
    offset = np.nan
    if zone := match[5]:
        digits = re.sub(r"\D", "", zone).ljust(4, "0")
        offset = (int(digits[:2]) * 3600 + int(digits[2:]) * 60) * (-1 if zone[0] == "-" else 1)
    return hour * 3600 + minute * 60 + second, offset


def as_text(seconds: int) -> str:
    day = datetime.date.fromordinal(min(max(seconds // DAY, 1), datetime.date.max.toordinal()))
    hour, minute = divmod(seconds % DAY // 60, 60)
    return f"{day} {hour:02}:{minute:02}".removesuffix(" 00:00")


def _after_date(cell: str) -> str:
    match = re.search(r"[ T]([0-9]{1,2}[:h][0-9].*)", cell)
    return match[1] if match else ""


def _without_exif(cell: str) -> str:
    """Cameras write 2024:06:30 21:15:00."""
    return re.sub(r"^([0-9]{4}):([0-9]{2}):", r"\1-\2-", cell)
