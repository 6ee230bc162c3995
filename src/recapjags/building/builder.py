"""Puts a problem, a formulation and a dialect together into a `Program`."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from recapjags import limits
from recapjags.arrays import Draws, Nodes
from recapjags.building.population import Population, Tuning
from recapjags.dialects import JAGS, Dialect, plate
from recapjags.dialects.layout import Statement, lay_out, split_sections, statements
from recapjags.dialects.text import (
    constant_names,
    logical_names,
    looked_up_names,
    names_in,
    stochastic_names,
)
from recapjags.errors import UnsupportedError, join
from recapjags.formulations import (
    FORMULATIONS,
    Formulation,
    choose_formulation,
    supporting,
)
from recapjags.language.program import Program
from recapjags.models.groups import hierarchy
from recapjags.problem import Problem
from recapjags.templating import glossary, render_template


@dataclass(frozen=True, eq=False)
class Builder:
    problem: Problem
    dialect: Dialect = JAGS
    tuning: Tuning = field(default_factory=Tuning)

    @cached_property
    def formulation(self) -> Formulation:
        return choose_formulation(self.problem)

    @cached_property
    def populations(self) -> list[Population]:
        nodes = self._nodes(self.formulation)
        if nodes > limits.MODEL_NODES:
            able = [
                n
                for n in supporting(self.problem)
                if self._nodes(FORMULATIONS[n]) <= limits.MODEL_NODES
            ]
            advice = f"Use {join(able, 'or')}" if able else "Use a coarser grid or fewer groups"
            advice += ", or a lower bound" * self.formulation.augments
            raise UnsupportedError(
                f"{self.formulation.name} would need about {nodes:,} nodes for these data, "
                f"and the limit is {limits.MODEL_NODES:,}. {advice}."
            )
        return self._populations(self.formulation)

    def _populations(self, formulation: Formulation) -> list[Population]:
        shared = self.problem, formulation, self.dialect, self.tuning
        return [Population(part, *shared) for part in self.problem.parts]

    def _nodes(self, formulation: Formulation) -> int:
        return sum(population.observation.nodes for population in self._populations(formulation))

    def tuned(self, **changes: object) -> "Builder":
        return replace(self, tuning=replace(self.tuning, **changes))  # type: ignore[arg-type]

    @cached_property
    def _single(self) -> tuple[list[str], dict[str, list[str]]]:
        """The opening comment and the sections, as written for one population."""
        first, *others = (population.render() for population in self.populations)
        if any(other != first for other in others):
            raise UnsupportedError("These groups are too unlike to share a model. Fit them apart.")
        return split_sections(self.dialect.spell(first))

    def _text(self, repeated: bool | None = None) -> str:
        """The sections that are, or are not, repeated for each group; by default, all."""
        sections = self._single[1].items()
        chosen = (body for name, body in sections if repeated in (None, self._is_repeated(name)))
        return "\n".join(line for body in chosen for line in body)

    def _is_repeated(self, heading: str) -> bool:
        is_shared = heading == "Priors" and self.problem.model.shares_detection
        return self.problem.is_grouped and not is_shared and heading != "Across groups"

    @cached_property
    def _data_names(self) -> set[str]:
        """Those that the code uses and does not define, of which the data are some."""
        return names_in(self._text()) - logical_names(self._text())

    @cached_property
    def _data_by_group(self) -> list[Nodes]:
        piloted = self.tuning.piloted or [()] * len(self.populations)
        pairs = zip(self.populations, piloted, strict=True)
        return [_keep(population.data(pseudo), self._data_names) for population, pseudo in pairs]

    @cached_property
    def _own(self) -> set[str]:
        """The nodes of which each group has its own."""
        first, *others = self._data_by_group
        differing = {
            name
            for name, value in first.items()
            if not all(np.array_equal(value, other[name], equal_nan=True) for other in others)
        }
        repeated = self._text(repeated=True)
        defined = logical_names(repeated) | stochastic_names(repeated)
        return defined | differing | hierarchy.BY_GROUP

    @cached_property
    def sections(self) -> dict[str, list[Statement]]:
        return {
            heading: statements(
                plate.for_each_group(body, self._own) if self._is_repeated(heading) else body
            )
            for heading, body in self._single[1].items()
        }

    @property
    def glossary(self) -> dict[str, str]:
        """What the data mean."""
        known = glossary(self.problem.model.name).items()
        names = self._data_names | ({"groups"} if self.problem.is_grouped else set())
        meanings = {name: meaning for name, meaning in known if name in names}
        if "y" in meanings and self.problem.parts[0].data.histories is None:
            meanings["y"] = glossary("summaries")["y"]
        return meanings

    @cached_property
    def code(self) -> str:
        *opening, data_heading = self._single[0]
        if self.dialect.name == "bugs" and re.search(r"\bprod\(", self._text()):
            opening += render_template("export/winbugs.bug.j2").splitlines()
        return lay_out([*opening, data_heading], self.glossary, self.sections)

    @cached_property
    def data(self) -> Nodes:
        data = plate.stack(self._data_by_group, self._own)
        # A table that is looked up by an unknown index may have no gaps, even out of its reach.
        for name in looked_up_names(self._text()) & data.keys():
            data[name] = np.nan_to_num(data[name], nan=1)
        return data | (
            {"groups": np.array(float(len(self.populations)))} if self.problem.is_grouped else {}
        )

    def program(self, seed: int, chains: int) -> Program:
        streams = [np.random.default_rng(s) for s in np.random.SeedSequence(seed).spawn(chains)]
        return Program(
            code=self.code,
            data=self.data,
            seeds=tuple(int(rng.integers(1, 2**31 - 1)) for rng in streams),
            inits=tuple(self._start(rng) for rng in streams),
            monitors=(*self.populations[0].monitors, *hierarchy.monitors(self.problem)),
        )

    def _start(self, rng: np.random.Generator) -> Nodes:
        shared = None
        if self.problem.model.shares_detection:
            shared = self.populations[0].observation.start(rng, 0)
        sampled = stochastic_names(self._text())
        starts = [_keep(population.start(rng, shared), sampled) for population in self.populations]
        start = plate.stack(starts, self._own) | _keep(hierarchy.start(self.problem, rng), sampled)
        # A node that is observed throughout takes no initial values.
        return {name: value for name, value in start.items() if not np.isnan(value).all()}

    def constants(self, program: Program) -> Nodes:
        """The monitored nodes that never change, which BUGS cannot monitor."""
        names = constant_names(program.code, set(program.inits[0])) & set(program.monitors)
        starts = (each.observation.start(np.random.default_rng(0), 0) for each in self.populations)
        return plate.stack([_keep(start, names) for start in starts], self._own)

    def split(self, draws: Draws) -> list[tuple[Population, Draws]]:
        """Each population, with the draws as it would have them alone."""
        return [
            (each, {name: v[:, :, group] if name in self._own else v for name, v in draws.items()})
            for group, each in enumerate(self.populations)
        ]


def _keep(offered: Nodes, names: set[str]) -> Nodes:
    return {name: np.array(value, dtype=float) for name, value in offered.items() if name in names}
