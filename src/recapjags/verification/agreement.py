"""Whether draws agree with a known posterior, to within Monte Carlo error."""

import math
from dataclasses import dataclass

from scipy import special

from recapjags.arrays import Array
from recapjags.quadrature import Distribution
from recapjags.result.arviz_bridge import ess

Z_LIMIT = 4.0
"""A right sampler lands further out once in 16,000 comparisons."""
LEAST_ESS = 50
"""With fewer effective draws than this, the error of the error is too large to judge by."""


@dataclass(frozen=True)
class Score:
    """How many Monte Carlo standard errors lie between a sampled figure and its true value."""

    figure: str
    z: float

    @property
    def agrees(self) -> bool:
        return abs(self.z) <= Z_LIMIT


def binomial_z(observed: float, expected: float, effective: float) -> float:
    """For a share of the draws, by the binomial itself, which is skewed in a tail."""
    successes = effective * observed
    failures = effective - successes
    at_most = special.betainc(failures, successes + 1, 1 - expected) if failures else 1.0
    at_least = special.betainc(successes, failures + 1, expected) if successes else 1.0
    if min(at_most, at_least) >= 0.5:
        return 0.0
    return float(special.ndtri(at_most) if at_most < at_least else -special.ndtri(at_least))


def scores(draws: Array, truth: Distribution) -> list[Score]:
    """Hold draws against their distribution, by three quantiles and the mean rank.

    Unlike the mean itself, the mean rank has a known, small variance in any tail.
    """
    bulk = ess(draws)
    step = 1 if truth.whole else 0
    ranks = (truth.cdf(draws) + truth.cdf(draws - step)) / 2
    error = math.sqrt(1 / 12 / min(bulk, ess(ranks, method="mean")))
    found = [Score("mean rank", (float(ranks.mean()) - 0.5) / error)]
    for figure, level in (("2.5% point", 0.025), ("median", 0.5), ("97.5% point", 0.975)):
        point = truth.quantile(level)
        below = (draws <= point).astype(float)
        effective = min(bulk, ess(below, method="mean"))
        # More draws below a point means that the sampled quantile is too low.
        found.append(Score(figure, -binomial_z(below.mean(), truth.cdf(point), effective)))
    return found
