"""Whether draws agree with a known posterior, to within Monte Carlo error."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from recapjags.arrays import Array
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


def mean_score(values: Array, mean: float, sd: float, slack: float = 0) -> float:
    """The true SD is used, since a short run that misses a tail understates its own."""
    gap = float(values.mean()) - mean
    excess = math.copysign(max(abs(gap) - slack, 0), gap)
    error = sd / math.sqrt(min(ess(values, method="mean"), ess(values)))
    return excess / error if error else math.inf if excess else 0.0


def share_score(values: Array, limit: float, share: float) -> float:
    """For the share of draws at or below `limit`, by the binomial, which is skewed in a tail."""
    below = values <= limit
    effective = min(ess(below.astype(float), method="mean"), ess(values))
    successes = effective * float(below.mean())
    failures = effective - successes
    at_most = special.betainc(failures, successes + 1, 1 - share) if failures else 1.0
    at_least = special.betainc(successes, failures + 1, share) if successes else 1.0
    if min(at_most, at_least) >= 0.5:
        return 0.0
    return float(special.ndtri(at_most) if at_most < at_least else -special.ndtri(at_least))


def scores(draws: Array, support: Array, probabilities: Array) -> list[Score]:
    """Hold draws of N against its distribution: the mean of log N, and three quantiles."""
    logs = np.log(support)
    mean = float(probabilities @ logs)
    sd = math.sqrt(probabilities @ (logs - mean) ** 2)
    found = [Score("mean of log N", mean_score(np.log(draws), mean, sd, slack=1e-9))]
    cumulative = np.minimum(probabilities.cumsum(), 1)
    for figure, level in (("2.5% point", 0.025), ("median", 0.5), ("97.5% point", 0.975)):
        index = int(np.searchsorted(cumulative, level))
        # More draws below a point means that the sampled quantile is too low.
        found.append(Score(figure, -share_score(draws, support[index], cumulative[index])))
    return found
