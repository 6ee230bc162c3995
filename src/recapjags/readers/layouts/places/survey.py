"""Puts one session's detections at its traps, and refuses those that cannot have happened."""

import re

import numpy as np

from recapjags.arrays import Array
from recapjags.errors import DataError
from recapjags.readers.layouts.places.records import Records
from recapjags.readers.layouts.traps import Traps
from recapjags.spec import Source


def locate(records: Records, traps: Traps) -> Array:
    """The trap of each row."""
    sheet, index = records.table.sheet, records.index("trap")
    if index is None:
        return _by_coordinates(records, traps)
    has_arrays = any(array for array, _ in traps.keys)
    array = records.index("array") if has_arrays else None
    arrays = [""] * len(sheet.rows) if array is None else sheet.labels(array)
    keys = {(a if array is not None else "", name): trap for (a, name), trap in traps.keys.items()}
    if len(keys) < len(traps.keys):
        raise records.table.lacks("an array column, as arrays share trap names", "array")
    loose = {(group, _as_number(name)): trap for (group, name), trap in keys.items()}
    keys = keys if len(loose) < len(keys) else loose | keys
    found = []
    for row, (group, name) in enumerate(zip(arrays, sheet.labels(index), strict=True)):
        trap = keys.get((group.lower(), name.lower()))
        if trap is None and len(loose) == len(traps.keys):
            trap = loose.get((group.lower(), _as_number(name)))
        if trap is None:
            within = f" of array {group!r}" if group else ""
            hint = ' If it is an x coordinate, set data.format = "secr-xy".'
            raise DataError(
                f"{sheet.place(row)}: trap {name!r}{within} is not in data.traps."
                + hint * (records.is_secr and len(sheet.names) > 4 and name[-1].isdigit())
            )
        found.append(trap)
    return np.array(found)


def _as_number(name: str) -> str:
    """A spreadsheet turns 0101 into 101, and pandas may turn that into 101.0."""
    return re.sub(r"^0*([0-9]+)(\.0)?$", r"\1", name)


def _by_coordinates(records: Records, traps: Traps) -> Array:
    sheet = records.table.sheet
    points = np.column_stack([sheet.numbers(records.index(axis) or 0) for axis in "xy"])
    distinct, first, which = np.unique(points, axis=0, return_index=True, return_inverse=True)
    # secr's tolerance is a centimetre.
    tolerance = 1e-6 if traps.in_degrees else min(0.01, np.ptp(traps.written, axis=0).max() / 1e3)
    found = np.zeros(len(distinct), dtype=int)
    for point in np.argsort(first):
        near = np.flatnonzero(np.abs(traps.written - distinct[point]).max(axis=1) <= tolerance)
        if len(near) != 1:
            x, y = distinct[point]
            raise DataError(
                f"{sheet.place(int(first[point]))}: {len(near) or 'no'} traps of data.traps are at "
                f"{x:.10g}, {y:.10g}. If a column names the trap, give it in data.trap, or set "
                'data.format = "secr".'
            )
        found[point] = near[0]
    return found[which.ravel()]


def effort_of(
    traps: Traps, occasions: int, source: Source, counts_allowed: bool
) -> tuple[Array, Array | None, tuple[str, ...]]:
    """Each trap's total, its usage if that is known, and what was assumed."""
    effort = traps.effort
    if effort.usage is not None:
        return effort.usage.sum(axis=1), effort.usage, ()
    if effort.spans is not None:
        if (late := effort.spans[:, 1] > occasions).any():
            raise DataError(
                f"{traps.place(int(late.argmax()))}: the trap was set until occasion "
                f"{effort.spans[late.argmax(), 1]}, but there are {occasions}."
            )
        numbers = np.arange(1, occasions + 1)
        usage = 1.0 * ((effort.spans[:, :1] <= numbers) & (numbers <= effort.spans[:, 1:]))
        return usage.sum(axis=1), usage, ()
    totals = np.full(len(traps.xy), float(occasions)) if effort.totals is None else effort.totals
    # As in secr, a single occasion may hold any effort.
    if occasions == 1 or np.isin(totals, (0, occasions)).all():
        return totals, np.tile(totals[:, None] / occasions, occasions), ()
    if not (excess := totals > occasions + 1e-9).any():
        return totals, None, ()
    trap = int(excess.argmax())
    if counts_allowed:
        notice = (
            f"A trap has an effort of {totals.max():g} in {occasions} occasions, which suits only "
            "count detectors, and makes g0 a rate for each unit of effort. For a rate for each "
            "occasion, set data.traps.effort_per_occasion."
        )
        return totals, None, (notice,)
    if source.occasions is None and totals.max() <= 2 * occasions:
        notice = (
            f"A trap has an effort of {totals.max():g} occasions, and the last capture is on "
            f"occasion {occasions}. Set data.occasions if there were more."
        )
        return totals, None, (notice,)
    raise DataError(
        f"{traps.place(trap)}: an effort of {totals[trap]:g} is more than {occasions} occasions "
        "allow. If it is in days or hours, say how many make an occasion, as in "
        "data.traps.effort_per_occasion = 7. If there were more occasions, set data.occasions."
    )


def without_repeats(
    records: Records, keys: Array, times: Array, merges: bool, holds_animals: bool
) -> Array:
    """Each row's detections, with one at most for an animal, an occasion and a trap."""
    sheet, rows = records.table.sheet, np.flatnonzero(times)
    _, first, which = np.unique(keys[rows], axis=0, return_index=True, return_inverse=True)
    if not merges and len(first) < len(rows):
        earlier = rows[first[which.ravel()]]
        repeat = int((earlier != rows).argmax())
        remedy = "Correct one" if holds_animals else 'Use detector = "count"'
        raise DataError(
            f"{sheet.place(rows[repeat])}: the same animal, trap and occasion are on {sheet.unit} "
            f"{sheet.lines[earlier[repeat]]}. {remedy}, or count them as one with "
            'data.repeats = "merge".'
        )
    kept = np.zeros_like(times)
    kept[rows[first]] = 1
    return kept


def require_one_array(records: Records, animals: Array, arrays: Array, times: Array) -> None:
    first: dict[int, int] = {}
    for row in np.flatnonzero(times).tolist():
        if first.setdefault(animals[row], arrays[row]) != arrays[row]:
            raise DataError(
                f"{records.table.sheet.place(row)}: an animal at two arrays. Make them one array, "
                'with data.ignore = ["array"].'
            )
