"""Quadrature over the state space: choosing the grid, and checking it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import scipy

from recapjags import limits
from recapjags.arrays import Array
from recapjags.problem.statespace import Histories, Region

# Spacings to try, as shares of the smallest plausible sigma.
_SPACINGS = (1.3, 1.1, 0.95, 0.8, 0.7, 0.6, 0.5, 0.42, 0.35)
_TOLERANCE = 0.02
_MOST_PAIRS = 1_500_000


@dataclass(frozen=True, eq=False)
class Patch:
    """One region's points."""

    region: Region
    points: Array
    weight: float
    """Each point's share of the whole state space."""

    @cached_property
    def squared_distances(self) -> Array:
        squares = ((self.points[:, None] - self.region.traps) ** 2).sum(axis=2)
        # With g0 = 1, a point right on a trap could never be missed, which has no logarithm.
        return np.asarray(np.maximum(squares, 1e-10 * self.region.size.max() ** 2))

    @cached_property
    def classes(self) -> tuple[Histories, Array]:
        """The distinct histories, and how many animals have each."""
        histories, which = self.region.seen.distinct()
        return histories, np.bincount(which)

    def log_terms(self, g0: float, sigma: float, is_count: bool) -> tuple[Array, Array]:
        """At each point, the log chance of each distinct history and of going unseen."""
        histories, effort = self.classes[0], self.region.effort
        log_p = math.log(g0) - self.squared_distances / (2 * sigma**2)
        log_miss = -np.exp(log_p) if is_count else np.log1p(-np.exp(log_p))
        unseen = log_miss @ effort
        terms = histories.counts @ (log_p if is_count else log_p - log_miss).T + unseen
        lost = (histories.exposure != effort).any(axis=1)
        terms[lost] -= (effort - histories.exposure[lost]) @ log_miss.T
        for row, trap, odd_effort, times in zip(*histories.odd, strict=True):
            own = np.minimum(log_miss[:, trap], -1e-100)
            gain = np.expm1(odd_effort * own) / np.expm1(own)
            terms[row] += times * (np.log(gain) + (1 - odd_effort) * own)
        return terms, unseen


@dataclass(frozen=True, eq=False)
class Mesh:
    patches: list[Patch]
    is_count: bool
    spacing: float

    @classmethod
    def over(cls, regions: list[Region], spacing: float, is_count: bool) -> Self:
        area, patches = sum(region.area for region in regions), []
        limits.require(
            grid_pairs(regions, spacing), 4 * limits.MODEL_NODES, "pairs of a grid point and a trap"
        )
        for region in regions:
            points = region.habitat
            if points is None:
                sides = ((side, math.ceil(side / spacing - 1e-9)) for side in region.size)
                axes = [(np.arange(count) + 0.5) * side / count for side, count in sides]
                points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
            patches.append(Patch(region, points, region.area / area / len(points)))
        return cls(patches, is_count, spacing)

    @cached_property
    def weights(self) -> Array:
        """Each point's share of the state space, patch after patch."""
        return np.concatenate([np.full(len(patch.points), patch.weight) for patch in self.patches])

    def log_likelihood(
        self, g0: float, sigma: float, windows: list[Array] | None = None
    ) -> tuple[float, float]:
        """Of the animals seen, and the chance of being seen. `windows` limit each history's sum."""
        total, seen = 0.0, 0.0
        for index, patch in enumerate(self.patches):
            histories, unseen = patch.log_terms(g0, sigma, self.is_count)
            if windows is not None:
                histories = np.take_along_axis(histories, windows[index], axis=1)
            if len(histories):
                total += patch.classes[1] @ scipy.special.logsumexp(
                    histories, b=patch.weight, axis=1
                )
            seen -= patch.weight * np.expm1(unseen).sum()
        return float(total), float(seen)

    def matching_g0(self, sigma: float, mean_count: float, low: float, high: float) -> float:
        """The g0 at which an animal that is seen expects `mean_count` detections."""
        shapes = [np.exp(-patch.squared_distances / (2 * sigma**2)) for patch in self.patches]
        pairs = list(zip(self.patches, shapes, strict=True))
        totals = [(patch.weight, shape @ patch.region.effort) for patch, shape in pairs]
        squares = [shape**2 @ patch.region.effort * (not self.is_count) for patch, shape in pairs]
        for _ in range(12):
            g0 = math.sqrt(low * high)
            expected = sum(weight * g0 * total.sum() for weight, total in totals)
            seen = sum(
                -weight * np.expm1(-g0 * total - g0**2 * square / 2).sum()
                for (weight, total), square in zip(totals, squares, strict=True)
            )
            low, high = (low, g0) if expected > mean_count * seen else (g0, high)
        return math.sqrt(low * high)


def grid_pairs(regions: list[Region], spacing: float | None) -> int:
    """Points times traps. A grid that is yet to be chosen counts as none, as it is kept small."""

    def points(region: Region) -> float:
        if region.habitat is not None:
            return len(region.habitat)
        return float(np.ceil(region.size / spacing).prod()) if spacing else 0

    return int(min(sum(points(region) * len(region.traps) for region in regions), 1e18))


def affordable(regions: list[Region], spacing: float) -> float:
    """This spacing, unless the grid would be too large to work with."""
    pairs = sum(float(region.size.prod()) * (len(region.traps) + 10) for region in regions)
    return max(spacing, math.sqrt(pairs / _MOST_PAIRS))


def plausible_values(
    regions: list[Region], is_count: bool, sigmas: Array, g0_range: tuple[float, float]
) -> list[tuple[float, float]]:
    """A low, a likely and a high sigma, each with its g0, from a rough profile likelihood."""
    animals = sum(len(region.counts) for region in regions)
    # A lost animal had only part of the survey in which to be detected again.
    stays = sum((region.seen.exposure / region.effort).mean(axis=1).sum() for region in regions)
    mean_count = (sum(region.counts.sum() for region in regions) - animals + stays) / stays
    side = min(region.size.min() for region in regions)
    values, profile = [], []
    for sigma in sigmas:
        mesh = Mesh.over(regions, affordable(regions, min(0.8 * sigma, side / 8)), is_count)
        values.append((mesh.matching_g0(sigma, mean_count, *g0_range), float(sigma)))
        of_the_seen, seen = mesh.log_likelihood(*values[-1])
        profile.append(of_the_seen - animals * math.log(seen + 1e-300))
    likely = int(np.argmax(profile))
    near = np.flatnonzero(np.array(profile) > profile[likely] - 5)
    low, high = min(near[0], max(likely - 1, 0)), min(near[-1] + 1, len(sigmas) - 1)
    return [values[low], values[likely], values[high]]


def choose_spacing(
    regions: list[Region], is_count: bool, values: list[tuple[float, float]]
) -> float:
    """The widest spacing at which a much finer grid would hardly change the posterior."""
    animals, smallest = sum(len(region.counts) for region in regions), values[0][1]

    def evaluate(spacing: float) -> tuple[Array, Array]:
        mesh = Mesh.over(regions, spacing, is_count)
        of_the_seen, seen = np.array([mesh.log_likelihood(*pair) for pair in values]).T
        return of_the_seen - animals * np.log(seen), np.log(seen)

    true_likelihood, true_seen = evaluate(affordable(regions, smallest / 4))
    for share in _SPACINGS:
        spacing = float(f"{affordable(regions, share * smallest):.2g}")
        likelihood, seen = evaluate(spacing)
        size_error = np.abs(seen - true_seen).max() * math.sqrt(max(animals, 1))
        if max(np.ptp(likelihood - true_likelihood) / 3, size_error) < _TOLERANCE:
            break
    return spacing
