"""Mark-resight: the marked animals on a grid, and N derived at each of its points."""

import math

import numpy as np
from scipy import interpolate, special

from recapjags.arrays import Array, Nodes
from recapjags.problem import Problem
from recapjags.quadrature.axes import link_axis, sd_axis
from recapjags.quadrature.grid import NO_AXIS, Likelihood, integrate
from recapjags.quadrature.heterogeneous import named, normal_counts, parameters
from recapjags.quadrature.posterior import Distribution, Solution
from recapjags.quadrature.sizes import Sizes
from recapjags.readers import known

_SLIGHT = 1e-12


def solve(problem: Problem, fineness: int) -> Solution:
    data, priors, model = problem.data, problem.priors, problem.model
    frequencies = known(data.frequencies)
    spread = NO_AXIS
    if model.has_heterogeneity:
        spread = sd_axis(priors.individual_sd, priors.individual_variance)
    level = link_axis(priors.intercept, priors.p)
    marks = Sizes.of(problem, fineness)
    if model.replacement:
        likelihood = _poisson_counts(frequencies, fineness)
    else:
        likelihood = normal_counts(data, "logit", fineness)
    grid = integrate(spread, level, likelihood, marks, fineness, cells=(48, 144))

    likely = grid.size.probabilities > _SLIGHT
    given = grid.log_unseen[..., None] * marks.unseen[likely] + marks.log_weights[likely]
    joint = grid.weights[..., None] * special.softmax(given, axis=-1)
    rows = [
        (*_moments(problem, sd, levels[weights > _SLIGHT]), own[weights > _SLIGHT])
        for sd, levels, weights, own in zip(
            grid.outer, grid.inner, grid.weights, joint, strict=True
        )
        if weights.max() > _SLIGHT
    ]
    sightings = problem.unmarked_sightings
    found = {"N": _total(problem, rows, marks.values[likely], fineness) if sightings else grid.size}
    if data.marks_present is None:
        found["marks"] = grid.size

    def sample(rng: np.random.Generator, count: int) -> Nodes:
        sds, levels, present = grid.sample(rng, count)
        mean, variance = np.empty((2, count))
        for sd in np.unique(sds):
            mean[sds == sd], variance[sds == sd] = _moments(problem, sd, levels[sds == sd])
        unmarked = (sightings or 0) / mean
        if sightings and problem.estimator == "likelihood":
            unmarked = rng.wald(unmarked, sightings**2 / variance.clip(min=_SLIGHT))
        sizes = {"N": present + unmarked, "marks": present}
        return sizes | named(problem, spread, level, sds, levels)

    return Solution(found | parameters(problem, grid, spread, level), sample, grid.log_evidence)


def _poisson_counts(frequencies: Array, fineness: int) -> Likelihood:
    counts = np.r_[0, np.flatnonzero(frequencies) + 1]

    def likelihood(sd: float, level: Array) -> tuple[Array, Array]:
        half = min(math.ceil(10 * math.sqrt((1 + sd**2 * counts[-1]) * fineness)), 400)
        z = np.linspace(-9, 9, 2 * half + 1)
        log_rate = np.minimum(level[:, None] + sd * z, 300)[..., None]
        weights = special.softmax(-(z**2) / 2)
        chances = weights @ np.exp(
            counts * log_rate - np.exp(log_rate) - special.gammaln(counts + 1)
        )
        seen = -np.expm1(-np.exp(log_rate[..., 0])) @ weights
        log_unseen = np.where(seen < 0.5, np.log1p(-seen), np.log(chances[:, 0]))
        return np.log(chances[:, 1:]) @ frequencies[counts[1:] - 1], log_unseen

    return likelihood


def _moments(problem: Problem, sd: float, level: Array) -> tuple[Array, Array]:
    """The mean and variance of one animal's sightings."""
    sd = sd * (problem.estimator != "median-p")
    if problem.model.replacement:
        mean = np.exp(level + sd**2 / 2)
        return mean, mean + mean**2 * np.expm1(sd**2)
    z, occasions = np.linspace(-7, 7, 57 + 28 * int(sd)), problem.data.occasions
    p, weights = special.expit(level[:, None] + sd * z), special.softmax(-(z**2) / 2)
    mean = occasions * p @ weights
    return mean, mean + occasions * (occasions - 1) * p**2 @ weights - mean**2


def _total(
    problem: Problem, rows: list[tuple[Array, Array, Array]], marks: Array, fineness: int
) -> Distribution:
    """N, the marks plus the unmarked.

    Each row of the grid has the moments at its points, and their posterior by number of marks.
    """
    sightings, is_random = problem.unmarked_sightings or 0, problem.estimator == "likelihood"
    means, variances, joint = map(np.concatenate, zip(*rows, strict=True))
    reach = (1 + is_random * 6 * np.sqrt(variances / means / sightings)) ** 2
    weights = joint.sum(axis=1)
    lowest = np.quantile(sightings / means / reach, 1e-7, weights=weights, method="inverted_cdf")
    highest = np.quantile(
        sightings / means * reach, 1 - 1e-7, weights=weights, method="inverted_cdf"
    )
    unmarked = np.geomspace(lowest, highest * 1.0001, (150 if is_random else 3000) * fineness)

    below = np.zeros((len(unmarked), len(marks)))
    for mean, variance, masses in rows:
        if is_random:
            below += _inverse_gaussian(unmarked[:, None], sightings, mean, variance) @ masses
            continue
        # The higher the level, the fewer the unmarked.
        for column, mass in enumerate(masses[::-1].T):
            steps, whole = mass.cumsum() - mass / 2, mass.sum()
            below[:, column] += np.interp(unmarked, sightings / mean[::-1], steps, 0, whole)
    if is_random:
        smooth = interpolate.PchipInterpolator(unmarked, below)
        unmarked = np.geomspace(unmarked[0], unmarked[-1], 10_000)
        below = smooth(unmarked)
    edges = np.geomspace(unmarked[0] + marks[0] - 1e-6, unmarked[-1] + marks[-1] + 1e-6, 20_000)
    cdf = sum(np.interp(edges - m, unmarked, own, 0) for m, own in zip(marks, below.T, strict=True))
    probabilities = np.diff(cdf).clip(min=0)
    return Distribution(edges, probabilities / probabilities.sum())


def _inverse_gaussian(unmarked: Array, sightings: float, mean: Array, variance: Array) -> Array:
    """The CDF of the number unmarked, under a normal likelihood for U and a prior of 1 / x."""
    sd = np.sqrt(unmarked * variance)
    mirrored = 2 * sightings * mean / variance + special.log_ndtr(
        -(unmarked * mean + sightings) / sd
    )
    return np.asarray(special.ndtr((unmarked * mean - sightings) / sd) + np.exp(mirrored))
