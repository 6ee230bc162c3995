"""A posterior's mode and curvature, in coordinates where the prior is standard normal."""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np
import scipy

from recapjags.arrays import Array

_FURTHEST = 7.5


class Peak(NamedTuple):
    mode: Array
    root: Array
    """Times its transpose, the covariance of the normal that has the same curvature."""

    def at(self, steps: Array) -> Array:
        return np.asarray(self.mode + steps @ self.root.T)


def find_peak(log_likelihood: Callable[[Array], float], start: Array) -> Peak:
    if not len(start):
        return Peak(start, np.zeros((0, 0)))

    def cost(point: Array) -> float:
        with np.errstate(all="ignore"):
            value = point @ point / 2 - log_likelihood(point)
        return float(value) if np.isfinite(value) else 1e12

    # In units of each coordinate's own SD, the search takes few steps and none of them wild.
    scales = _scales(cost, start)
    found = scipy.optimize.minimize(
        lambda steps: cost(start + scales * steps),
        np.zeros(len(start)),
        method="L-BFGS-B",
        bounds=list(zip((-_FURTHEST - start) / scales, (_FURTHEST - start) / scales, strict=True)),
        options={"eps": 1e-4, "gtol": 0.02, "ftol": 1e-9, "maxiter": 200, "maxcor": 30},
    )
    mode = start + scales * found.x
    values, vectors = np.linalg.eigh(_curvature(cost, mode, _scales(cost, mode) / 2))
    # The data seldom leave a posterior much wider than its prior.
    root = (vectors / np.sqrt(np.maximum(values, 0.7))) @ vectors.T
    return Peak(mode.round(4), np.array([[float(f"{x:.3g}") for x in row] for row in root]))


def _scales(cost: Callable[[Array], float], point: Array) -> Array:
    middle, step = cost(point), 0.02
    bends = [
        cost(point + move) + cost(point - move) - 2 * middle for move in step * np.eye(len(point))
    ]
    return np.asarray(1 / np.sqrt(np.maximum(np.abs(bends) / step**2, 1)))


def _curvature(cost: Callable[[Array], float], point: Array, steps: Array) -> Array:
    middle, moves = cost(point), np.diag(steps)

    def bend(move: Array) -> float:
        return cost(point + move) + cost(point - move) - 2 * middle

    found = np.diag([bend(move) for move in moves])
    for j, k in combinations(range(len(point)), 2):
        found[j, k] = found[k, j] = (bend(moves[j] + moves[k]) - found[j, j] - found[k, k]) / 2
    return np.asarray(found / np.outer(steps, steps))
