"""Puts a problem, a formulation and a dialect together into a `Program`."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from recapjags import limits
from recapjags.arrays import Draws, Nodes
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
    unused_settings,
)
from recapjags.observation import hierarchy
from recapjags.population import Population, Tuning
from recapjags.problem import Problem
from recapjags.program import Program
from recapjags.spec import PseudoPrior
from recapjags.templating import glossary, render_template

_FEWEST_PILOT_VALUES = 20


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

    @property
    def notes(self) -> list[str]:
        """The choices made for the user."""
        notes = unused_settings(self.problem, self.formulation)
        settings = self.problem.spec.formulation
        notes += [
            f"formulation.{key} is ignored, as this model has no pseudo-prior with an SD."
            for key in ("inflation", "pseudo_prior")
            if key in self.formulation.settings
            and getattr(settings, key) is not None
            and "pseudo_sd" not in self._data_names
        ]
        if chosen := [f"{each.rows.bound:,}" for each in self.populations if each.chooses_bound]:
            key = self.populations[0].bound_key
            notes.append(
                f"{self.formulation.name} needs a bound and the spec gives none, so "
                f"{join(chosen)} {'were' if chosen[1:] else 'was'} chosen. Set {key} to choose "
                "your own."
            )
        for population, piloted in zip(self.populations, self.tuning.piloted, strict=False):
            fitted = join(f"mean {each.mean:g}, SD {each.sd:g}" for each in piloted)
            notes.append(population.problem.about(f"The pilot run's pseudo-prior: {fitted}."))
        notes += [
            part.about("No unmarked animal was seen. The likelihood takes that as half a sighting.")
            for part in self.problem.parts
            if part.unmarked_sightings != part.data.unmarked_sightings
        ]
        return notes + self.populations[0].observation.notes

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

    @property
    def wants_pilot(self) -> bool:
        stated = self.problem.spec.formulation.pseudo_prior
        return "pseudo_mean" in self.data and stated is None and not self.tuning.piloted

    def _pilot_monitors(self, group: int) -> list[str]:
        """The effects of the first unseen animal."""
        population = self.populations[group]
        index = f"{group + 1}, " * self.problem.is_grouped + str(population.rows.seen + 1)
        return [f"{node}[{index}]" for node in population.observation.effect_nodes]

    def pilot_program(self, seed: int, chains: int) -> Program:
        watched = (node for g in range(len(self.populations)) for node in self._pilot_monitors(g))
        return replace(self.program(seed, chains), monitors=("N", *watched))

    def after_pilot(self, draws: Draws) -> "Builder":
        piloted = []
        for group, (population, own) in enumerate(self.split(draws)):
            is_present = own["N"] > population.rows.seen
            guesses = population.observation.guess_pseudo_priors()
            watched = (draws[node][is_present] for node in self._pilot_monitors(group))
            piloted.append(tuple(map(_fit_pseudo_prior, watched, guesses)))
        return self.tuned(piloted=tuple(piloted))

    def split(self, draws: Draws) -> list[tuple[Population, Draws]]:
        """Each population, with the draws as it would have them alone."""
        return [
            (each, {name: v[:, :, group] if name in self._own else v for name, v in draws.items()})
            for group, each in enumerate(self.populations)
        ]

    def report(self, draws: Draws) -> Draws:
        """The quantities of the summary, from the monitored nodes."""
        parts = self.split(draws)
        counts = [population.counts(own) for population, own in parts]
        others = [population.observation.report(own) for population, own in parts]
        if not self.problem.is_grouped:
            return counts[0] | others[0]
        reported = _side_by_side(counts)
        if not self.problem.model.is_resight:
            by_group = reported.pop("N")
            reported = {"N": by_group.sum(axis=2), "N_group": by_group} | reported
        reported |= hierarchy.report(self.problem, draws)
        if not self.problem.model.shares_detection:
            return reported | _side_by_side(others)
        return reported | others[0] | self.populations[0].observation.report_groups(draws)


def _keep(offered: Nodes, names: set[str]) -> Nodes:
    return {name: np.array(value, dtype=float) for name, value in offered.items() if name in names}


def _side_by_side(by_group: list[Draws]) -> Draws:
    return {name: np.stack([draws[name] for draws in by_group], axis=2) for name in by_group[0]}


def _fit_pseudo_prior(effects: np.ndarray, guess: PseudoPrior) -> PseudoPrior:
    if len(np.unique(effects)) < _FEWEST_PILOT_VALUES:
        return guess
    return PseudoPrior(mean=float(f"{effects.mean():.3g}"), sd=float(f"{effects.std():.3g}"))
