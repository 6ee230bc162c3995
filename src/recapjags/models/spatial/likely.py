"""Roughly where the posterior lies. That sets the grid, the starts and the sampler's scales."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from recapjags.arrays import Array, Nodes
from recapjags.models.mode import Peak, find_peak
from recapjags.models.spatial.mesh import Mesh, affordable
from recapjags.models.spatial.parameters import Parameters, State
from recapjags.problem import Problem
from recapjags.problem.lattice import movement_scale
from recapjags.quadrature.sizes import Sizes
from recapjags.spec import Jeffreys, LogLinear

# Spacings to try, as shares of the smallest plausible sigma.
_SPACINGS = (1.3, 1.1, 0.95, 0.8, 0.7, 0.6, 0.5, 0.42, 0.35, 0.3)
_TOLERANCE = 0.02
_STANDARD = np.linspace(-7, 7, 141)
_MOST_PEAKS = 256
_peaks: dict[bytes, Peak] = {}
"""Each takes seconds to find, and serves every formulation and dialect."""


@dataclass(frozen=True, eq=False)
class Likely:
    """From one group's data, as if it were alone."""

    problem: Problem

    @property
    def parameters(self) -> Parameters:
        return Parameters(self.problem)

    @property
    def peak(self) -> Peak:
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
        return list(map(self.parameters.from_standard, self.peak.at(steps)))

    def scattered(self, count: int, beyond: float) -> list[Nodes]:
        """Out to `beyond` SDs past a typical draw. The same problem always gives the same ones."""
        rng, dimensions = np.random.default_rng(0), self.parameters.dimensions
        directions = rng.normal(size=(count, dimensions))
        lengths = np.linspace(0, 1, count) ** 0.5 * (math.sqrt(dimensions) + beyond)
        return self.draws(
            directions * (lengths / (np.linalg.norm(directions, axis=1) + 1e-9))[:, None]
        )

    def tilt(self, name: str, others: list[str]) -> Array:
        """The powers of the `others` that make `name`, multiplied by them, independent of them.

        A slope enters as its exponential.
        """
        draws = self.scattered(40 * self.parameters.dimensions, -0.5)
        table = np.array([[draw[each] for each in (name, *others)] for draw in draws])
        is_logged = [not each.startswith("slope") for each in (name, *others)]
        table[:, is_logged] = np.log(table[:, is_logged])
        table -= table.mean(axis=0)
        return np.asarray(
            np.clip(-np.linalg.lstsq(table[:, 1:], table[:, 0])[0], -6, 6).round(2) + 0.0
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


def _search(problem: Problem) -> Peak:
    parameters, prior = Parameters(problem), problem.prior_on_n
    prior = Jeffreys(max=prior.max) if isinstance(prior, LogLinear) else prior
    sizes = Sizes.spanning(problem.data.individuals, prior, 1)

    def log_likelihood(standard: Array, mesh: Mesh) -> float:
        of_the_seen, seen = mesh.log_likelihood(
            parameters.state(parameters.from_standard(standard))
        )
        terms = sizes.log_weights + sizes.unseen * math.log1p(-min(seen, 1 - 1e-12))
        return float(of_the_seen + terms.max() + np.log(np.exp(terms - terms.max()).sum()))

    def mesh_at(standard: Array) -> Mesh:
        return rough_mesh(problem, parameters.state(parameters.from_standard(standard)))

    start = _first_guess(parameters)
    mesh = mesh_at(start)
    for _ in range(3):
        peak = find_peak(lambda standard, mesh=mesh: log_likelihood(standard, mesh), start)  # type: ignore[misc]
        start, used, mesh = peak.mode, mesh.spacing, mesh_at(peak.mode)
        if mesh.spacing > used / 1.4:
            break
    return peak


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
