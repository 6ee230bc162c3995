"""One population as a formulation sees it: its bound, and its observation model."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from recapjags import limits
from recapjags.arrays import Draws
from recapjags.errors import UnsupportedError, join
from recapjags.formulations import FORMULATIONS, Formulation, Rows, supporting
from recapjags.models import Observation, Plan, observation_for
from recapjags.problem import Problem
from recapjags.spec import NegativeBinomial, Poisson, PseudoPrior


@dataclass(frozen=True)
class Tuning:
    """What a run has learnt. None of it changes the posterior that the spec describes."""

    widening: int = 0
    """How many times a bound that recapjags chose has proved too tight."""
    refinement: int = 0
    """How many times the default quadrature has proved too coarse."""
    piloted: tuple[tuple[PseudoPrior, ...], ...] = ()
    """The pseudo-priors from the pilot run, by group."""
    always_decorrelates: bool = False
    """For the sake of the map, even where sampling would gain nothing by it."""


@dataclass(frozen=True, eq=False)
class Population:
    problem: Problem
    whole: Problem
    formulation: Formulation
    tuning: Tuning
    is_for_jags: bool

    @property
    def count_node(self) -> str:
        """The unknown count: of the population or, in mark-resight, of its marks."""
        return "marks" if self.problem.model.is_resight else "N"

    @property
    def bound_key(self) -> str:
        return "data.marks_released" if self.problem.model.is_resight else "priors.N.max"

    @property
    def count_is_known(self) -> bool:
        return self.problem.data.marks_present is not None

    @property
    def chooses_bound(self) -> bool:
        is_open = self.problem.bound is None and not self.count_is_known
        return is_open and self.formulation.needs_bound(self.problem)

    @cached_property
    def rows(self) -> Rows:
        data, prior = self.problem.data, self.problem.prior_on_n
        if data.marks_present is not None:
            return Rows(data.marks_present, data.marks_present)
        if not self.chooses_bound:
            return Rows(data.individuals, prior.max)
        unseen = observation_for(self.problem, Plan(whole=self.whole)).likely_unseen()
        if isinstance(prior, Poisson | NegativeBinomial):
            unseen = max(unseen, (prior.mean - data.individuals) / 2)
        # Few recaptures leave a long tail.
        margin = 1.5 + 20 / math.sqrt(data.captures - data.individuals + 4)
        room = (unseen * margin + 30) * 3**self.tuning.widening
        step = 10 ** (int(math.log10(room)) - 1)
        return Rows(data.individuals, step * math.ceil((data.individuals + room) / step))

    @cached_property
    def observation(self) -> Observation:
        plan = Plan(
            integrates=self.formulation.integrates,
            integrates_unseen=not self.formulation.augments,
            is_conjugate=self.formulation.is_conjugate,
            decorrelates=self.formulation.integrates
            and self.problem.spec.formulation.decorrelate is not False,
            always_decorrelates=self.tuning.always_decorrelates,
            is_for_jags=self.is_for_jags,
            rows=(self.formulation.augments and self.rows.bound) or self.rows.seen,
            refinement=self.tuning.refinement,
            whole=self.whole,
        )
        return observation_for(self.problem, plan)

    @property
    def monitors(self) -> list[str]:
        counts = ["N"] if self.count_is_known else dict.fromkeys(["N", self.count_node])
        return [*counts, *self.observation.monitors()]

    def counts(self, draws: Draws) -> Draws:
        """N, with the marks or the density. In mark-resight N need not be whole."""
        names = [name for name in ("N", "marks") if name in draws]
        counts = {n: draws[n].astype(np.int64 if n == self.count_node else float) for n in names}
        return counts | self.observation.report_with_n(draws)


def populations_of(
    problem: Problem, formulation: Formulation, tuning: Tuning, is_for_jags: bool
) -> list[Population]:
    """One for each group, unless together they would be too large to build."""

    def under(each: Formulation) -> tuple[list[Population], int]:
        found = [Population(part, problem, each, tuning, is_for_jags) for part in problem.parts]
        return found, sum(population.observation.nodes for population in found)

    populations, nodes = under(formulation)
    if nodes > limits.MODEL_NODES:
        able = [n for n in supporting(problem) if under(FORMULATIONS[n])[1] <= limits.MODEL_NODES]
        advice = f"Use {join(able, 'or')}" if able else "Use a coarser grid or fewer groups"
        advice += ", or a lower bound" * formulation.augments
        raise UnsupportedError(
            f"{formulation.name} would need about {nodes:,} nodes for these data, "
            f"and the limit is {limits.MODEL_NODES:,}. {advice}."
        )
    return populations
