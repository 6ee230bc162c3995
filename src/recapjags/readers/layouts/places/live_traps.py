"""What traps that hold an animal until the end of the occasion can and cannot have recorded."""

import numpy as np

from recapjags.arrays import Array
from recapjags.errors import DataError
from recapjags.readers.layouts.places.records import Records
from recapjags.spec import Source


def at_one_trap_each(
    records: Records, keys: Array, times: Array, seconds: Array | None, source: Source
) -> tuple[Array, tuple[str, ...]]:
    """Each row's captures, with one at most for an animal and an occasion.

    `keys` has each row's animal, occasion and trap. The first is the earliest, if there are times.
    """
    sheet, rows = records.table.sheet, np.flatnonzero(times)
    if seconds is not None:
        rows = rows[np.argsort(seconds[rows], kind="stable")]
    _, first, which = np.unique(keys[rows, :2], axis=0, return_index=True, return_inverse=True)
    earlier = rows[first[which.ravel()]]
    is_elsewhere = keys[rows, 2] != keys[earlier, 2]
    if not is_elsewhere.any():
        return times, ()
    row, other = rows[is_elsewhere][0], earlier[is_elsewhere][0]
    if source.repeats != "merge":
        raise DataError(
            f"{sheet.place(row)}: animal {records.column('id')[row]!r} is at another trap on the "
            f"same occasion, on {sheet.unit} {sheet.lines[other]}, but these traps hold an animal "
            'for the occasion. Correct one, or keep the first with data.repeats = "merge". If the '
            'detectors let animals go, use detector = "proximity".'
        )
    kept = times.copy()
    kept[rows[is_elsewhere]] = 0
    return kept, (
        f"Left out {is_elsewhere.sum():,} row(s) of {records.table.name} whose animal had been "
        f"caught at another trap on that occasion, from {sheet.unit} {sheet.lines[row]}.",
    )


def shared_traps(records: Records, keys: Array, times: Array) -> tuple[str, ...]:
    """Two animals do sometimes enter a single-catch trap together."""
    sheet, rows = records.table.sheet, np.flatnonzero(times)
    _, which, counts = np.unique(keys[rows, 1:], axis=0, return_inverse=True, return_counts=True)
    if not (is_shared := counts > 1).any():
        return ()
    which = which.ravel()
    one, other = rows[which == which[is_shared[which].argmax()]][:2]
    return (
        f"A single-catch trap held several animals on one occasion {is_shared.sum():,} time(s), as "
        f"on {sheet.unit}s {sheet.lines[one]} and {sheet.lines[other]} of {records.table.name}. "
        'All were kept. If that is usual, set model.detector = "multi".',
    )
