"""Roughly where the posterior lies. That sets the grid and the starts."""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from recapjags.arrays import Array, Nodes
from recapjags.models.mode import find_peak
from recapjags.models.spatial.mesh import Mesh, affordable
from recapjags.models.spatial.parameters import Parameters, State
from recapjags.problem import Problem
from recapjags.problem.lattice import movement_scale
from recapjags.spec import Jeffreys, LogLinear

# Spacings to try, as shares of the smallest plausible sigma.
_SPACINGS = (1.3, 1.1, 0.95, 0.8, 0.7, 0.6, 0.5, 0.42, 0.35, 0.3)
_TOLERANCE = 0.02
_STANDARD = np.linspace(-7, 7, 141)
_MOST_PEAKS = 256
_FURTHEST = 7.5
# The data seldom leave a posterior much wider than its prior.
_WIDEST = 1 / 0.7


class _Normal(NamedTuple):
    """In coordinates where the prior is standard normal."""

    mode: Array
    root: Array
    """Times its transpose, the covariance."""


_peaks: dict[bytes, _Normal] = {}
"""Each takes seconds to find, and serves every formulation and dialect."""


@dataclass(frozen=True, eq=False)
class Likely:
    """From one group's data, as if it were alone."""

    problem: Problem

    @property
    def parameters(self) -> Parameters:
        return Parameters(self.problem)

    @property
    def peak(self) -> _Normal:
        key = self.problem.fingerprint
        if (peak := _peaks.get(key)) is None:
            if len(_peaks) >= _MOST_PEAKS:
                _peaks.clear()
            peak = _peaks[key] = _search(self.problem)
        return peak

    @property
    def mode(self) -> Nodes:
        return self.parameters.from_standard(self.peak.mode)

    def draws(self, steps: Array) -> list[Nodes]:
        """Each row of `steps` says how many SDs to go from the mode, in each direction."""
        return list(map(self.parameters.from_standard, self.peak.mode + steps @ self.peak.root.T))

    def scattered(self, count: int, beyond: float) -> list[Nodes]:
        """Out to `beyond` SDs past a typical draw. The same problem always gives the same ones."""
        rng, dimensions = np.random.default_rng(0), self.parameters.dimensions
        directions = rng.normal(size=(count, dimensions))
        lengths = np.linspace(0, 1, count) ** 0.5 * (math.sqrt(dimensions) + beyond)
        return self.draws(
            directions * (lengths / (np.linalg.norm(directions, axis=1) + 1e-9))[:, None]
        )

    def spacing(self) -> float:
        """The widest at which a much finer grid would hardly change the posterior."""
        parameters, regions = self.parameters, self.problem.state_space.regions
        states = sorted(map(parameters.state, self.scattered(40, 1.5)), key=lambda s: s.sigma.min())
        states = [states[0], parameters.state(self.mode), states[-1]]
        animals, smallest = self.problem.data.individuals, float(states[0].sigma.min())

        def evaluate(spacing: float) -> tuple[Array, Array]:
            mesh = Mesh.over(self.problem, spacing)
            of_the_seen, seen = np.array([mesh.log_likelihood(state) for state in states]).T
            return of_the_seen - animals * np.log(seen), np.log(seen)

        true_likelihood, true_seen = evaluate(affordable(regions, smallest / 4.3))
        for share in _SPACINGS:
            spacing = float(f"{affordable(regions, share * smallest):.2g}")
            likelihood, seen = evaluate(spacing)
            size_error = np.abs(seen - true_seen).max() * math.sqrt(animals)
            if max(np.ptp(likelihood - true_likelihood) / 3, size_error) < _TOLERANCE:
                break
        return spacing


def rough_mesh(problem: Problem, state: State) -> Mesh:
    return Mesh.within_means(problem, 0.75 * float(state.sigma.min()))


def _search(problem: Problem) -> _Normal:
    # Not at the top: it loads much of SciPy, which would double the time of `render`.
    from recapjags.quadrature.sizes import Sizes

    parameters, prior = Parameters(problem), problem.prior_on_n
    prior = Jeffreys(max=prior.max) if isinstance(prior, LogLinear) else prior
    sizes = Sizes.spanning(problem.data.individuals, prior, 1)

    def log_likelihood(standard: Array, mesh: Mesh) -> float:
        of_the_seen, seen = mesh.log_likelihood(
            parameters.state(parameters.from_standard(standard))
        )
        terms = sizes.log_weights + sizes.unseen * math.log1p(-min(seen, 1 - 1e-12))
        return float(of_the_seen + terms.max() + np.log(np.exp(terms - terms.max()).sum()))

    def log_density(mesh: Mesh, points: Array) -> Array:
        return np.array([log_likelihood(each, mesh) - each @ each / 2 for each in points])

    def mesh_at(standard: Array) -> Mesh:
        return rough_mesh(problem, parameters.state(parameters.from_standard(standard)))

    start = _first_guess(parameters)
    mesh = mesh_at(start)
    for _ in range(3):
        peak = find_peak(partial(log_density, mesh), start, _FURTHEST, _WIDEST)
        start, used, mesh = peak.mode, mesh.spacing, mesh_at(peak.mode)
        if mesh.spacing > used / 1.4:
            break
    values, vectors = np.linalg.eigh(peak.covariance)
    root = (vectors * np.sqrt(values)) @ vectors.T
    return _Normal(
        peak.mode.round(4), np.reshape([float(f"{x:.3g}") for x in root.flat], root.shape)
    )


def _first_guess(parameters: Parameters) -> Array:
    data, standard = parameters.problem.data, np.zeros(parameters.dimensions)
    assert data.survey is not None
    rate = data.captures / data.individuals / max(data.survey.effort.mean(), 1e-9)
    guesses = {"g0": min(rate / 2, 0.5), "sigma": movement_scale(data.survey)}
    if guesses["sigma"] and parameters.problem.model.curve != "half-normal":
        guesses["sigma"] *= 0.65
    for k, name in enumerate(parameters.free):
        if guess := guesses.get(name):
            quantiles = map(parameters.priors[name].quantile, scipy.special.ndtr(_STANDARD))
            standard[k] = np.clip(np.interp(guess, list(quantiles), _STANDARD), -4, 4)
    return standard
