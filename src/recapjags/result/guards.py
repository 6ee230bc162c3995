"""Checks on the draws, each with its warning."""

import numpy as np

from recapjags.arrays import Array, Draws
from recapjags.building.population import Population

# The share of draws that may lie in the top tenth of N's range.
_CROWDING_AT_GIVEN_BOUND = 0.01
_CROWDING_AT_CHOSEN_BOUND = 0.001
# Reweighting draws by errors of this SD moves no mean by more than that share of its own SD.
_QUADRATURE_TOLERANCE = 0.05
# Below this, a step of one animal is a large ratio, and would pass for a heavy tail.
_LEAST_SMOOTH_SIZE = 10


def _crowding(population: Population, draws: Draws) -> float:
    seen, bound = population.rows.seen, population.rows.bound
    # The number of marks released is a fact, not a limit of convenience.
    if bound is None or (population.problem.model.is_resight and not population.chooses_bound):
        return 0.0
    return float(np.mean(draws[population.count_node] > bound - (bound - seen) / 10))


def presses_on_bound(population: Population, draws: Draws) -> bool:
    limit = _CROWDING_AT_CHOSEN_BOUND if population.chooses_bound else _CROWDING_AT_GIVEN_BOUND
    return _crowding(population, draws) > limit


def quadrature_is_coarse(population: Population, draws: Draws) -> bool:
    if population.formulation.augments:
        return False
    return not population.observation.quadrature_error(draws).std() <= _QUADRATURE_TOLERANCE


def has_heavy_tail(sizes: Array, bound: int | None) -> bool:
    """Whether rare, huge values of N govern its mean and SD.

    Hill's estimator gives k for a tail that falls like N^(-1/k). From 0.5 the variance is
    infinite. With nothing to stop it, a tail that starts above 0.2 tends to get there.
    """
    if sizes.size < 400:
        return False
    largest = np.sort(sizes, axis=None)[-(sizes.size // 25) :]
    if largest[0] < _LEAST_SMOOTH_SIZE:
        return False
    hill = np.log(largest / largest[0]).mean()
    is_open = bound is None or bound > 20 * largest[0]
    return bool(hill > (0.2 if is_open else 0.5))


def posterior_warnings(population: Population, draws: Draws) -> list[str]:
    found = []
    bound, count = population.rows.bound, population.count_node
    if presses_on_bound(population, draws):
        found.append(
            f"The posterior presses on the bound {count} <= {bound:,}: "
            f"{_crowding(population, draws):.1%} of draws are in the top tenth of the range. "
            f"Raise {population.bound_key}, unless the population cannot be larger."
        )
    # A bound that recapjags chose is no part of the posterior, so it does not excuse the tail.
    if has_heavy_tail(draws["N"], bound if count == "N" and not population.chooses_bound else None):
        found.append(
            "The tail of N is too heavy for its mean and SD to be trusted. Report the median "
            f"and interval, or use what you know to set {population.bound_key} or tighter priors."
        )
    if quadrature_is_coarse(population, draws):
        found.append(
            "The quadrature is too coarse for the values sampled, so the posterior may be off. "
            + population.observation.how_to_refine()
        )
    return [population.problem.about(text) for text in found]
