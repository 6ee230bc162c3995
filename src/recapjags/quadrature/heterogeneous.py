"""Mh, with normal or beta heterogeneity."""

import math
from typing import Any

import numpy as np
from scipy import special

from recapjags.arrays import Array, Nodes
from recapjags.problem import Problem
from recapjags.quadrature.axes import Axis, link_axis, positive_axis, sd_axis
from recapjags.quadrature.grid import Grid, Likelihood, integrate
from recapjags.quadrature.posterior import Distribution, Solution
from recapjags.quadrature.sizes import Sizes
from recapjags.readers import Captures, known

_MOST_CONCENTRATION = 1e7
_INVERSE_LINKS = {
    "logit": ("p", special.expit),
    "probit": ("p", special.ndtr),
    "log": ("rate", np.exp),
}


def solve(problem: Problem, fineness: int) -> Solution:
    priors, link = problem.priors, problem.model.link
    if priors.concentration is not None:
        spread, likelihood = positive_axis(priors.concentration, 0.5, 1e9), _beta(problem)
    elif priors.dispersion is not None:
        spread, likelihood = sd_axis(priors.dispersion, None), _beta(problem)
    else:
        spread = sd_axis(priors.individual_sd, priors.individual_variance)
        likelihood = normal_counts(problem.data, link, fineness)
    level = link_axis(priors.intercept, priors.p, link)
    sizes = Sizes.of(problem, fineness)
    grid = integrate(spread, level, likelihood, sizes, fineness)

    def sample(rng: np.random.Generator, count: int) -> Nodes:
        *point, size = grid.sample(rng, count)
        return {"N": size} | named(problem, spread, level, *point)

    found = {"N": grid.size} | parameters(problem, grid, spread, level)
    return Solution(found, sample, grid.log_evidence)


def named(problem: Problem, spread: Axis, level: Axis, outer: Array, inner: Array) -> Nodes:
    """The quantities that are reported, at points of the grid. Those that are fixed are not."""
    found: Nodes = {}
    if not level.is_fixed:
        name, inverse_link = _INVERSE_LINKS[problem.model.link]
        found |= {name: inverse_link(inner), "intercept": inner}
    if problem.priors.dispersion and not (spread.is_fixed and level.is_fixed):
        found["concentration"] = _concentration(problem, outer, inner)
    if spread.is_fixed:
        return found
    if problem.model.variation == "beta":
        return found | {"dispersion" if problem.priors.dispersion else "concentration": outer}
    return found | {"individual_sd": outer, "individual_variance": outer**2}


def parameters(problem: Problem, grid: Grid, spread: Axis, level: Axis) -> dict[str, Distribution]:
    """Their posteriors. Those of the outer parameter alone keep its cells' own edges."""
    of_outer = {"individual_sd": 1, "individual_variance": 2, "dispersion": 1}
    of_outer |= {"concentration": 1} if problem.priors.concentration else {}
    return {
        name: grid.outer_distribution(of_outer[name])
        if name in of_outer
        else Distribution.from_points(values, grid.weights)
        for name, values in named(problem, spread, level, grid.outer[:, None], grid.inner).items()
    }


def _concentration(problem: Problem, outer: Any, level: Array) -> Array:
    if problem.priors.dispersion is None:
        return np.full(level.shape, outer)
    variance = outer**2 * special.expit(level) * special.expit(-level)
    return np.asarray(1 / (variance + 1 / _MOST_CONCENTRATION))


def _tally(data: Captures) -> tuple[Array, Array, Array]:
    """Each pair of a number of hits and of misses, and how many animals have it."""
    if data.histories is None:
        hits = np.flatnonzero(known(data.frequencies)) + 1
        return hits, data.occasions - hits, known(data.frequencies)[hits - 1]
    hits = data.histories.sum(axis=1)
    pairs, animals = np.unique([hits, data.at_risk.sum(axis=1) - hits], axis=1, return_counts=True)
    return pairs[0], pairs[1], animals


def _beta(problem: Problem) -> Likelihood:
    (hits, misses, animals), steps = _tally(problem.data), np.arange(problem.data.occasions)

    def log_rising(start: Array) -> Array:
        """Rising factorials from length 0, which stay accurate where log-gammas do not."""
        return np.pad(np.log(start + steps).cumsum(axis=1), ((0, 0), (1, 0)))

    def likelihood(outer: float, level: Array) -> tuple[Array, Array]:
        size = _concentration(problem, outer, level)[:, None]
        a, b = (size * special.expit(sign * level)[:, None] for sign in (1, -1))
        log_chances = log_rising(a)[:, hits] + log_rising(b)[:, misses]
        log_chances -= log_rising(size)[:, hits + misses]
        return log_chances @ animals, np.log1p(-a / (size + steps)).sum(axis=1)

    return likelihood


def normal_counts(data: Captures, link: str, fineness: int) -> Likelihood:
    """Binomial counts whose probability is normal on the link scale."""
    occasions, (hits, misses, animals) = data.occasions, _tally(data)
    hits, misses = np.r_[0, hits], np.r_[occasions, misses]
    log_p, reach = (special.log_expit, 40.0) if link == "logit" else (special.log_ndtr, 9.0)
    step = (1.2 if link == "logit" else 0.7) / math.sqrt(max(occasions, 6) * fineness)

    def chances(x: Array) -> Array:
        """Of one history with each count and, last, of being seen at all."""
        hit, miss = log_p(x)[..., None], log_p(-x)[..., None]
        histories = np.exp(hits * hit + misses * miss)
        return np.concatenate([histories, -np.expm1(occasions * miss)], axis=-1)

    edges = np.linspace(-reach, reach, int(2 * reach / step) + 1)
    points = (edges[1:] + edges[:-1]) / 2
    at_points, at_ends = chances(points), chances(np.array([-1e3, 1e3]))
    standard = np.linspace(-10, 10, 41)
    standard_weights = special.softmax(-(standard**2) / 2)

    def likelihood(sd: float, level: Array) -> tuple[Array, Array]:
        if sd < 1.5 * step:
            # Too narrow for the fixed points, so the points move with the normal.
            averages = standard_weights @ chances(level[:, None] + sd * standard)
        else:
            z = (points - level[:, None]) / sd
            averages = np.exp(-(z**2) / 2) @ at_points * (points[1] - points[0])
            averages /= sd * math.sqrt(2 * math.pi)
            beyond = special.ndtr(np.c_[-reach - level, level - reach] / sd)
            averages += beyond @ at_ends
        missed, seen = averages[:, 0], averages[:, -1]
        log_unseen = np.where(seen < 0.5, np.log1p(-seen), np.log(missed))
        return np.log(averages[:, 1:-1]) @ animals, log_unseen

    return likelihood
