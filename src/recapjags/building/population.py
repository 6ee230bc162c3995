"""One population as a formulation sees it: its bound, code, data and starting values."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from recapjags.arrays import Draws, Nodes
from recapjags.dialects import Dialect
from recapjags.formulations import Formulation, Rows
from recapjags.models import Observation, Plan, observation_for
from recapjags.models.groups import hierarchy
from recapjags.models.resight import unmarked
from recapjags.problem import Problem
from recapjags.spec import NegativeBinomial, Poisson, PseudoPrior
from recapjags.templating import render_template

_TRICK_OUTCOMES = {"zero_prior": 0, "zero_N": 0, "zero_seen": 0, "one_bound": 1}


@dataclass(frozen=True)
class Tuning:
    """What a run has learnt. None of it changes the posterior that the spec describes."""

    widening: int = 0
    """How many times a bound that recapjags chose has proved too tight."""
    refinement: int = 0
    """How many times the default quadrature has proved too coarse."""
    piloted: tuple[tuple[PseudoPrior, ...], ...] = ()
    """The pseudo-priors from the pilot run, by group."""


@dataclass(frozen=True, eq=False)
class Population:
    problem: Problem
    whole: Problem
    formulation: Formulation
    dialect: Dialect
    tuning: Tuning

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

    @property
    def chooses_quadrature(self) -> bool:
        return not (self.problem.spec.formulation.quadrature_points or self.problem.model.spacing)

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
        integrates = self.formulation.integrates
        plan = Plan(
            integrates=integrates,
            integrates_unseen=not self.formulation.augments,
            is_conjugate=self.formulation.is_conjugate,
            tuned=integrates and self.dialect.vectors,
            rows=(self.formulation.augments and self.rows.bound) or self.rows.seen,
            refinement=self.tuning.refinement,
            whole=self.whole,
        )
        return observation_for(self.problem, plan)

    def render(self) -> str:
        problem = self.problem
        return render_template(
            f"formulations/{self.formulation.name}.bug.j2",
            title=problem.spec.title,
            model=problem.model,
            given=problem.priors,
            prior_on_n=problem.prior_on_n,
            estimator=problem.estimator,
            N=self.count_node,
            count_is_known=self.count_is_known,
            bounded=self.rows.bound is not None,
            occasion_covariates=self.whole.occasion_covariates,
            group_covariates=[covariate for covariate, _ in self.whole.group_covariates],
            settings=problem.spec.formulation,
            formulation=self.formulation,
            observation=self.observation,
            dialect=self.dialect,
            **self.formulation.context(problem),
        )

    def data(self, piloted: tuple[PseudoPrior, ...]) -> Nodes:
        """All that a template might ask for."""
        stated = self.problem.spec.formulation.pseudo_prior
        guessed = self.observation.guess_pseudo_priors()
        pseudo_priors = piloted or tuple(stated or guess for guess in guessed)
        return (
            {"n": self.rows.seen, "M": self.rows.bound, "U": self.problem.unmarked_sightings}
            | self.observation.data()
            | self.formulation.data(self.problem, self.rows)
            | {"pseudo_mean": np.squeeze([each.mean for each in pseudo_priors])}
            | {"pseudo_sd": np.squeeze([each.sd for each in pseudo_priors])}
            | hierarchy.data(self.whole)
            | _TRICK_OUTCOMES
        )

    def start(self, rng: np.random.Generator, shared: Nodes | None) -> Nodes:
        """Starting values, which keep those of the parameters that are `shared`."""
        seen, bound = self.rows.seen, self.rows.bound
        room = 50 * seen if bound is None else bound - seen
        for lift in np.arange(0, 6, 0.25):
            start = self.observation.start(rng, float(lift)) | (shared or {})
            p_unseen = self.observation.chance_unseen(start)
            expected = seen * p_unseen / max(1 - p_unseen, 1e-12)
            if expected <= room or self.count_is_known:
                break
        unseen = int(min(rng.poisson(min(expected, 1e9)), room))
        added = (unseen, room - unseen) if self.formulation.augments else (0, 0)
        start |= self.observation.start_effects(rng, start, *added)
        if self.problem.model.is_resight:
            start |= unmarked.start(self.problem, rng)
        return start | self.formulation.start(self.rows, unseen)

    @property
    def monitors(self) -> list[str]:
        counts = ["N"] if self.count_is_known else dict.fromkeys(["N", self.count_node])
        return [*counts, *self.observation.monitors()]

    def counts(self, draws: Draws) -> Draws:
        """N, with the marks or the density. In mark-resight N need not be whole."""
        names = [name for name in ("N", "marks") if name in draws]
        counts = {n: draws[n].astype(np.int64 if n == self.count_node else float) for n in names}
        return counts | (
            {"density": draws["N"] / self.problem.area} if self.problem.model.is_spatial else {}
        )
