"""Histories as a tree, so that those which begin alike share that part of their chance."""

import numpy as np

from recapjags.arrays import Array, Nodes


def beginnings(histories: Array, at_risk: Array, marked: Array) -> Nodes:
    """Each beginning extends its `stem` by one occasion. The first is empty."""
    numbers: dict[tuple[int, int, int], int] = {}
    whole = []
    for outcomes, is_at_risk in zip(1 + histories + 2 * marked, at_risk, strict=True):
        stem = 1
        for occasion in np.flatnonzero(is_at_risk):
            stem = numbers.setdefault(
                (stem, int(occasion) + 1, outcomes[occasion]), len(numbers) + 2
            )
        whole.append(stem)
    stems, occasions, outcomes = np.array([(1, 1, 1), *numbers]).T
    return {
        "B": len(stems),
        "stem": stems,
        "ends_on": occasions,
        "ends_in": outcomes,
        "whole": np.array(whole),
    }
