"""Takes a problem through the steps to a `Program`, each when it is first needed."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from recapjags.arrays import Draws, Nodes
from recapjags.building import binding, sections
from recapjags.building.coordinates import Coordinates
from recapjags.building.freeing import Freed
from recapjags.building.population import Population, Tuning, populations_of
from recapjags.building.rendering import render
from recapjags.building.starting import offered_start
from recapjags.building.straightening import Map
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
    def _plain(self) -> Graph:
        return Graph(render(self.populations, self.monitors))

    @cached_property
    def _freed(self) -> Freed | None:
        """None if the parameters are sampled as they stand."""
        if not self.populations[0].observation.is_decorrelated:
            return None
        problem, defined = self.problem, sections.defined(self._plain.model)
        lengths, headings = (
            {"T": problem.data.occasions, "K": problem.model.strata},
            ["Priors", "Mix of covariates", "How N enters"],
        )
        # Groups that share detection have one map. Others have one each, without what ties them.
        if problem.is_grouped and problem.model.shares_detection:
            lengths["groups"] = len(problem.parts)
            headings.insert(1, "Across groups")
        known = binding.counts(self.populations[0]).keys()
        names = [defined[heading] - known for heading in headings]
        freed = Freed(self._plain, names, lengths, self.dialect is JAGS)
        return freed if freed.count else None

    @cached_property
    def _rendered(self) -> Graph:
        return Graph(self._freed.model) if self._freed else self._plain

    @cached_property
    def _data_by_group(self) -> list[Nodes]:
        wanted = self._rendered.inputs | self._rendered.stochastic
        unfitted = Map.unfitted(self._freed.count, self._freed.leaders).nodes if self._freed else {}
        offers = (binding.offered_data(each, g) for g, each in enumerate(self.populations))
        return [binding.named(offered | unfitted, wanted) for offered in offers]

    @cached_property
    def own(self) -> set[str]:
        """The nodes of which each group has its own."""
        if not self.problem.is_grouped:
            return set()
        own = self._rendered.defined_over("g") | binding.differing(self._data_by_group)
        own |= self._plain.defined_over("g")
        return own | {*Map._fields} if "line" in own else own

    def _repeated(self, graph: Graph) -> Model:
        return simplify(Graph(repeat(graph, dict.fromkeys(self.own, "g"))))

    @cached_property
    def _in_jags(self) -> Model:
        return self._repeated(self._rendered)

    @cached_property
    def _unfitted_data(self) -> Nodes:
        stacked = binding.stacked(self._data_by_group, self.own)
        return binding.bound_data(Graph(self._in_jags, stacked))

    @cached_property
    def coordinates(self) -> Coordinates | None:
        if not self._freed:
            return None
        data, inverse = self._unfitted_data, self._repeated(Graph(self._freed.inverse))
        guess = offered_start(self.populations, self.own, np.random.default_rng(0))
        graphs = Graph(self._in_jags, data), Graph(inverse, data)
        return Coordinates(*graphs, guess, self._freed.leaders)

    @cached_property
    def data(self) -> Nodes:
        data = self._unfitted_data
        if not self.coordinates:
            return data
        maps = [binding.named(each.nodes, {*data}) for each in self.coordinates.maps]
        return data | binding.stacked(maps, self.own)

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

    @cached_property
    def adapts(self) -> bool:
        """Whether some sampler must learn its step. That of the coordinates is best left alone."""
        if not self._freed or self.dialect is not JAGS:
            return True
        problem, graph = self.problem, self._rendered
        unknown = graph.stochastic & graph.children.keys()
        # Missing covariates are on a scale of about 1, which is a sampler's first step.
        covariates = problem.animal_covariates if problem.model.standardise is not False else ()
        return bool(unknown - {"coordinate", "unseen", *(each.node for each in covariates)})

    def program(self, seed: int, chains: int) -> Program:
        streams = [np.random.default_rng(s) for s in np.random.SeedSequence(seed).spawn(chains)]
        seeds = tuple(int(rng.integers(1, 2**31 - 1)) for rng in streams)
        graph = Graph(self.lowered, self.data)
        inits = tuple(initial_values(graph, self._start(rng)) for rng in streams)
        return Program(self.code, self.data, inits, seeds, self.monitors, self.adapts)

    def _start(self, rng: np.random.Generator) -> Nodes:
        start = offered_start(self.populations, self.own, rng)
        return start | (self.coordinates.start(rng) if self.coordinates else {})

    def split(self, draws: Draws) -> list[tuple[Population, Draws]]:
        """Each population, with the draws as it would have them alone."""
        return [
            (each, {name: v[:, :, group] if name in self.own else v for name, v in draws.items()})
            for group, each in enumerate(self.populations)
        ]
