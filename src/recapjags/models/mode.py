"""A density's mode and curvature, by finite differences."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from recapjags.arrays import Array

LogDensity = Callable[[Array], Array]
"""At each row of a table of points. It is minus infinity where a point is impossible."""

_IMPOSSIBLE = 1e12
_MOST_CROSSED = 64


class Peak(NamedTuple):
    mode: Array
    covariance: Array
    """Of the normal that has the same curvature."""


def find_peak(log_density: LogDensity, start: Array, reach: float, widest: float) -> Peak:
    """Within `reach` of 0 on every axis. No direction gets a variance above `widest`."""
    if not len(start):
        return Peak(start, np.zeros((0, 0)))

    def cost(points: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.nan_to_num(-log_density(points), nan=_IMPOSSIBLE).clip(max=_IMPOSSIBLE)

    # In units of each axis's own SD, the search takes few steps and none of them wild.
    scales = _scales(cost, start, widest)
    nudges = np.vstack([np.zeros(len(start)), 1e-4 * np.eye(len(start))])

    def with_slopes(steps: Array) -> tuple[float, Array]:
        found = cost(start + scales * (steps + nudges))
        return found[0], (found[1:] - found[0]) / 1e-4

    found = scipy.optimize.minimize(
        with_slopes,
        np.zeros(len(start)),
        jac=True,
        method="L-BFGS-B",
        bounds=list(zip((-reach - start) / scales, (reach - start) / scales, strict=True)),
        options={"gtol": 0.02, "ftol": 0, "maxiter": 200, "maxcor": 30},
    )
    mode = start + scales * found.x
    values, vectors = np.linalg.eigh(_curvature(cost, mode, _scales(cost, mode, widest) / 2))
    return Peak(mode, (vectors / np.maximum(values, 1 / widest)) @ vectors.T)


def _bends(cost: LogDensity, point: Array, moves: Array) -> Array:
    found = cost(point + np.vstack([np.zeros(len(point)), moves, -moves]))
    return np.asarray(found[1:].reshape(2, -1).sum(axis=0) - 2 * found[0])


def _scales(cost: LogDensity, point: Array, widest: float) -> Array:
    step = 0.02
    curvatures = np.abs(_bends(cost, point, step * np.eye(len(point)))) / step**2
    return np.asarray(1 / np.sqrt(np.maximum(curvatures, 1 / min(widest, 1))))


def _curvature(cost: LogDensity, point: Array, steps: Array) -> Array:
    """With very many axes, only the first few are crossed with the rest."""
    moves, (first, second) = np.diag(steps), np.triu_indices(len(point), 1)
    if len(point) > _MOST_CROSSED:
        first, second = first[first < 8], second[first < 8]
    own = _bends(cost, point, moves)
    found = np.diag(own)
    crossed = (_bends(cost, point, moves[first] + moves[second]) - own[first] - own[second]) / 2
    found[first, second] = found[second, first] = crossed
    return np.asarray(found / np.outer(steps, steps))
