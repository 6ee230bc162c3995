"""Checks on the draws, each with its warning."""

import numpy as np

from recapjags.arrays import Array, Draws
from recapjags.builder import Builder
from recapjags.result.summary import Convergence
from recapjags.spec import Sampling

# The share of draws that may lie in the top tenth of N's range.
_CROWDING_AT_GIVEN_BOUND = 0.01
_CROWDING_AT_CHOSEN_BOUND = 0.001
# Reweighting draws by errors of this SD moves no mean by more than that share of its own SD.
_QUADRATURE_TOLERANCE = 0.02


def _crowding(builder: Builder, draws: Draws) -> float:
    seen, bound = builder.rows.seen, builder.rows.bound
    return 0.0 if bound is None else float(np.mean(draws["N"] > bound - (bound - seen) / 10))


def presses_on_bound(builder: Builder, draws: Draws) -> bool:
    limit = _CROWDING_AT_CHOSEN_BOUND if builder.chooses_bound else _CROWDING_AT_GIVEN_BOUND
    return _crowding(builder, draws) > limit


def quadrature_is_coarse(builder: Builder, draws: Draws) -> bool:
    if builder.formulation.augments:
        return False
    return not builder.observation.quadrature_error(draws).std() <= _QUADRATURE_TOLERANCE


def has_heavy_tail(sizes: Array, bound: int | None) -> bool:
    """Whether rare, huge values of N govern its mean and SD.

    Hill's estimator gives k for a tail that falls like N^(-1/k). From 0.5 the variance is
    infinite. With nothing to stop it, a tail that starts above 0.2 tends to get there.
    """
    if sizes.size < 400:
        return False
    largest = np.sort(sizes, axis=None)[-(sizes.size // 25) :]
    hill = np.log(largest / largest[0]).mean()
    is_open = bound is None or bound > 20 * largest[0]
    return bool(hill > (0.2 if is_open else 0.5))


def posterior_warnings(builder: Builder, draws: Draws) -> list[str]:
    found = []
    bound = builder.rows.bound
    if presses_on_bound(builder, draws):
        found.append(
            f"The posterior presses on the bound N <= {bound:,}: {_crowding(builder, draws):.1%} "
            "of draws are in the top tenth of the range. Raise priors.N.max, unless the "
            "population cannot be larger."
        )
    if has_heavy_tail(draws["N"], bound):
        found.append(
            "The tail of N is too heavy for its mean and SD to be trusted. Report the median "
            "and interval, or use what you know to set priors.N.max or tighter priors."
        )
    if quadrature_is_coarse(builder, draws):
        points = int(builder.data["Q"])
        found.append(
            f"The quadrature, with {points} points, is too coarse for the values sampled, so the "
            f"posterior may be off. Set formulation.quadrature_points to {3 * points} or more."
        )
    return found


def convergence_warning(convergence: Convergence, sampling: Sampling, advice: str) -> list[str]:
    target_ess, target_rhat = sampling.target_ess, sampling.target_rhat
    shortfalls = []
    if not convergence.rhat <= target_rhat:
        shortfalls.append(
            f"R-hat is {convergence.rhat:.3f} for {convergence.slowest}, above {target_rhat}"
        )
    if not convergence.ess >= target_ess:
        shortfalls.append(f"N has {convergence.ess:,.0f} effective draws, short of {target_ess:,}")
    return [f"Not converged: {', and '.join(shortfalls)}. {advice}"] if shortfalls else []
