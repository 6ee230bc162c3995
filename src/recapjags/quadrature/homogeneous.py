"""M0, Mt and Mb: in closed form under beta priors, and by quadrature under others."""

import numpy as np
from scipy import special

from recapjags.arrays import Array
from recapjags.problem import Problem
from recapjags.quadrature.axes import link_axis
from recapjags.quadrature.grid import integrate
from recapjags.quadrature.posterior import Distribution
from recapjags.quadrature.sizes import Sizes
from recapjags.readers import known
from recapjags.spec import Beta


def solve(problem: Problem, fineness: int) -> dict[str, Distribution]:
    data, priors = problem.data, problem.priors
    sizes = Sizes.spanning(data.individuals, problem.prior_on_n, fineness)
    if problem.model.has_time:
        binomials = [(caught, sizes.values - caught) for caught in known(data.caught)]
    elif problem.model.has_behaviour:
        first = known(data.caught) - known(data.recaptured)
        waited = int(first @ np.arange(data.occasions))
        if priors.behaviour is not None:
            return {"N": _shifted_recapture(problem, waited, sizes, fineness)}
        binomials = [(data.individuals, waited + data.occasions * sizes.unseen)]
    else:
        binomials = [(data.captures, data.occasions * sizes.values - data.captures)]
    log_likelihood = sum(_log_average(problem, *each, fineness) for each in binomials)
    return {"N": sizes.distribution(sizes.log_weights + log_likelihood)}


def _log_average(problem: Problem, hits: int, misses: Array, fineness: int) -> Array:
    """p^hits (1 - p)^misses, averaged over the prior on p, up to a constant."""
    prior = problem.priors.p
    if isinstance(prior, Beta):
        return np.asarray(special.betaln(prior.a + hits, prior.b + misses))
    with np.errstate(divide="ignore"):
        axis = link_axis(problem.priors.intercept, prior)
        low, high = np.clip([axis.low, axis.high], -35, 20)
        cells = int((high - low) * np.sqrt(hits + 9) * fineness) + 200 * fineness
        x, log_mass = axis.cells(np.array(low), np.array(high), cells)
        if not hits and axis.low < low:
            # Below the grid p is as good as 0, which explains an empty occasion perfectly.
            _, log_rest = axis.cells(np.array(axis.low), np.array(low), 1)
            x, log_mass = np.r_[low, x], np.r_[log_rest, log_mass]
    base, log_miss = log_mass + hits * special.log_expit(x), special.log_expit(-x)
    pieces = np.array_split(misses, 1 + len(misses) * len(x) // 2_000_000)
    return np.concatenate(
        [special.logsumexp(base + np.outer(piece, log_miss), axis=1) for piece in pieces]
    )


def _shifted_recapture(problem: Problem, waited: int, sizes: Sizes, fineness: int) -> Distribution:
    """Mb with a prior on the shift, which ties the recaptures to p."""
    data, priors = problem.data, problem.priors
    again = data.captures - data.individuals
    missed_again = data.individuals * data.occasions - data.captures - waited

    def likelihood(shift: float, level: Array) -> tuple[Array, Array]:
        log_seen = (
            data.individuals * special.log_expit(level)
            + waited * special.log_expit(-level)
            + again * special.log_expit(level + shift)
            + missed_again * special.log_expit(-level - shift)
        )
        return log_seen, data.occasions * special.log_expit(-level)

    axes = link_axis(priors.behaviour, None), link_axis(priors.intercept, priors.p)
    return integrate(*axes, likelihood, sizes, fineness).size
