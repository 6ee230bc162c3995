"""A posterior that is known exactly."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from recapjags.arrays import QUANTILES, Array, Draws, Nodes
from recapjags.posterior.summarised import Judged, Outcome, Rows
from recapjags.problem import Problem


@dataclass(frozen=True, eq=False)
class Distribution:
    """Probabilities of adjoining cells, each from one of `edges` up to the next.

    For a whole number, cell j holds the values above edges[j] and up to edges[j + 1].
    """

    edges: Array
    probabilities: Array
    whole: bool = False
    open_ended: bool = False
    """Whether the last edge is where the grid stops, not where the distribution does."""

    @classmethod
    def from_points(cls, values: Array, weights: Array, cells: int = 4000) -> Self:
        """From many weighted points, in cells of about equal probability."""
        order = np.argsort(values, axis=None)
        values, weights = values.ravel()[order], weights.ravel()[order] / weights.sum()
        distinct, starts = np.unique(values, return_index=True)
        weights = np.add.reduceat(weights, starts)
        tails = np.geomspace(1e-9, 1 / cells, 60)
        levels = np.unique(np.r_[tails, np.arange(1, cells) / cells, 1 - tails])
        edges = np.interp(levels, weights.cumsum() - weights / 2, distinct)
        return cls(edges, np.diff(levels) / (levels[-1] - levels[0]))

    @classmethod
    def mixed(cls, parts: Sequence["Distribution"], shares: Array, cells: int = 4000) -> Self:
        """Of a quantity that has each of these distributions with some chance."""
        edges = np.unique(np.concatenate([part.edges for part in parts]))
        if not (whole := all(part.whole for part in parts)):
            edges = np.r_[edges[: -1 : 1 + len(edges) // cells], edges[-1]]
        return cls(edges, np.diff(shares @ [part.cdf(edges) for part in parts]).clip(min=0), whole)

    @cached_property
    def values(self) -> Array:
        """The middle of each cell."""
        return np.asarray((self.edges[:-1] + self.edges[1:] + self.whole) / 2)

    @cached_property
    def _cumulative(self) -> Array:
        return np.asarray(np.r_[0, self.probabilities.cumsum()].clip(max=1))

    def cdf(self, value: Any) -> Any:
        """The chance of this value or less."""
        return np.interp(np.floor(value) if self.whole else value, self.edges, self._cumulative)

    def quantile(self, level: float) -> float:
        value = float(np.interp(level, self._cumulative, self.edges))
        return float(math.ceil(value - 1e-9)) if self.whole else value

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        values = np.interp(rng.random(count), self._cumulative, self.edges)
        return np.asarray(np.ceil(values) if self.whole else values)

    def expectation(self, terms: Array) -> float:
        """Infinite when the far end of the grid still adds to the sum."""
        shares = self.probabilities * terms
        far = self.values > self.edges[-1] / 10
        if self.open_ended and shares[far].sum() > 1e-3 * abs(shares.sum()):
            return math.inf
        return float(shares.sum())

    @cached_property
    def mean(self) -> float:
        return self.expectation(self.values)

    @cached_property
    def sd(self) -> float:
        if math.isinf(self.mean):
            return math.inf
        return math.sqrt(self.expectation((self.values - self.mean) ** 2))

    @property
    def row(self) -> dict[str, float]:
        quantiles = {key: self.quantile(level) for key, level in QUANTILES.items()}
        return {"mean": self.mean, "sd": self.sd} | quantiles

    def distance(self, other: "Distribution") -> float:
        """The larger of the gap between the CDFs and the relative gap between the means."""
        gap = float(np.abs(self.cdf(self.edges) - other.cdf(self.edges)).max())
        return gap if math.isinf(self.sd + other.sd) else max(gap, abs(other.mean / self.mean - 1))


Sampler = Callable[[np.random.Generator, int], Nodes]
"""Gives that many independent draws of N and the parameters together, by their reported names."""


class Solution(NamedTuple):
    distributions: dict[str, Distribution]
    sample: Sampler
    log_evidence: float
    """Of one set of histories. The prior on N is not normalised."""


@dataclass(frozen=True, eq=False, repr=False)
class ExactPosterior(Judged):
    problem: Problem
    distributions: dict[str, Distribution]
    grid_error: float
    """How far N's distribution moved when the grid was last made twice as fine."""
    draws: Draws = field(default_factory=dict)
    """One chain of independent draws, for the checks."""
    checks: Sequence[Outcome] = ()
    log_evidence: float = math.nan
    evidence_error: float = math.nan
    """How far it moved when the grid was last made twice as fine."""

    @property
    def N(self) -> Distribution:
        return self.distributions["N"]

    @property
    def rows(self) -> Rows:
        return {name: distribution.row for name, distribution in self.distributions.items()}

    @property
    def warnings(self) -> list[str]:
        found = self.problem.warnings
        if math.isinf(self.N.sd):
            moments = "mean and SD" if math.isinf(self.N.mean) else "SD"
            found.append(
                f"The tail of N is too heavy for its {moments} to settle. Report the median and "
                "interval, or set priors.N.max."
            )
        seen, bound = self.problem.data.individuals, self.problem.bound
        if self.problem.priors.N and bound and self.N.cdf(bound - (bound - seen) / 10) < 0.99:
            found.append(f"The posterior presses on the bound N <= {bound:,}.")
        return found + [text for check in self.checks for text in check.warnings]

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return (
            self.problem.described()
            | self._headline()
            | {
                "grid_error": self.grid_error,
                "warnings": self.warnings,
                "notes": self.problem.notes,
            }
        )

    def _repr_html_(self) -> str:
        return self._html("exact", self.problem.notes, self.warnings)

    def __repr__(self) -> str:
        return self._text(", exact", self.problem.notes, self.warnings)
