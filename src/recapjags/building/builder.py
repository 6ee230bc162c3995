"""Takes a problem through the steps to a `Program`, each when it is first needed."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from recapjags.arrays import Draws, Nodes
from recapjags.building import binding, sections
from recapjags.building.population import Population, Tuning, populations_of
from recapjags.building.rendering import render
from recapjags.building.starting import offered_start
from recapjags.formulations import Formulation, choose_formulation
from recapjags.language.dialects import JAGS, Dialect
from recapjags.language.graph import Graph
from recapjags.language.passes.repeat import repeat
from recapjags.language.passes.simplify import simplify
from recapjags.language.printer import write
from recapjags.language.program import Program
from recapjags.language.starts import initial_values
from recapjags.language.tree import Model
from recapjags.models.groups import hierarchy
from recapjags.problem import Problem
from recapjags.templating import glossary


@dataclass(frozen=True, eq=False)
class Builder:
    problem: Problem
    dialect: Dialect = JAGS
    tuning: Tuning = field(default_factory=Tuning)

    def tuned(self, **changes: object) -> "Builder":
        return replace(self, tuning=replace(self.tuning, **changes))  # type: ignore[arg-type]

    @cached_property
    def formulation(self) -> Formulation:
        return choose_formulation(self.problem)

    @cached_property
    def populations(self) -> list[Population]:
        return populations_of(self.problem, self.formulation, self.tuning, self.dialect is JAGS)

    @property
    def monitors(self) -> tuple[str, ...]:
        return *self.populations[0].monitors, *hierarchy.monitors(self.problem)

    @cached_property
    def _rendered(self) -> Graph:
        return Graph(render(self.populations, self.monitors))

    @cached_property
    def _data_by_group(self) -> list[Nodes]:
        wanted = self._rendered.inputs | self._rendered.stochastic
        offers = (binding.offered_data(each, g) for g, each in enumerate(self.populations))
        return [binding.named(offered, wanted) for offered in offers]

    @cached_property
    def own(self) -> set[str]:
        """The nodes of which each group has its own."""
        if not self.problem.is_grouped:
            return set()
        return self._rendered.defined_over("g") | binding.differing(self._data_by_group)

    @cached_property
    def _in_jags(self) -> Model:
        return simplify(Graph(repeat(self._rendered, dict.fromkeys(self.own, "g"))))

    @cached_property
    def data(self) -> Nodes:
        stacked = binding.stacked(self._data_by_group, self.own)
        return binding.bound_data(Graph(self._in_jags, stacked))

    @cached_property
    def lowered(self) -> Model:
        # The passes need only these, and a spatial model's data would keep `render` waiting.
        counts = [binding.named(binding.counts(each), {"n", "groups"}) for each in self.populations]
        known = binding.stacked(counts, self.own) | binding.outcomes(self._rendered)
        return self.dialect.lower(self._in_jags, known)

    @cached_property
    def glossary(self) -> dict[str, str]:
        """What the data mean."""
        names = Graph(self.lowered).names - self._rendered.logical
        meanings = {k: text for k, text in glossary(self.problem.model.name).items() if k in names}
        if "y" in meanings and self.problem.parts[0].data.histories is None:
            meanings["y"] = glossary("summaries")["y"]
        return meanings

    @cached_property
    def code(self) -> str:
        model = sections.finished(self.lowered, self.glossary)
        return write(model, self.dialect.syntax, reflow=True)

    def program(self, seed: int, chains: int) -> Program:
        streams = [np.random.default_rng(s) for s in np.random.SeedSequence(seed).spawn(chains)]
        seeds = tuple(int(rng.integers(1, 2**31 - 1)) for rng in streams)
        graph, starts = Graph(self.lowered, self.data), (self.populations, self.own)
        inits = tuple(initial_values(graph, offered_start(*starts, rng)) for rng in streams)
        return Program(self.code, self.data, inits, seeds, self.monitors)

    def split(self, draws: Draws) -> list[tuple[Population, Draws]]:
        """Each population, with the draws as it would have them alone."""
        return [
            (each, {name: v[:, :, group] if name in self.own else v for name, v in draws.items()})
            for group, each in enumerate(self.populations)
        ]
