"""Puts a problem, a formulation and a dialect together into a `Program`."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from recapjags.arrays import Draws, Nodes
from recapjags.dialects import JAGS, Dialect
from recapjags.dialects.layout import lay_out, split_sections
from recapjags.dialects.text import logical_names, names_in, stochastic_names
from recapjags.formulations import Formulation, Rows, choose_formulation, unused_settings
from recapjags.observation import Observation, Plan, observation_for
from recapjags.problem import Problem
from recapjags.program import Program
from recapjags.spec import NegativeBinomial, Poisson, PseudoPrior
from recapjags.templating import glossary, render_template

_TRICK_OUTCOMES = {"zero_prior": 0, "zero_N": 0, "zero_seen": 0, "one_bound": 1}


@dataclass(frozen=True, eq=False)
class Builder:
    problem: Problem
    dialect: Dialect = JAGS
    widening: int = 0
    """How many times a bound that recapjags chose has proved too tight."""
    refinement: int = 0
    """How many times the default quadrature has proved too coarse."""
    piloted: PseudoPrior | None = None

    @cached_property
    def formulation(self) -> Formulation:
        return choose_formulation(self.problem)

    @cached_property
    def observation(self) -> Observation:
        integrates = self.formulation.integrates
        rows = self.rows.bound if self.formulation.augments else self.rows.seen
        plan = Plan(integrates, integrates and self.dialect.vectors, rows or 0, self.refinement)
        return observation_for(self.problem, plan)

    @property
    def chooses_bound(self) -> bool:
        return self.problem.prior_on_n.max is None and self.formulation.needs_bound(self.problem)

    @cached_property
    def rows(self) -> Rows:
        seen, prior = self.problem.data.individuals, self.problem.prior_on_n
        if not self.chooses_bound:
            return Rows(seen, prior.max)
        unseen = observation_for(self.problem, Plan()).likely_unseen()
        if isinstance(prior, Poisson | NegativeBinomial):
            unseen = max(unseen, (prior.mean - seen) / 2)
        # Few recaptures leave a long tail.
        recaptures = self.problem.data.captures - seen
        room = (unseen * (1.5 + 20 / math.sqrt(recaptures + 4)) + 30) * 3**self.widening
        step = 10 ** (int(math.log10(room)) - 1)
        return Rows(seen, step * math.ceil((seen + room) / step))

    @property
    def wants_pilot(self) -> bool:
        stated = self.problem.spec.formulation.pseudo_prior
        return "pseudo_mean" in self.data and stated is None and self.piloted is None

    @property
    def notes(self) -> list[str]:
        """The choices made for the user."""
        notes = unused_settings(self.problem, self.formulation)
        if self.chooses_bound:
            notes.append(
                f"{self.formulation.name} needs a bound on N and the spec gives none, so "
                f"{self.rows.bound:,} was chosen. Set priors.N.max to choose your own."
            )
        if self.piloted:
            notes.append(
                f"The pilot run gave a pseudo-prior with mean {self.piloted.mean:g} and "
                f"SD {self.piloted.sd:g}."
            )
        return notes

    @cached_property
    def _text(self) -> tuple[list[str], dict[str, list[str]]]:
        problem = self.problem
        raw = render_template(
            f"formulations/{self.formulation.name}.bug.j2",
            title=problem.spec.title,
            model=problem.model,
            given=problem.priors,
            prior_on_n=problem.prior_on_n,
            bounded=self.rows.bound is not None,
            settings=problem.spec.formulation,
            formulation=self.formulation,
            observation=self.observation,
            dialect=self.dialect,
            **self.formulation.context(problem),
        )
        return split_sections(raw)

    @cached_property
    def _body(self) -> str:
        return "\n".join(line for body in self._text[1].values() for line in body)

    @cached_property
    def code(self) -> str:
        opening, sections = self._text
        meanings = {name: meaning for name, meaning in glossary().items() if name in self.data}
        return lay_out(opening, meanings, sections)

    @cached_property
    def data(self) -> Nodes:
        pseudo_prior = (
            self.problem.spec.formulation.pseudo_prior
            or self.piloted
            or self.observation.guess_pseudo_prior()
        )
        offered = (
            {"n": self.rows.seen, "M": self.rows.bound}
            | self.observation.data()
            | self.formulation.data(self.problem, self.rows)
            | {"pseudo_mean": pseudo_prior.mean, "pseudo_sd": pseudo_prior.sd}
            | _TRICK_OUTCOMES
        )
        return _keep(offered, names_in(self._body) - logical_names(self._body))

    def program(self, seed: int, chains: int) -> Program:
        streams = [np.random.default_rng(s) for s in np.random.SeedSequence(seed).spawn(chains)]
        return Program(
            code=self.code,
            data=self.data,
            seeds=tuple(int(rng.integers(1, 2**31 - 1)) for rng in streams),
            inits=tuple(self._start(rng) for rng in streams),
            monitors=("N", *self.observation.monitors()),
        )

    def pilot_program(self, seed: int, chains: int) -> Program:
        """Watches the effect of the first unseen animal."""
        first_unseen = f"{self.observation.effect_node}[{self.rows.seen + 1}]"
        return replace(self.program(seed, chains), monitors=("N", first_unseen))

    def after_pilot(self, draws: Draws) -> "Builder":
        sizes, effects = draws.values()
        effects = effects[sizes > self.rows.seen]
        if len(np.unique(effects)) < 20:
            return self
        mean, sd = (float(f"{value:.3g}") for value in (effects.mean(), effects.std()))
        return replace(self, piloted=PseudoPrior(mean=mean, sd=sd))

    def report(self, draws: Draws) -> Draws:
        """The quantities of the summary, from the monitored nodes."""
        return {"N": draws["N"].astype(np.int64)} | self.observation.report(draws)

    def _start(self, rng: np.random.Generator) -> Nodes:
        seen, bound = self.rows.seen, self.rows.bound
        room = 50 * seen if bound is None else bound - seen
        for lift in np.arange(0, 6, 0.25):
            start, p_unseen = self.observation.start(rng, float(lift))
            expected = seen * p_unseen / max(1 - p_unseen, 1e-12)
            if expected <= room:
                break
        unseen = int(min(rng.poisson(min(expected, 1e9)), room))
        if not self.formulation.integrates:
            added = (unseen, room - unseen) if self.formulation.augments else (0, 0)
            start |= self.observation.start_effects(rng, start, *added)
        start |= self.formulation.start(self.rows, unseen)
        return _keep(start, stochastic_names(self._body))


def _keep(offered: Nodes, names: set[str]) -> Nodes:
    return {name: np.array(value, dtype=float) for name, value in offered.items() if name in names}
