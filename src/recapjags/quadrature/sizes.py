"""The values of N, and the part of the posterior that depends on N alone."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from recapjags.arrays import Array
from recapjags.errors import UnsupportedError
from recapjags.problem import Problem
from recapjags.quadrature.posterior import Distribution
from recapjags.spec import BetaBinomial, Jeffreys, NegativeBinomial, Poisson, Power, PriorOnN

_FURTHEST = 10**9


@dataclass(frozen=True, eq=False)
class Sizes:
    """N in cells of consecutive values: single ones near n and the bound, wider between."""

    seen: int
    edges: Array
    values: Array
    log_weights: Array
    """The cell's width, times the prior, times N! / (N - n)!."""
    open_ended: bool

    @classmethod
    def spanning(cls, seen: int, prior: PriorOnN, fineness: int) -> Self:
        end = prior.max or _FURTHEST
        if isinstance(prior, Poisson):
            end = min(end, math.ceil(seen + prior.mean + 40 * math.sqrt(prior.mean) + 40))
        edges = [seen - 1]
        while (edge := edges[-1]) < end:
            unseen = edge + 1 - seen
            # A fraction of N's SD given the other parameters, which no posterior is tighter than.
            spread = math.sqrt(unseen * (1 + unseen / seen))
            if not prior.scale_free:
                spread = min(spread, _prior_spread(prior, edge))
            step = min(spread / 4, unseen / 50, (end - edge) / 20) / fineness
            edges.append(edge + max(1, int(step)))
        bounds = np.array(edges, dtype=float)
        values = (bounds[:-1] + bounds[1:] + 1) / 2
        ways = special.gammaln(seen) - special.betaln(values - seen + 1, seen)
        log_weights = np.log(np.diff(bounds)) + log_prior(prior, values) + ways
        open_ended = prior.max is None and end == _FURTHEST
        return cls(seen, bounds, values, log_weights, open_ended)

    @classmethod
    def of(cls, problem: Problem, fineness: int) -> Self:
        """In mark-resight, these are the numbers of marks."""
        seen, size = problem.data.individuals, problem.data.marks_present
        if size is None:
            return cls.spanning(seen, problem.prior_on_n, fineness)
        return cls(seen, np.array([size - 1, size]), np.array([size]), np.zeros(1), False)

    @property
    def unseen(self) -> Array:
        return self.values - self.seen

    def distribution(self, log_probabilities: Array) -> Distribution:
        if not np.isfinite(log_probabilities.max()):
            raise UnsupportedError("The priors leave no room for these data.")
        probabilities = special.softmax(log_probabilities)
        if self.open_ended and probabilities[self.values > _FURTHEST / 10].sum() > 1e-4:
            raise UnsupportedError(
                "The posterior of N reaches past 100 million, so it cannot be summed. "
                "Give priors.N a max."
            )
        return Distribution(self.edges, probabilities, whole=True, open_ended=self.open_ended)


def _prior_spread(prior: PriorOnN, size: float) -> float:
    """About the SD of a prior like this one that is centred on `size`."""
    if isinstance(prior, NegativeBinomial):
        return math.sqrt(size * (1 + size / prior.size))
    if isinstance(prior, BetaBinomial):
        return math.sqrt(size + size**2 / (prior.a + prior.b)) / 2
    return math.sqrt(size)


def log_prior(prior: PriorOnN, sizes: Array) -> Array:
    """Up to a constant."""
    log_factorial, exponent = special.gammaln(sizes + 1), 0.0
    match prior:
        case Poisson():
            return np.asarray(sizes * math.log(prior.mean) - log_factorial)
        case NegativeBinomial():
            decay = math.log(prior.mean / (prior.mean + prior.size))
            return np.asarray(special.gammaln(sizes + prior.size) - log_factorial + sizes * decay)
        case BetaBinomial():
            rest = (prior.max or 0) - sizes
            ways = -special.betaln(sizes + 1, rest + 1)
            return np.asarray(ways + special.betaln(sizes + prior.a, rest + prior.b))
        case Power():
            exponent = prior.exponent
        case Jeffreys():
            exponent = 1
    return np.asarray(-exponent * np.log(sizes))
