"""The groups of one table: their names, and which occasions belong to each."""

from itertools import pairwise

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError, join
from recapjags.readers.tables import cells


def group_numbers(column: list[str], names: tuple[str, ...] | None) -> tuple[list[str], Array]:
    """The groups, and each row's, counting from 0. `names` may add groups that have no rows."""
    labels, codes = cells.levels(column)
    limits.require(len(names or labels), limits.GROUPS, "groups")
    if names is None:
        return labels, np.array(codes)
    merged = cells.levels([*names, *labels])[1]
    named, found = merged[: len(names)], merged[len(names) :]
    if -1 in named or len(set(named)) < len(named):
        raise DataError("data.group_names: each group needs a name of its own.")
    for label, code in zip(labels, found, strict=True):
        if code not in named:
            raise DataError(f"data.group_names should list every group, and lacks {label!r}.")
    return list(names), np.array([named.index(code) for code in found])[codes]


def group_windows(
    sampled: dict[str, Array],
    is_stated: bool,
    restarts: bool = False,
    empty: dict[str, int] | None = None,
) -> tuple[dict[str, slice], tuple[str, ...]]:
    """Each group's columns of the histories, and what was assumed.

    Counting another year's occasions as misses would inflate N. `sampled` marks the occasions on
    which a group has rows. `is_stated` means that the user gave the occasions, and `restarts` that
    each group numbers its own from 1. `empty` has the occasions of groups said to have no rows.
    """
    total, empty = len(next(iter(sampled.values()))), empty or {}
    active = {name: np.flatnonzero(used) for name, used in sampled.items() if used.any()}
    spans = {name: (int(used[0]), int(used[-1]) + 1) for name, used in active.items()}
    if contradicted := [name for name in empty if name in spans]:
        raise DataError(f"Session {contradicted[0]!r} has a NONE row, and other rows too.")
    of_the_empty = {name: slice(0, count) for name, count in empty.items()}
    windows = dict.fromkeys(sampled, slice(0, total)) | of_the_empty
    if is_stated or len(set(spans.values())) < 2:
        return windows, ()
    take_turns = all(end <= start for (_, end), (start, _) in pairwise(sorted(spans.values())))
    if take_turns and empty:
        raise DataError(
            "A NONE row needs each session to number its occasions from 1. If they do, set "
            "data.occasions. If not, remove the row and list the sessions in data.group_names."
        )
    if take_turns or restarts:
        own = {name: slice(start * take_turns, end) for name, (start, end) in spans.items()}
        own |= of_the_empty
        windows = {name: own.get(name) or _usual_window(name, own) for name in sampled}
        lengths = join(f"{name} has {each.stop - each.start}" for name, each in windows.items())
        return windows, (f"Each group was given its own occasions, up to its last row: {lengths}.",)
    ranges = join(f"{name} on {start + 1} to {end}" for name, (start, end) in spans.items())
    return windows, (
        "Every group was taken to be sampled on every occasion, though captures fall "
        f"in a part of the study: {ranges}. If one was not, give each its own file under "
        "data.groups.",
    )


def _usual_window(name: str, others: dict[str, slice]) -> slice:
    """For a group with no captures to show its occasions."""
    lengths = {window.stop - window.start for window in others.values()}
    if len(lengths) > 1:
        raise DataError(
            f"Group {name!r} has no captures, and the others differ in their number of occasions. "
            "Number each group's occasions from 1 and set data.occasions, or give each group its "
            "own source under data.groups."
        )
    return slice(0, lengths.pop())
