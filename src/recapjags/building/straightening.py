"""Fits the map of `parts/coordinates.bug.j2`, under which a posterior has no ridge.

From the mode, each parameter in turn is moved out both ways, while the later ones follow the ridge.
That gives roughly its own distribution, and where the others lie at its median and on either side.
The map passes through those three places. It is one to one however badly it fits, so it can cost
speed, but not accuracy.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from recapjags.arrays import Array, Nodes
from recapjags.models.mode import LogDensity, find_peak

# At this scale a normal's coordinate is flat in the middle, and has room for a longer tail.
SDS_IN_A_LINE = math.sqrt(3)
# In SDs of the normal with the mode's curvature.
_DISTANCES = (0.7, 1.5, 2.5, 4, 6, 9, 14)
_NEGLIGIBLE = 7.0
_SIDE = 1.5
# Below 1, or a parameter would not rise with its coordinate all the way.
_MOST_SKEW = 0.8
_REACH, _WIDEST = 300.0, 25.0
_NUDGE = 0.3


class Map(NamedTuple):
    """Each field is the node of that name."""

    origin: Array
    slant: Array
    skew: Array
    linear: Array
    """By parameter and leading coordinate, with only zeros from the diagonal up."""
    curved: Array

    @classmethod
    def unfitted(cls, count: int, leaders: int) -> "Map":
        return cls(*np.zeros((3, count)), *np.zeros((2, count, leaders)))

    def at(self, lines: Array) -> Array:
        bends, leaders = np.hypot(1, lines), self.linear.shape[1]
        own = self.origin + self.slant * (lines + self.skew * bends)
        return np.asarray(
            own + lines[:, :leaders] @ self.linear.T + bends[:, :leaders] @ self.curved.T
        )

    @property
    def nodes(self) -> Nodes:
        # JAGS takes a vector of one for a number.
        return {k: np.pad(v, (0, int(len(v) == 1))) for k, v in self._asdict().items()}


def straightened(log_density: LogDensity, start: Array, leaders: int) -> Map:
    peak = find_peak(log_density, start, _REACH, _WIDEST)
    root = np.linalg.cholesky(peak.covariance)
    root[leaders:, leaders:] = np.diag(np.linalg.norm(root[leaders:, leaders:], axis=1))
    origin, (linear, curved) = peak.mode.copy(), np.zeros((2, *root.shape))
    line = _SIDE / SDS_IN_A_LINE
    for k in range(len(start)):
        basis = root[:, k : None if k < leaders else k + 1]
        low, middle, high = _landmarks(log_density, peak.mode, basis) @ basis.T
        linear[:, k] = (high - low) / (2 * line)
        curved[:, k] = ((high + low) / 2 - middle) / (math.hypot(1, line) - 1)
        curved[:, k] *= min(1, _MOST_SKEW * linear[k, k] / (abs(curved[k, k]) + 1e-300))
        origin += middle - curved[:, k]
    slant = linear.diagonal()
    # Few digits keep the data readable.
    scales = 10 ** (2 - np.floor(np.log10(slant)))

    def rounded(table: Array) -> Array:
        return np.asarray((np.round(table.T * scales) / scales).T + 0.0)

    return Map(
        rounded(origin),
        rounded(slant),
        (curved.diagonal() / slant).round(2) + 0.0,
        *(rounded(np.tril(table, -1)[:, :leaders]) for table in (linear, curved)),
    )


def _landmarks(log_density: LogDensity, mode: Array, basis: Array) -> Array:
    """Along the ridge of the basis's first column: its lower side, median, and upper side."""

    def along(steps: Array) -> Array:
        return log_density(mode + steps @ basis.T)

    size = basis.shape[1]
    centre = _on_ridge(along, np.zeros(size))
    path = [centre]
    for sign in (-1, 1):
        (last, _), heading = centre, np.eye(size)[0]
        for distance in _DISTANCES:
            place, height = _on_ridge(along, last + heading * (sign * distance - last[0]))
            path.append((place, max(height, centre[1] - 3 * _NEGLIGIBLE)))
            if not height > centre[1] - _NEGLIGIBLE:
                break
            last, heading = place, (place - last) / (place[0] - last[0])
    if not math.isfinite(centre[1]):
        return np.outer([-_SIDE, 0, _SIDE], np.eye(size)[0])
    places, heights = map(np.array, zip(*sorted(path, key=lambda each: each[0][0]), strict=True))
    grid = np.linspace(places[0, 0], places[-1, 0], 600)
    masses = np.exp(np.interp(grid, places[:, 0], heights - heights.max())).cumsum()
    levels = masses[-1] * scipy.special.ndtr([-_SIDE, 0, _SIDE])
    quantiles = np.interp(levels, masses, grid)
    return np.column_stack([np.interp(quantiles, places[:, 0], column) for column in places.T])


def _on_ridge(along: LogDensity, place: Array) -> tuple[Array, float]:
    """The top with the first step held, and the log density there with the others summed out."""
    nudges = _NUDGE * np.eye(len(place))[1:]
    best = place, -math.inf
    top = -math.inf
    for _ in range(4):
        found = along(place + np.vstack([np.zeros(len(place)), nudges, -nudges]))
        if not np.isfinite(found).all() or found[0] < top:
            break
        top, (ahead, behind) = found[0], found[1:].reshape(2, -1)
        curvatures = np.maximum((2 * top - ahead - behind) / _NUDGE**2, 0.1)
        steps = ((ahead - behind) / (2 * _NUDGE) / curvatures).clip(-3, 3)
        best = place, top - np.log(curvatures).sum() / 2
        place = place + np.r_[0, steps]
        if curvatures @ steps**2 < 0.1:
            return place, best[1] + curvatures @ steps**2 / 2
    return best
