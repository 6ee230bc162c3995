"""Spatial capture-recapture: sigma and g0 on a grid, and each centre summed over space."""

import math

import numpy as np
import scipy

from recapjags.arrays import Array, Nodes
from recapjags.problem import Problem
from recapjags.problem.statespace import Region
from recapjags.quadrature.axes import positive_axis
from recapjags.quadrature.grid import integrate
from recapjags.quadrature.posterior import Distribution, Solution
from recapjags.quadrature.sizes import Sizes

_MOST_POINTS_A_SIDE = 120
# Below this, log(1 - p) is -p to within rounding of what matters.
_FAINT = 1e-4


def solve(problem: Problem, fineness: int) -> Solution:
    priors, space, is_count = problem.priors, problem.state_space, problem.model.detector == "count"
    assert priors.sigma is not None
    assert priors.g0 is not None
    extent = max(float(region.size.max()) for region in space.regions)
    sigma = positive_axis(priors.sigma, extent / 100, 100 * extent)
    g0 = positive_axis(priors.g0, 0.005, 1e4 if is_count else 1)

    def likelihood(scale: float, values: Array) -> tuple[Array, Array]:
        log_seen, seen = np.zeros(len(values)), np.zeros(len(values))
        for region in space.regions:
            own_log_seen, own_seen = _region(region, scale, values, is_count, fineness)
            log_seen += own_log_seen
            seen += own_seen * region.area / space.area
        return log_seen, np.log1p(-seen.clip(max=1))

    sizes = Sizes.spanning(problem.data.individuals, problem.prior_on_n, fineness)
    grid = integrate(sigma, g0, likelihood, sizes, fineness, cells=(48 if g0.is_fixed else 16, 16))
    size = grid.size
    density = Distribution(
        (size.edges + 0.5) / problem.area, size.probabilities, False, size.open_ended
    )
    found = {"N": size, "density": density}
    if not g0.is_fixed:
        found["g0"] = Distribution.from_points(grid.inner, grid.weights)
    if not sigma.is_fixed:
        found["sigma"] = grid.outer_distribution()

    def sample(rng: np.random.Generator, count: int) -> Nodes:
        return dict(zip(("sigma", "g0", "N"), grid.sample(rng, count), strict=True))

    return Solution(found, sample)


def _region(
    region: Region, sigma: float, g0: Array, is_count: bool, fineness: int
) -> tuple[Array, Array]:
    """For each g0: the log likelihood of the region's animals, and the chance of being seen."""
    points = region.habitat
    if points is None:
        most_detections = region.counts.sum(axis=1).max(initial=1)
        step = sigma / math.sqrt(fineness * max(most_detections, 3) / 2)
        cells = np.clip(
            np.ceil(region.size / step), 12 * fineness, _MOST_POINTS_A_SIDE * math.sqrt(fineness)
        )
        x, y = (
            (np.arange(n) + 0.5) * side / n
            for side, n in zip(region.size, cells.astype(int), strict=True)
        )
        points = np.c_[x.repeat(len(y)), np.tile(y, len(x))]
    gaps = [points[:, axis, None] - region.traps[:, axis] for axis in (0, 1)]
    exponent = -(gaps[0] ** 2 + gaps[1] ** 2) / (2 * sigma**2) - 1e-12
    shape = np.exp(exponent)
    seen_as, which = region.seen.distinct()
    histories, animals = seen_as.counts, np.bincount(which)
    # The unseen come first, and meet the whole effort.
    efforts, met = np.unique(
        np.vstack([region.effort, seen_as.exposure]), axis=0, return_inverse=True
    )
    point, trap = np.nonzero(shape > _FAINT)
    near, hazards = shape[point, trap], shape @ efforts.T
    by_point = scipy.sparse.csr_array((near, (point, trap)), shape=shape.shape)
    base, totals = exponent @ histories.T, histories.sum(axis=1)
    pair, history = np.nonzero(histories.T[trap])
    cell, times = point[pair] * len(histories) + history, histories[history, trap[pair]]
    odd_history, odd_trap, odd_effort, odd_times = seen_as.odd
    odd_point, odd = np.nonzero(shape[:, odd_trap] > _FAINT)
    odd_near, odd_cell = (
        shape[odd_point, odd_trap[odd]],
        odd_point * len(histories) + odd_history[odd],
    )

    log_seen, seen = [], []
    for value in g0:
        log_missed, terms = -value * hazards, base + totals * np.log(value)
        if not is_count:
            log_miss = np.log1p(-value * near)
            by_point.data = log_miss + value * near
            log_missed += by_point @ efforts.T
            changes = np.bincount(cell, -times * log_miss[pair], terms.size)
            if len(odd):
                gains = odd_times[odd] * _log_odds_gain(value * odd_near, odd_effort[odd])
                changes = changes + np.bincount(odd_cell, gains, terms.size)
            terms += changes.reshape(terms.shape)
        terms += log_missed[:, met[1:]]
        peak = terms.max(axis=0)
        log_seen.append((np.log(np.exp(terms - peak).mean(axis=0)) + peak) @ animals)
        seen.append(-np.expm1(log_missed[:, met[0]]).mean())
    return np.array(log_seen), np.array(seen)


def _log_odds_gain(p: Array, effort: Array) -> Array:
    """How far the odds of detection at this effort exceed `effort` times the odds at 1."""
    log_miss = np.log1p(-p)
    return np.asarray(np.log(-np.expm1(effort * log_miss) / (effort * p)) + (1 - effort) * log_miss)
