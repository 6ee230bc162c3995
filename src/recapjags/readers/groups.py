"""The groups of one table: their names, and which occasions belong to each."""

from itertools import pairwise

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError, join, unknown
from recapjags.readers import cells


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
            raise DataError(f"data.group_names lacks a group: {unknown('name', label, names)}")
    return list(names), np.array([named.index(code) for code in found])[codes]


def group_windows(
    by_group: dict[str, Array], is_stated: bool, restarts: bool = False
) -> tuple[dict[str, slice], tuple[str, ...]]:
    """Each group's columns of the histories, and what was assumed.

    Counting another year's occasions as misses would inflate N. `is_stated` means that the
    user gave the occasions, and `restarts` that each group numbers its own from 1.
    """
    windows = dict.fromkeys(by_group, slice(None))
    if is_stated or len(by_group) < 2:
        return windows, ()
    active = {name: np.flatnonzero(y.any(axis=0)) for name, y in by_group.items() if y.any()}
    spans = {name: (int(used[0]), int(used[-1]) + 1) for name, used in active.items()}
    if len(set(spans.values())) <= 1:
        return windows, ()
    take_turns = all(end <= start for (_, end), (start, _) in pairwise(sorted(spans.values())))
    if take_turns or restarts:
        own = {name: slice(start * take_turns, end) for name, (start, end) in spans.items()}
        windows = {name: own.get(name) or _usual_window(name, own) for name in by_group}
        lengths = join(f"{name} has {each.stop - each.start}" for name, each in windows.items())
        return windows, (
            f"Each group was given its own occasions, up to its last capture: {lengths}.",
        )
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
