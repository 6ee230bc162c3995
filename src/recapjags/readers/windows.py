"""Which occasions belong to each group, in a table that lists the captures of them all."""

from itertools import pairwise

import numpy as np

from recapjags.arrays import Array
from recapjags.errors import join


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
    active = {name: np.flatnonzero(y.any(axis=0)) for name, y in by_group.items()}
    spans = {name: (int(used[0]), int(used[-1]) + 1) for name, used in active.items()}
    if len(set(spans.values())) == 1:
        return windows, ()
    take_turns = all(end <= start for (_, end), (start, _) in pairwise(sorted(spans.values())))
    if take_turns or restarts:
        windows = {name: slice(start * take_turns, end) for name, (start, end) in spans.items()}
        lengths = join(f"{name} has {own.stop - own.start}" for name, own in windows.items())
        return windows, (
            f"Each group was given its own occasions, up to its last capture: {lengths}.",
        )
    ranges = join(f"{name} on {start + 1} to {end}" for name, (start, end) in spans.items())
    return windows, (
        "Every group was taken to be sampled on every occasion, though captures fall "
        f"in a part of the study: {ranges}. If one was not, give each its own file under "
        "data.groups.",
    )
