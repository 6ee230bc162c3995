"""A grid over the state space, and the likelihood at its points.

A spot is a point with a class of animal. Spots are numbered class by class.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import scipy

from recapjags import limits
from recapjags.arrays import Array
from recapjags.models.spatial.parameters import State
from recapjags.problem import Problem
from recapjags.problem.histories import Histories
from recapjags.problem.lattice import Lattice, rectangle
from recapjags.problem.statespace import Region

_MOST_PAIRS = 1_500_000


@dataclass(frozen=True, eq=False)
class Patch:
    """One region's points."""

    problem: Problem
    region: Region
    points: Array
    weights: Array
    """Each point's share of the whole state space."""
    values: Array
    """What the slopes of density multiply there."""
    merged_into: Array | None = None
    """For each habitat point, the one of `points` that stands for it."""

    @classmethod
    def at(cls, problem: Problem, region: Region, points: Array) -> Self:
        """For detection at these points, whatever the density there."""
        values = np.zeros((len(points), len(problem.terms.of("density"))))
        return cls(problem, region, points, np.ones(len(points)) / max(len(points), 1), values)

    @cached_property
    def squared_distances(self) -> Array:
        gaps = (self.points[:, axis, None] - self.region.traps[:, axis] for axis in (0, 1))
        # A ring of distance is found by its logarithm, so no point may be right on a trap.
        return np.asarray(
            np.maximum(sum(gap**2 for gap in gaps), 1e-10 * self.region.size.max() ** 2)
        )

    @cached_property
    def distinct(self) -> tuple[Histories, Array]:
        """The distinct histories, and how many animals have each."""
        histories, which = self.region.seen.distinct()
        return histories, np.bincount(which)

    @cached_property
    def which(self) -> Array:
        """Each animal's distinct history."""
        return self.region.seen.distinct()[1]

    @cached_property
    def _rivals(self) -> tuple[Array, Array]:
        """The distinct efforts that competed for a detection, and each history's times at each.

        In live traps that is a night's effort at every trap. Otherwise it is the trap's own.
        """
        row, trap, effort, night, times = self.distinct[0].detections
        keys = night[:, None] if self.problem.model.holds_animals else np.c_[trap, effort]
        kinds, which = np.unique(keys, axis=0, return_inverse=True)
        table = np.zeros((len(self.distinct[1]), len(kinds)))
        np.add.at(table, (row, which), times)
        return kinds, table

    def hazards(self, state: State, kind: int) -> tuple[Array, Array]:
        """For one class, by point and trap, with their logarithms."""
        curve, setting = self.problem.curve, self.region.setting
        log_curve = curve.log(self.squared_distances, state.sigma[kind, setting], state.z)
        return curve.hazards(state.g0[kind, setting], log_curve)

    def log_missed(self, state: State) -> Array:
        """By spot, the log chance of going unseen."""
        kinds = range(len(state.shares))
        return np.concatenate([-self.hazards(state, k)[0] @ self.region.effort for k in kinds])

    def log_terms(self, state: State) -> tuple[Array, Array]:
        """By spot, the log chance of each distinct history, and of going unseen.

        Each detection lacks a factor of its effort, which no parameter changes.
        """
        histories, model = self.distinct[0], self.problem.model
        terms = np.full((len(histories.counts), len(state.shares), len(self.points)), -np.inf)
        missed = []
        for kind, may_be in enumerate(histories.may_be.T > 0):
            hazard, log_hazard = self.hazards(state, kind)
            own = histories.counts[may_be] @ log_hazard.T - histories.exposure[may_be] @ hazard.T
            if model.detector != "count":
                keys, times = self._rivals
                first = keys[:, 0].astype(int)
                if model.holds_animals:
                    competing = hazard @ self.region.nights[first].T
                else:
                    competing = hazard[:, first] * keys[:, 1]
                own += times[may_be] @ _log_gain(competing).T
            terms[may_be, kind] = own
            missed.append(-hazard @ self.region.effort)
        return terms.reshape(len(terms), np.size(missed)), np.concatenate(missed)

    def log_presence(self, state: State) -> Array:
        """By spot, the log of its class's share times the relative density there."""
        return np.ravel(
            np.add.outer(np.log(state.shares + 1e-300), self.values @ state.density_slopes)
        )

    def spot_weights(self, state: State) -> Array:
        return np.tile(self.weights, len(state.shares))


def _log_gain(hazard: Array) -> Array:
    """How far the odds of being caught, exp(hazard) - 1, exceed the hazard."""
    hazard = hazard + 1e-300
    return np.asarray(hazard + np.log(-np.expm1(-hazard) / hazard))


@dataclass(frozen=True, eq=False)
class Mesh:
    patches: list[Patch]
    spacing: float

    @classmethod
    def over(cls, problem: Problem, spacing: float) -> Self:
        space, patches = problem.state_space, []
        pairs = grid_pairs(space.regions, spacing)
        limits.require(pairs, 4 * limits.MODEL_NODES, "pairs of a grid point and a trap")
        for region in space.regions:
            if region.habitat is None:
                points = rectangle(region.size, spacing).points
                values, which = points[:, :0], None
            else:
                points, values, which = _merged(region.habitat, space.habitat_values, spacing)
            sizes = np.ones(len(points)) if which is None else np.bincount(which)
            weights = sizes / sizes.sum() * region.area / space.area
            patches.append(Patch(problem, region, points, weights, values, which))
        return cls(patches, spacing)

    @classmethod
    def within_means(cls, problem: Problem, spacing: float) -> Self:
        """As fine as `spacing` and as the state space's shape needs, if that is affordable."""
        regions = problem.state_space.regions
        side = min(region.size.min() for region in regions)
        return cls.over(problem, affordable(regions, min(spacing, side / 8) or spacing))

    @property
    def size(self) -> int:
        return sum(len(patch.points) for patch in self.patches)

    def log_priors(self, state: State) -> list[Array]:
        """By patch and spot, the log chance that an animal is there."""
        found = [p.log_presence(state) + np.log(p.spot_weights(state)) for p in self.patches]
        total = scipy.special.logsumexp(np.concatenate(found))
        return [each - total for each in found]

    def chance_seen(self, state: State) -> float:
        pairs = zip(self.patches, self.log_priors(state), strict=True)
        return float(sum(-np.exp(prior) @ np.expm1(p.log_missed(state)) for p, prior in pairs))

    def log_chances(self, state: State) -> tuple[list[Array], Array]:
        """By patch, that of each distinct history; and by class, the chance of being one seen."""
        found, seen = [], np.zeros(len(state.shares))
        for patch, prior in zip(self.patches, self.log_priors(state), strict=True):
            terms, missed = patch.log_terms(state)
            terms += prior
            peaks = terms.max(axis=1, keepdims=True)
            found.append(np.log(np.exp(np.maximum(terms - peaks, -600)).sum(axis=1)) + peaks[:, 0])
            seen -= (np.exp(prior) * np.expm1(missed)).reshape(len(seen), -1).sum(axis=1)
        return found, seen

    def log_likelihood(self, state: State) -> tuple[float, float]:
        """Of the animals seen, and the chance of being seen."""
        chances, seen = self.log_chances(state)
        pairs = zip(self.patches, chances, strict=True)
        total = sum(patch.distinct[1] @ each for patch, each in pairs)
        return float(total), float(np.clip(seen.sum(), 1e-300, 1))


def _merged(habitat: Lattice, values: Array, spacing: float) -> tuple[Array, Array, Array]:
    """Square blocks of habitat points, split where their covariates differ, each as one point.

    Gives those points, their covariates, and the block of each habitat point.
    """
    cells = np.round(habitat.points / habitat.cell)
    side = max(int(spacing / habitat.cell.max() + 1e-9), 1)
    if side == 1:
        return habitat.points, values, np.arange(len(cells))
    kinds = np.round(2 * values / np.maximum(values.std(axis=0), 1e-9))
    # A covariate that changes smoothly would only cut the blocks into slivers.
    block = np.unique(cells // side, axis=0, return_inverse=True)[1]
    middles = np.array([np.bincount(block, v) / np.bincount(block) for v in values.T]).T
    is_rough = [np.std(v - middles[block, k]) > 0.1 * v.std() for k, v in enumerate(values.T)]
    which = np.unique(np.c_[block, kinds[:, is_rough]], axis=0, return_inverse=True)[1]
    sizes = np.bincount(which)
    means = np.array([np.bincount(which, v) / sizes for v in np.c_[habitat.points, values].T]).T
    return means[:, :2], means[:, 2:], which


def grid_pairs(regions: list[Region], spacing: float | None) -> int:
    """Points times traps. Grids that are yet to be chosen count as none, as they are kept small."""
    own = [region for region in regions if region.habitat is None and spacing]
    return int(min(sum(np.ceil(r.size / spacing).prod() * len(r.traps) for r in own), 1e18))


def affordable(regions: list[Region], spacing: float) -> float:
    """This spacing, unless the grid would be too large to work with."""
    areas = (region.area if region.habitat else float(region.size.prod()) for region in regions)
    pairs = sum(area * (len(r.traps) + 10) for area, r in zip(areas, regions, strict=True))
    return max(spacing, math.sqrt(pairs / _MOST_PAIRS))
