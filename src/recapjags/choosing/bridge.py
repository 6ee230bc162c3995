"""Evidence by bridge sampling (Meng and Wong 1996), between the posterior and a normal like it."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from recapjags.arrays import Array, Draws
from recapjags.choosing.target import Target, targets
from recapjags.errors import UnsupportedError
from recapjags.problem import Problem
from recapjags.result.arviz_bridge import ess

_WANTED_ERROR = 0.012
_FIRST_POINTS, _MOST_POINTS = 400, 6400
# A spatial likelihood costs a hundred times more.
_MOST_SPATIAL_POINTS = 800


class Estimate(NamedTuple):
    log_evidence: float
    error: float
    """Its Monte Carlo standard error."""


def by_bridge(problem: Problem, draws: Draws, rng: np.random.Generator) -> Estimate:
    most = _MOST_SPATIAL_POINTS if problem.model.is_spatial else _MOST_POINTS
    values, errors = zip(*(_of(each, draws, most, rng) for each in targets(problem)), strict=True)
    return Estimate(sum(values), math.hypot(*errors))


def _of(target: Target, draws: Draws, most: int, rng: np.random.Generator) -> Estimate:
    standard = target.encode(draws, rng)
    chains, length, size = standard.shape
    if not size:
        return Estimate(float(target.log_likelihood(np.zeros((1, 0)))[0]), 0)
    # Draws that shaped the normal would make it look closer to the posterior than it is.
    shaping, kept = standard[:, : length // 2].reshape(-1, size), standard[:, length // 2 :]
    if len(shaping) < 5 * size + 10:
        raise UnsupportedError(
            f"{chains * length} draws are too few for the evidence of {size} parameters."
        )
    mean, root = shaping.mean(axis=0), np.linalg.cholesky(np.atleast_2d(np.cov(shaping.T)))

    def log_ratios(points: Array) -> Array:
        """Of the prior times the likelihood to the normal's density."""
        steps = np.linalg.solve(root, (points - mean).T)
        of_normals = ((steps**2).sum(axis=0) - (points**2).sum(axis=1)) / 2
        return np.asarray(
            target.log_likelihood(points) + of_normals + np.log(root.diagonal()).sum()
        )

    at_draws, at_normal, count = np.full(kept.shape[:2], np.nan), np.zeros(0), _FIRST_POINTS
    while True:
        every = 2 ** max(int(math.log2(at_draws.size / count)), 0)
        is_new = np.isnan(at_draws) & (np.arange(kept.shape[1]) % every == 0)
        at_draws[is_new] = log_ratios(kept[is_new])
        more = mean + rng.normal(size=(count - len(at_normal), size)) @ root.T
        at_normal = np.r_[at_normal, log_ratios(more)]
        estimate = _solved(at_draws[:, ::every], at_normal)
        if estimate.error < _WANTED_ERROR or count >= most:
            return estimate
        count *= 2


def _solved(at_draws: Array, at_normal: Array) -> Estimate:
    """The optimal bridge, with the error that Frühwirth-Schnatter (2004) gives."""
    if not (np.isfinite(at_draws).all() and np.isfinite(at_normal).any()):
        raise UnsupportedError("The likelihood could not be calculated at some of the draws.")
    odds = math.log(min(ess(at_draws), at_draws.size) / len(at_normal))
    value = float(np.median(at_draws))
    for _ in range(500):
        from_normal = special.expit(at_normal - value + odds)
        from_draws = special.expit(value - at_draws - odds)
        step = math.log((from_normal.mean() + 1e-300) / (from_draws.mean() + 1e-300)) - odds
        value += step
        if abs(step) < 1e-8:
            break
    effective = min(ess(from_draws, method="mean"), from_draws.size)
    pairs = (from_normal, len(from_normal)), (from_draws, effective)
    return Estimate(value, math.sqrt(sum(x.var() / x.mean() ** 2 / count for x, count in pairs)))
