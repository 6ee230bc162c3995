"""Shares the detections out among the sessions, each with its own traps and occasions."""

from dataclasses import dataclass, replace

import numpy as np

from recapjags.arrays import Array
from recapjags.errors import DataError, join
from recapjags.readers.layouts.groups import group_numbers
from recapjags.readers.layouts.places import records as rows
from recapjags.readers.layouts.places import timing
from recapjags.readers.layouts.places.ledger import SESSIONS
from recapjags.readers.layouts.places.records import NO_ANIMAL, Records
from recapjags.readers.layouts.places.schedule import Schedule
from recapjags.readers.layouts.traps import Layouts, Traps
from recapjags.readers.tables import cells
from recapjags.readers.tables.dates import DAY, holds_dates
from recapjags.spec import Source


@dataclass(frozen=True, eq=False)
class Session:
    records: Records | None
    """None if it caught nothing."""
    occasion: Array
    occasions: int
    traps: Traps | None
    usage: Array | None = None
    schedule: Schedule | None = None
    seconds: Array | None = None


def read_sessions(
    records: Records, layouts: Layouts | None, source: Source
) -> tuple[dict[str, Session], tuple[str, ...]]:
    if records.is_secr:
        is_capture = [cells.number(cell) != 0 for cell in records.column("occasion")]
        records = records.only(is_capture, "on occasion 0, which secr takes for no capture")
    is_dated = holds_dates(records.column("occasion"))
    parts = layouts.traps.parts if layouts else []
    needs_dates = is_dated or source.occasion_length or any(p.effort.schedule for p in parts)
    dated = {id(part): timing.schedule_of(part, source) for part in parts if needs_dates}
    labels, codes, notices = _labels(records, layouts, dated, source)
    traps = layouts.traps.among(labels, bool(source.group_names)) if layouts else None
    if traps and parts[1:] and not ((layouts and layouts.traps.labels) or source.group_names):
        pairs = join(f"{k} with {v.table.name}" for k, v in zip(labels, traps, strict=True))
        notices += (
            f"Sessions were paired with files as {pairs}. data.group_names sets the order.",
        )
    is_animal = np.array(records.column("id")) != NO_ANIMAL
    written = dict(zip(records.column("group"), codes.tolist(), strict=True))
    empty = {labels[written[name]]: n for name, n in rows.null_rows(records, source).items()}
    own: list[Traps | None] = [*traps] if traps else [None] * len(labels)
    if not is_animal.any():
        return {k: _without_animals(own[i], empty, k) for i, k in enumerate(labels)}, notices
    records, codes = records.only(is_animal), codes[is_animal]
    schedules = [schedule for part in traps or () if (schedule := dated.get(id(part)))]
    if len(schedules) < len(labels):
        if schedules:
            raise DataError("data.traps: give dates for the traps of every session, or of none.")
        when = timing.by_number(records, codes, labels, traps, empty, source)
    elif is_dated:
        when = timing.by_calendar(records, codes, schedules, source)
    else:
        when = timing.by_numbered_calendar(records, codes, schedules, source)
    sessions = {}
    for code, label in enumerate(labels):
        is_own = codes == code
        sessions[label] = Session(
            replace(records.only(is_own), notices=()) if is_own.any() else None,
            when.occasion[is_own],
            when.lengths[code],
            own[code],
            when.usage[code],
            schedules[code] if schedules else None,
            None if when.seconds is None else when.seconds[is_own],
        )
    return sessions, records.notices + notices + when.notices


def _without_animals(traps: Traps | None, stated: dict[str, int], label: str) -> Session:
    """As in secr, usage says how many occasions there were, before a NONE row does."""
    usage = traps.usage if traps else None
    occasions = stated.get(label, max(stated.values())) if usage is None else usage.shape[1]
    return Session(None, np.zeros(0, int), occasions, traps)


def _labels(
    records: Records, layouts: Layouts | None, dated: dict[int, Schedule | None], source: Source
) -> tuple[list[str], Array, tuple[str, ...]]:
    """The sessions, each row's, and what was assumed."""
    table, index = records.table, records.index("group")
    of_traps = layouts.traps.labels if layouts else []
    if index is not None:
        column = table.sheet.labels(index)
        other = table.sheet.find(SESSIONS)
        pairs = {*zip(column, table.sheet.column(other or 0), strict=True)}
        if other in table.spare and len(pairs) > len({*column}):
            raise table.doubts([other], "sessions, each with its own animals", "group")
    elif layouts and of_traps[1:]:
        column = _sessions_by_trap(records, layouts, dated, source)
    else:
        return [""], np.zeros(len(table.sheet.rows), dtype=int), ()
    names, notices = source.group_names, []
    seen, every = cells.levels(column)[0], cells.levels([*column, *of_traps])[0]
    if names is None and (missing := [label for label in every if label not in seen]):
        if seen[1:] or index is None:
            names = tuple(every)
            notices.append(f"Session {join(missing)} has traps, and was taken to catch nothing.")
        else:
            notices.append(
                f"Session {join(missing)} has traps and no detections, and was left out. If it "
                "caught nothing, list every session in data.group_names."
            )
    return *group_numbers(column, names), tuple(notices)


def _sessions_by_trap(
    records: Records, layouts: Layouts, dated: dict[int, Schedule | None], source: Source
) -> list[str]:
    """For detections that do not say: the one session that had that trap out at that time."""
    parts, names = layouts.traps.parts, [name.lower() for name in records.column("trap")]
    fits = np.array([np.isin(names, [name for _, name in part.keys]) for part in parts])
    schedules = [schedule for part in parts if (schedule := dated.get(id(part)))]
    if len(schedules) == len(parts) and holds_dates(records.column("occasion")):
        days = timing.seconds_of(records, schedules, source) // DAY
        spans = np.array([(s.start.min(), s.end.max()) for s in schedules]) // DAY
        # A record outside every session goes to the nearest, which then finds its trap off.
        distance = np.maximum(np.maximum(spans[:, :1] - days, days - spans[:, 1:]), 0)
        fits &= distance == np.where(fits, distance, np.inf).min(axis=0)
    if (unsettled := fits.sum(axis=0) != 1).any():
        row = int(unsettled.argmax())
        raise DataError(
            f"{records.table.sheet.place(row)}: trap {records.column('trap')[row]!r} is in "
            f"{fits[:, row].sum()} of the sessions of data.traps. Name the detections' column of "
            'sessions, as in data.group = "year".'
        )
    return [layouts.traps.labels[part] for part in fits.argmax(axis=0)]
