"""What the checks share: a problem, its draws, and studies simulated from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from recapjags.arrays import Draws, Nodes
from recapjags.models import Observation, Plan, observation_for
from recapjags.problem import Problem
from recapjags.result.checks.tallies import Tallies, tally
from recapjags.result.labels import draws_by_group
from recapjags.spec import Model

_MOST_REPLICATES, _FEWEST_REPLICATES = 600, 100
_CELLS_SIMULATED = 20_000_000


class CannotTell(Exception):
    """The check applies to this model, but these data or draws are too few for it."""


@dataclass(frozen=True, eq=False)
class Group:
    observation: Observation
    draws: Draws

    @property
    def problem(self) -> Problem:
        return self.observation.problem

    @property
    def medians(self) -> Nodes:
        return {name: np.median(values, axis=(0, 1)) for name, values in self.draws.items()}


@dataclass(frozen=True, eq=False)
class Evidence:
    problem: Problem
    draws: Draws
    are_independent: bool = False

    @property
    def model(self) -> Model:
        return self.problem.model

    @property
    def answer(self) -> str:
        return "density" if self.model.is_spatial else "N"

    @cached_property
    def groups(self) -> list[Group]:
        """Those in which something was caught."""
        pairs = zip(self.problem.parts, draws_by_group(self.problem, self.draws), strict=True)
        plan = Plan(whole=self.problem)
        return [Group(observation_for(p, plan), own) for p, own in pairs if p.data.individuals]

    @cached_property
    def tallies(self) -> list[Tallies]:
        """By group. The same draws always give the same replicates."""
        rng, data = np.random.default_rng(0), self.problem.data
        affordable = _CELLS_SIMULATED // (data.individuals * data.occasions)
        replicates = min(max(affordable, _FEWEST_REPLICATES), _MOST_REPLICATES)
        return [tally(group.observation, group.draws, replicates, rng) for group in self.groups]

    def tallies_with(self, total: str, needs: str) -> list[Tallies]:
        """Of the groups whose data give this total."""
        if found := [each for each in self.tallies if each.has(total)]:
            return found
        if self.model.is_spatial:
            needs = "each trap's usage by occasion, and not only its total"
        raise CannotTell(f"it needs {needs}")

    def require_recaptures(self) -> None:
        if self.problem.data.captures == self.problem.data.individuals:
            raise CannotTell("no animal was caught twice")

    def require_moves(self) -> None:
        if not any(each.totals["squares"][0] > 1e-9 for each in self.tallies):
            raise CannotTell("no animal was detected at two traps")

    def model_with(self, letter: str) -> str:
        """The closed model that adds this effect to the present one."""
        name = "M" + "".join(each for each in "tbh" if each in self.model.name[1:] + letter)
        return name + " with logit-normal heterogeneity" * (self.model.variation == "beta")
