"""How far the data, in row 0 of a statistic, stand out from their replicates."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from recapjags.arrays import Array

LEVEL = 0.01
"""The chance, at most, that one check fails under a true model."""


def unexplained(values: Array, given: Array) -> Array:
    """The residuals of a regression on the columns of `given`."""
    centred = given - given.mean(axis=0)
    scaled = centred / np.maximum(centred.std(axis=0), 1e-9)
    values = values - values.mean(axis=0)
    residuals = values - scaled @ np.linalg.lstsq(scaled, values, rcond=1e-8)[0]
    # What the regression explains wholly leaves only rounding error.
    return np.asarray(residuals * (residuals.std(axis=0) > 1e-7 * (1 + values.std(axis=0))))


def standardised(residuals: Array) -> Array:
    return np.asarray(
        residuals / np.maximum(residuals[1:].std(axis=0), 1e-3 * residuals.std(axis=0) + 1e-12)
    )


def chance_of_more(statistic: Array) -> float:
    """Of a replicate as high as the data.

    A few hundred replicates cannot resolve a small chance, so a gamma curve with their first three
    moments is consulted too, and the larger chance is taken.
    """
    observed, replicates = statistic[0], statistic[1:]
    counted = float(np.mean(replicates >= observed - 1e-9))
    if (sd := replicates.std()) < 1e-9:
        return counted
    z = (observed - replicates.mean()) / sd
    skew = max(float(np.mean(((replicates - replicates.mean()) / sd) ** 3)), 0.01)
    shape = 4 / skew**2
    return max(counted, float(special.gammaincc(shape, max(shape + z * math.sqrt(shape), 0))))


def chance_either_way(statistic: Array) -> float:
    return 2 * min(chance_of_more(statistic), chance_of_more(-statistic))


class Finding(NamedTuple):
    chance: float
    is_high: bool
    group: int | None = None
    """The one that stands out, if it says more than they all do together."""


def strongest(by_group: Sequence[Array], chance: Callable[[Array], float]) -> Finding:
    """The groups together, and each alone, with the chances corrected for so many looks."""
    total = np.sum(by_group, axis=0)
    together = Finding(chance(total), total[0] > total.mean())
    if len(by_group) == 1:
        return together
    alone = [
        Finding(chance(each) * len(by_group), each[0] > each.mean(), group)
        for group, each in enumerate(by_group)
    ]
    best = min([together, *alone], key=lambda finding: finding.chance)
    return best._replace(chance=2 * best.chance)


def worded(chance: float) -> str:
    return "p < 0.001" if chance < 0.001 else f"p = {chance:.3f}"
