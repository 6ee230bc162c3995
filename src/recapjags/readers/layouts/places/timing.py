"""The occasion of each detection, and each session's effort on its occasions."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError, unknown
from recapjags.readers.layouts.groups import group_windows
from recapjags.readers.layouts.occasions import (
    are_words,
    is_loss,
    occasions_and_losses,
    read_occasions,
)
from recapjags.readers.layouts.places.records import Records
from recapjags.readers.layouts.places.schedule import Schedule, by_day
from recapjags.readers.layouts.traps import Traps
from recapjags.readers.tables import cells, dates
from recapjags.spec import Source


@dataclass(frozen=True, eq=False)
class Timing:
    occasion: Array
    """Of each row within its session, counting from 0. -1 if it is outside the spec's period."""
    lengths: list[int]
    """Each session's number of occasions."""
    usage: list[Array | None]
    """Of each session, where dates settled it."""
    notices: tuple[str, ...]
    seconds: Array | None = None


def schedule_of(traps: Traps, source: Source) -> Schedule | None:
    effort = traps.effort
    if effort.dates and effort.usage is not None:
        return by_day(traps.table, effort.dates, effort.usage, source)
    return effort.schedule


def seconds_of(records: Records, schedules: list[Schedule], source: Source) -> Array:
    """When each record was made, on the traps' clock."""
    times = _times(records, source)
    return times.on_clock(times.zone if np.isnan(schedules[0].zone) else schedules[0].zone)


def _times(records: Records, source: Source) -> dates.Times:
    sheet = records.table.sheet
    if (clock := dates.time_column(sheet, source)) is not None:
        records.table.take("time", clock)
    return dates.record_times(sheet, records.index("occasion") or 0, source)


def by_calendar(
    records: Records, session: Array, schedules: list[Schedule], source: Source
) -> Timing:
    if source.group_occasions:
        raise DataError("data.group_occasions: the traps' dates settle each session's occasions.")
    seconds, times = seconds_of(records, schedules, source), _times(records, source)
    spans = sorted((seconds[session == s].min(), seconds[session == s].max()) for s in set(session))
    take_turns = spans[1:] and all(end < start for (_, end), (start, _) in pairwise(spans))
    is_shared = len(set(map(id, schedules))) == 1
    # Groups such as the sexes share the traps' dates, even if their few records happen not to mix.
    is_period = re.search(
        "sess|year|season|survey|period", (records.heading("group") or "").lower()
    )
    if take_turns and is_shared and is_period:
        raise DataError(
            "The sessions follow one another, but share one set of dates for the traps. Give the "
            "traps a row for each session, and name that column in data.traps.session."
        )
    calendars = [schedule.calendar(source, not is_shared) for schedule in schedules]
    occasion = np.zeros(len(seconds), dtype=int)
    for number, calendar in enumerate(calendars):
        calendar.require_times(records.table.sheet, times)
        occasion[session == number] = calendar.occasion_of(seconds[session == number])
    cut = "; ".join(dict.fromkeys(map(str, calendars)))
    notice = f"The dates were cut into {cut}. Set data.occasion_length to confirm or change it."
    return Timing(
        occasion,
        [calendar.occasions for calendar in calendars],
        [each.usage(calendar) for each, calendar in zip(schedules, calendars, strict=True)],
        () if source.occasion_length else (notice,),
        seconds,
    )


def by_numbered_calendar(
    records: Records, session: Array, schedules: list[Schedule], source: Source
) -> Timing:
    """For traps with dates, and detections whose occasions are numbered already."""
    if not source.occasion_length:
        raise DataError(
            "The traps have dates, and the detections have numbered occasions. Say how they "
            'match, as in data.occasion_length = "1 day" and data.occasion_start = "2024-06-01".'
        )
    is_shared = len(set(map(id, schedules))) == 1
    calendars = [schedule.calendar(source, not is_shared) for schedule in schedules]
    lengths = [calendar.occasions for calendar in calendars]
    occasion = _numbers(records, source.model_copy(update={"occasions": max(lengths)}))[0]
    cut = "; ".join(dict.fromkeys(map(str, calendars)))
    notice = f"The detections were taken to be numbered by {cut}. data.occasion_start sets that."
    return Timing(
        np.where(occasion < np.array(lengths)[session], occasion, -1),
        lengths,
        [each.usage(calendar) for each, calendar in zip(schedules, calendars, strict=True)],
        () if source.occasion_start else (notice,),
    )


def by_number(
    records: Records,
    session: Array,
    labels: list[str],
    layouts: list[Traps] | None,
    empty: dict[str, int],
    source: Source,
) -> Timing:
    """`empty` has the occasions of the sessions that a NONE row stands for."""
    usages = [traps.usage for traps in layouts or ()]
    widths = [None if usage is None else usage.shape[1] for usage in usages] or [None] * len(labels)
    widths = _with_stated(widths, labels, source)
    is_numbered = not dates.holds_dates(records.column("occasion"))
    if (
        any(widths)
        and not is_numbered
        and _lacks_a_start(records, max(filter(None, widths)), source)
    ):
        raise DataError(
            "The detections have dates, and the traps' occasions have only numbers. Say how they "
            'match, as in data.occasion_length = "1 day" and data.occasion_start = "2024-06-01".'
        )
    if widest := max(filter(None, widths), default=None):
        if source.occasions not in (None, widest) and not source.group_occasions:
            raise DataError(
                f"data.occasions is {source.occasions}, but the traps' usage differs: it has "
                f"{widest}."
            )
        if None not in widths:
            if not source.occasion_names:
                _require_no_later(records, widest)
            source = source.model_copy(update={"occasions": widest})
    occasion, total, notices = _numbers(records, source)
    sampled = {
        label: np.isin(np.arange(total), occasion[session == code])
        for code, label in enumerate(labels)
    }
    is_stated = bool(source.occasions)
    windows, assumed = group_windows(sampled, is_stated, source.group is None, empty)
    if source.has_secr_format and not is_stated:
        windows = {label: slice(0, window.stop) for label, window in windows.items()}
        assumed = ("Each session's last capture was taken to be on its last occasion.",) * bool(
            assumed
        )
    if assumed and len({window.stop for window in windows.values()}) > 1:
        notices = ()
        assumed = (f"{assumed[0]} data.group_occasions sets them.",)
    has_totals = any(traps.effort.totals is not None for traps in layouts or ())
    if is_numbered and (source.occasion_start or source.occasion_length) and not has_totals:
        notices += ("The occasions are numbered already, so their length and start are not used.",)
    starts, lengths = [], []
    for code, (label, width) in enumerate(zip(labels, widths, strict=True)):
        window = slice(0, width) if width else windows[label]
        if layouts and (spans := layouts[code].effort.spans) is not None and not is_stated:
            window = slice(0, max(window.stop, int(spans.max())))
            notices, assumed = (), ()
        if (late := (session == code) & (occasion >= window.stop)).any():
            raise DataError(
                f"{records.table.sheet.place(int(late.argmax()))}: occasion "
                f"{occasion[late.argmax()] + 1}, but its session has {window.stop}."
            )
        starts.append(window.start)
        lengths.append(window.stop - window.start)
    within = occasion - np.array(starts)[session]
    return Timing(within, lengths, [None] * len(labels), notices + assumed)


def _require_no_later(records: Records, occasions: int) -> None:
    numbers = {cell: abs(cells.number(cell) or 0) for cell in set(records.column("occasion"))}
    # Larger numbers are labels, such as years.
    late = {cell for cell, number in numbers.items() if occasions < number <= limits.OCCASIONS}
    meaning = f"among the {occasions} occasions that the traps or data.group_occasions give"
    records.table.sheet.refuse(records.index("occasion") or 0, late, meaning)


def _with_stated(widths: list[int | None], labels: list[str], source: Source) -> list[int | None]:
    """Each session's number of occasions, where its traps or the spec give it."""
    found = dict(zip(labels, widths, strict=True))
    for label, count in (source.group_occasions or {}).items():
        if label not in found:
            raise DataError(f"data.group_occasions: {unknown('session', label, labels)}")
        if found[label] not in (None, count):
            raise DataError(
                f"data.group_occasions gives {label!r} {count}, but its traps have {found[label]}."
            )
        found[label] = count
    usual = source.occasions if source.group_occasions else None
    return [count or usual for count in found.values()]


def _lacks_a_start(records: Records, occasions: int, source: Source) -> bool:
    """The first detection need not be on the first occasion, unless every one has a date."""
    if source.occasion_names or cells.date_parts(source.occasion_start or ""):
        return False
    sheet, index = records.table.sheet, records.index("occasion") or 0
    days = dates.read_times(sheet, [index], source, clock=False)[0].seconds
    return bool(source.occasion_length) or len(set(days.tolist())) != occasions


def _numbers(records: Records, source: Source) -> tuple[Array, int, tuple[str, ...]]:
    sheet, index = records.table.sheet, records.index("occasion") or 0
    column = sheet.column(index)
    if source.occasion_names or are_words(column):
        return occasions_and_losses(sheet, index, source)[:3]
    if dates.holds_dates(column):
        if records.is_of_pictures and not source.occasion_length:
            source = source.model_copy(update={"occasion_length": "1 day"})
        if source.occasion_length:
            _times(records, source)
        return read_occasions(sheet, index, source)
    rows = [[cell[1:] if is_loss(cell) else cell] for cell in column]
    sheet = replace(sheet, header=[sheet.names[index]], rows=rows)
    changes: dict[str, int | None] = {"occasion_length": None, "occasion_start": None}
    notices: tuple[str, ...] = ()
    is_headed_so = cells.plain(sheet.names[0]) in ("occasion", "occ", "so")
    if not source.occasions and (records.is_secr or is_headed_so):
        seen = np.unique(sheet.whole_numbers(0, "an occasion's number or a date", 10**8))
        first, last = seen[0], int(seen[-1])
        # Numbers that start near 1 and have gaps count the occasions that caught nothing too.
        is_count = records.is_secr or (first > 1 and last - first >= max(len(seen), first))
        if is_count and first and last <= limits.OCCASIONS:
            changes["occasions"] = last
            notices = (
                f"The last occasion with a capture is {last}, so that many were assumed. Set "
                "data.occasions to confirm it.",
            )
    occasion, total, assumed = read_occasions(sheet, 0, source.model_copy(update=changes))
    return occasion, total, notices + assumed
