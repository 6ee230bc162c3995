"""Density over the state space, cell by cell, from the draws of one group."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from recapjags.arrays import Array, Draws
from recapjags.models.base import some_draws
from recapjags.models.spatial.mesh import Mesh
from recapjags.models.spatial.parameters import Parameters, State
from recapjags.problem import Problem
from recapjags.problem.lattice import Lattice, rectangle
from recapjags.problem.reporting_region import covered

_STATES = 40
_MOST_CHOSEN_CELLS = 40_000
_MOST_VALUES, _VALUES_AT_ONCE = 30_000_000, 1_000_000


class Tract(NamedTuple):
    """One array's rectangle, or all of a state space that is a list of points."""

    region: int
    corner: Array
    cells: Lattice
    """In the survey's coordinates."""
    traps: Array
    animals: Array


class Centres(NamedTuple):
    density: list[Array]
    """By tract and cell, of all animals: the posterior mean."""
    means: Array
    """Each seen animal's mean centre."""


@dataclass(frozen=True, eq=False)
class Surface:
    """Densities are per `problem.area_unit`."""

    problem: Problem
    draws: Draws

    @cached_property
    def _states(self) -> list[tuple[State, float]]:
        """Some draws, each with its number of unseen animals."""
        parameters, seen = Parameters(self.problem), self.problem.data.individuals
        return [
            (parameters.state(d), float(d["N"] - seen)) for d in some_draws(self.draws, _STATES)
        ]

    @cached_property
    def _spacing(self) -> float:
        space = self.problem.state_space
        sigma = float(np.median([state.sigma.min() for state, _ in self._states]))
        side = min(float(region.size.min()) for region in space.regions)
        return max(min(sigma / 5, side / 40), math.sqrt(space.area / _MOST_CHOSEN_CELLS))

    @cached_property
    def tracts(self) -> list[Tract]:
        space = self.problem.state_space
        survey = space.survey
        if space.lattice is not None:
            traps, animals = np.arange(len(survey.traps)), np.arange(len(survey.counts))
            return [Tract(0, space.regions[0].corners[0], space.lattice, traps, animals)]
        found = []
        for array in np.unique(survey.array):
            traps = np.flatnonzero(survey.array == array)
            animals = np.flatnonzero(survey.counts[:, traps].any(axis=1))
            corner = survey.traps[traps].min(axis=0) - self.problem.model.buffer
            number = self._region_of(traps, animals, corner)
            spacing = self.problem.model.spacing or self._spacing
            points, cell = rectangle(space.regions[number].size, spacing)
            found.append(Tract(number, corner, Lattice(points + corner, cell), traps, animals))
        return found

    def _region_of(self, traps: Array, animals: Array, corner: Array) -> int:
        """The one that has an array's animals; with none seen, its place, layout and effort."""
        space = self.problem.state_space

        def misfit(number: int) -> tuple[float, ...]:
            region = space.regions[number]
            layout = region.traps[:: space.layers.count]
            if len(layout) != len(traps) or not np.isin(animals, region.animals).all():
                return (math.inf,)
            gaps = (
                layout + corner - space.survey.traps[traps],
                np.abs(region.corners - corner).sum(axis=1).min(),
                region.effort.reshape(len(traps), -1).sum(axis=1) - space.survey.effort[traps],
            )
            return tuple(round(float(np.abs(gap).max()), 5) for gap in gaps)

        return min(range(len(space.regions)), key=misfit)

    def cell_area(self, tract: Tract) -> float:
        return float(tract.cells.cell.prod()) / self.problem.area_unit[1]

    @cached_property
    def in_region(self) -> Array | None:
        """Each cell's share that is in `data.region`, which only a single tract can have."""
        if self.problem.state_space.survey.region is None:
            return None
        (tract,) = self.tracts
        points, cell = tract.cells
        return covered(self.problem, [points - tract.corner], float(cell.min()))[0][0]

    @cached_property
    def expected(self) -> list[Array]:
        """By tract, the median, lower and upper limit of each cell's expected density."""
        levels, mean = (0.5, 0.025, 0.975), self.draws["N"].ravel() / self.problem.area
        slopes = self.problem.terms.of("density")
        if not slopes:
            found = np.quantile(mean, levels)[:, None]
            return [found.repeat(len(tract.cells.points), axis=1) for tract in self.tracts]
        values = self.problem.state_space.habitat_values
        kinds, which, counts = np.unique(values, axis=0, return_inverse=True, return_counts=True)
        most = min(len(mean), max(_MOST_VALUES // len(kinds), 300))
        picks = np.linspace(0, len(mean) - 1, most).astype(int)
        effects = np.array(
            [
                self.draws[s.name].ravel()[picks] if s.is_free else [s.prior.quantile(0.5)] * most
                for s in slopes
            ]
        )
        step = max(_VALUES_AT_ONCE // most, 1)
        blocks = [slice(start, start + step) for start in range(0, len(kinds), step)]
        weights = np.log(counts / counts.sum())[:, None]
        totals = [scipy.special.logsumexp(kinds[b] @ effects + weights[b], axis=0) for b in blocks]
        total = scipy.special.logsumexp(totals, axis=0)
        densities = (mean[picks] * np.exp(kinds[b] @ effects - total) for b in blocks)
        found = np.hstack([np.quantile(each, levels, axis=1) for each in densities])
        return [found[:, which.ravel()]]

    @cached_property
    def centres(self) -> Centres:
        """Histories are weighed on a mesh of bounded size; a cell takes its nearest point."""
        mesh, tracts = Mesh.within_means(self.problem, self._spacing), self.tracts
        trees = [scipy.spatial.KDTree(patch.points) for patch in mesh.patches]
        nearest = [trees[t.region].query(t.cells.points - t.corner)[1] for t in tracts]
        histories = np.zeros(self.problem.data.individuals, int)
        for region in self.problem.state_space.regions:
            histories[region.animals] = region.seen.distinct()[1]
        seen, unseen = ([np.zeros(len(each)) for each in nearest] for _ in range(2))
        means = np.zeros((len(histories), 2))
        for state, missing in self._states:
            terms, missed = [patch.log_terms(state) for patch in mesh.patches], []
            for tract, near, total in zip(tracts, nearest, seen, strict=True):
                points = mesh.patches[tract.region].points
                log_chances, log_missed = terms[tract.region]
                prior = self._prior(tract, state)
                mass = np.bincount(near, prior, len(points))
                with np.errstate(divide="ignore"):
                    log_prior = np.log(np.outer(state.shares, mass)).ravel()
                classes = len(state.shares), len(points)
                chance_missed = state.shares @ np.exp(log_missed.clip(-600)).reshape(classes)
                missed.append(prior * chance_missed[near])
                if len(tract.animals):
                    rows, which = np.unique(histories[tract.animals], return_inverse=True)
                    where = scipy.special.softmax(log_chances[rows] + log_prior, axis=1)
                    where = where.reshape(-1, *classes).sum(axis=1)
                    total += (np.bincount(which) @ where)[near] * prior / mass[near]
                    means[tract.animals] += (where @ points)[which] + tract.corner
            whole = sum(each.sum() for each in missed)
            for total, each in zip(unseen, missed, strict=True):
                total += (missing + 1e-9) * each / whole
        # These draws say where the unseen are, and all the draws say how many.
        scale = (self.draws["N"].mean() - len(histories)) / sum(each.sum() for each in unseen)
        density = [
            (own / len(self._states) + scale * others) / self.cell_area(tract)
            for tract, own, others in zip(tracts, seen, unseen, strict=True)
        ]
        return Centres(density, means / len(self._states))

    def _prior(self, tract: Tract, state: State) -> Array:
        """In proportion to the chance that an animal's centre is in each cell."""
        if not len(state.density_slopes):
            return np.full(len(tract.cells.points), self.cell_area(tract))
        linear = self.problem.state_space.habitat_values @ state.density_slopes
        return np.asarray(np.exp((linear - linear.max()).clip(-60)))
