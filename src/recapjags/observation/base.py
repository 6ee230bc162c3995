"""What a formulation may ask of an observation model."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from recapjags.arrays import Array, Draws, Nodes
from recapjags.problem import Problem
from recapjags.spec import PseudoPrior


@dataclass(frozen=True)
class Plan:
    """How a formulation will use the observation model."""

    integrates: bool = False
    """Whether the seen animals' effects are integrated out."""
    tuned: bool = False
    """Whether parameters may be sampled on a better scale, in code that only JAGS reads."""
    rows: int = 0
    """How many animals, seen or added, have an effect of their own."""
    refinement: int = 0
    """How many times to halve the step of the default quadrature."""


class Observation(ABC):
    """The data, starting values and results of one template in `templates/observation`.

    `data` and `start` may offer more nodes than a formulation uses; the rest are dropped.
    """

    template: ClassVar[str]
    has_effects: ClassVar[bool] = False
    effect_node: ClassVar[str] = "effect"

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem, self.plan = problem, plan
        self.model, self.priors, self.captures = problem.model, problem.priors, problem.data

    @abstractmethod
    def data(self) -> Nodes: ...

    @abstractmethod
    def start(self, rng: np.random.Generator, lift: float) -> tuple[Nodes, float]:
        """Dispersed values of the parameters, and the chance of going unseen that they imply.

        A positive `lift` makes detection likelier, for when the bound on N demands it.
        """

    @abstractmethod
    def monitors(self) -> list[str]: ...

    @abstractmethod
    def report(self, draws: Draws) -> Draws:
        """The quantities of the summary, other than N, from the monitored nodes."""

    @abstractmethod
    def likely_unseen(self) -> float:
        """A rough guess at N - n from the data alone, on the generous side."""

    def start_effects(
        self, rng: np.random.Generator, start: Nodes, unseen: int, absent: int
    ) -> Nodes:
        """Effects for the animals seen, then `unseen` that were missed, then `absent` rows."""
        return {}

    def guess_pseudo_prior(self) -> PseudoPrior:
        """Roughly how the effects of unseen animals are spread, before any pilot run."""
        return PseudoPrior(mean=0, sd=1)

    def quadrature_error(self, draws: Draws) -> Array:
        """For some of the draws, the error that quadrature puts in the log posterior."""
        return np.zeros(1)
