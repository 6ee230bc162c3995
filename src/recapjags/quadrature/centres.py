"""The spatial likelihood at given parameters, with each animal's centre summed over space."""

import math
from functools import cache
from itertools import pairwise

import numpy as np

from recapjags.arrays import Array
from recapjags.problem import Problem
from recapjags.problem.statespace import Region

_STEPS_A_SIDE = np.array([80, 24])
"""The most and the fewest, at a detail of 1."""
_SHARPEST_Z = 12


class Centres:
    """One region's histories, as tables that multiply the hazards at its traps."""

    def __init__(self, problem: Problem, region: Region) -> None:
        self.curve, self.region = problem.curve, region
        seen, which = region.seen.distinct()
        self.counts, self.animals = seen.counts.astype(float), np.bincount(which)
        # The unseen come first, and meet the whole effort.
        self.efforts, self.met = np.unique(
            np.vstack([region.effort, seen.exposure]), axis=0, return_inverse=True
        )
        # A detection ends a contest: among all live traps, or at one proximity detector.
        row, trap, effort, night, times = seen.detections
        if problem.model.holds_animals:
            self.contests, contest = region.nights, night
        else:
            pairs, contest = np.unique(np.c_[trap, effort], axis=0, return_inverse=True)
            self.contests = (pairs[:, :1] == np.arange(len(region.traps))) * pairs[:, 1:]
        self.ended = np.zeros((len(self.counts), len(self.contests)))
        np.add.at(self.ended, (row, contest), times)
        if problem.model.detector == "count":
            self.contests, self.ended = self.contests[:0], self.ended[:, :0]

    def likelihood(self, g0: Array, sigma: float, z: float, detail: float) -> Array:
        """By g0: the log likelihood of the animals, up to a constant; and the chance of being seen.

        Doubling `detail` doubles the points on a rectangle.
        """
        points, weights = self._points(sigma, z, detail)
        d2 = sum((self.region.traps[:, axis, None] - points[:, axis]) ** 2 for axis in (0, 1))
        log_curve, found = self.curve.log(np.asarray(d2), sigma, z), []
        for value in g0:
            hazard, log_hazard = self.curve.hazards(value, log_curve)
            exposed, contested = self.efforts @ hazard, self.contests @ hazard + 1e-300
            # A trap wins with chance h (1 - exp(-H)) / H, and `exposed` has counted H as survived.
            terms = self.ended @ (contested + np.log(-np.expm1(-contested) / contested))
            terms += self.counts @ log_hazard
            terms -= exposed[self.met[1:]]
            peak = terms.max(axis=1)
            # Exponentials that underflow are many times slower.
            scaled = np.exp(np.maximum(terms - peak[:, None], -200))
            log_seen = (np.log(scaled @ weights) + peak) @ self.animals
            found.append((log_seen, -np.expm1(-exposed[self.met[0]]) @ weights))
        return np.array(found).T

    def _points(self, sigma: float, z: float, detail: float) -> tuple[Array, Array]:
        """And the share of the region that each stands for."""
        region = self.region
        if region.habitat is not None:
            points = region.habitat.points
            return points, np.full(len(points), 1 / len(points))
        # Many detections pin a centre down, and a high z gives the curve a sharp shoulder.
        detections = self.counts.sum(axis=1).max(initial=4)
        sharpness = np.fmax(math.sqrt(detections), np.minimum(z, _SHARPEST_Z) / 2)
        step = np.clip(sigma / sharpness, *region.size.max() / _STEPS_A_SIDE) / math.sqrt(detail)
        (x, across), (y, up) = (
            _line(region.traps[:, axis], region.size[axis], step, 2 * sigma, detail)
            for axis in (0, 1)
        )
        return np.c_[x.repeat(len(y)), np.tile(y, len(x))], np.outer(across, up).ravel()


def _line(
    traps: Array, side: float, step: float, near: float, detail: float
) -> tuple[Array, Array]:
    """Gauss's points and weights along one side, about `step` apart among the traps.

    Panels end at traps, where a curve may have a cusp. Beyond `near` them, the points thin out.
    """
    ends = [traps.min()]
    for trap in np.unique(traps):
        if min(trap - ends[-1], traps.max() - trap) >= step or trap == traps.max() > ends[-1]:
            ends.append(trap)
    spare, panels = 1 + math.sqrt(detail), []
    for low, high in pairwise(ends):
        x, weights = _gauss(int((high - low) / step + spare))
        panels.append((low + (high - low) * x, (high - low) * weights))
    for end, buffer, sign in ((ends[0], ends[0], -1), (ends[-1], side - ends[-1], 1)):
        reach = math.asinh(buffer / near)
        x, weights = _gauss(int(reach * max(near / step, 5 * math.sqrt(detail)) + spare))
        stretch = near * reach * np.cosh(reach * x)
        panels.append((end + sign * near * np.sinh(reach * x), stretch * weights))
    points, lengths = np.hstack(panels)
    return points, lengths / lengths.sum()


@cache
def _gauss(count: int) -> tuple[Array, Array]:
    """From 0 to 1."""
    x, weights = np.polynomial.legendre.leggauss(count)
    return (x + 1) / 2, weights / 2
