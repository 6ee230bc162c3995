"""The covariates of `secr`: where each name is found, and the slopes that it brings."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Literal

import numpy as np

from recapjags.arrays import Array
from recapjags.errors import DataError, SpecError, join, unknown
from recapjags.problem.lattice import lattice_of
from recapjags.readers import Captures
from recapjags.readers.covariates import Covariate, from_column, safe_names, values_by_group
from recapjags.spec import Fixed, Prior, Spec
from recapjags.spec.defaults import SPATIAL_SLOPES

Source = Literal["animal", "trap", "occasion", "group", "habitat", "behaviour", "trap_behaviour"]
RESPONSES: tuple[Source, ...] = ("behaviour", "trap_behaviour")
SESSION_NAMES = ("session", "group")
_PLURALS = {
    "animal": "the animals seen",
    "trap": "the traps",
    "occasion": "the occasions",
    "group": "the groups",
    "habitat": "the habitat points",
}


@dataclass(frozen=True, eq=False)
class Term:
    """One covariate, with its values in each group."""

    covariate: Covariate
    source: Source
    values: dict[str | None, Array]
    """By the group's label: standardised, or a level's number from 1. NaN if not known."""

    def contrasts(self) -> list[int]:
        """The level that each of its slopes is for, or 0 for a number."""
        return list(range(2, len(self.covariate.levels) + 1)) or [0]


@dataclass(frozen=True, eq=False)
class Slope:
    parameter: str
    term: Term
    level: int
    prior: Prior

    @property
    def stem(self) -> str:
        covariate = self.term.covariate
        if covariate.levels in ((), ("0", "1")):
            return covariate.name
        return f"{covariate.name}_{safe_names(list(covariate.levels))[self.level - 1]}"

    @property
    def name(self) -> str:
        """Of its node, and in the summary."""
        return f"slope_{self.parameter}_{self.stem}"

    @property
    def is_free(self) -> bool:
        return not isinstance(self.prior, Fixed)

    def multiplier(self, values: Array) -> Array:
        """What it is multiplied by, where its covariate has these values."""
        return np.asarray(values == self.level if self.level else values, dtype=float)


@dataclass(frozen=True, eq=False)
class Terms:
    """Those of a whole study, so that its groups agree on levels and scales."""

    spec: Spec
    data: Captures

    @cached_property
    def slopes(self) -> list[Slope]:
        found, terms = [], dict[tuple[str, bool], Term]()
        headings = list(
            dict.fromkeys(h.lower() for _, each in self.spec.model.varies for h in each)
        )
        for name in self.spec.model.categorical or ():
            if name.lower() not in headings:
                raise SpecError(f"model.categorical: {unknown('covariate', name, headings)}")
        names = dict(zip(headings, safe_names(headings), strict=True))
        for parameter, wanted in self.spec.model.varies:
            for heading in wanted:
                key = heading.lower(), parameter == "density"
                terms[key] = terms.get(key) or self._term(heading, names[key[0]], key[1])
                prior = getattr(self.spec.priors, SPATIAL_SLOPES[parameter])
                prior = prior.for_each_unit(terms[key].covariate.spread)
                found += [Slope(parameter, terms[key], k, prior) for k in terms[key].contrasts()]
        return found

    def of(self, *parameters: str) -> list[Slope]:
        return [slope for slope in self.slopes if slope.parameter in parameters]

    def found_in(self, *sources: str) -> list[Term]:
        return list(dict.fromkeys(s.term for s in self.slopes if s.term.source in sources))

    @property
    def frees_occasions(self) -> bool:
        """Whether each occasion has its own level."""
        return any(
            len(t.covariate.levels) == self.data.occasions for t in self.found_in("occasion")
        )

    @cached_property
    def classes(self) -> Array:
        """Each kind of animal, as its level of each covariate of animals."""
        levels = (range(1, len(t.covariate.levels) + 1) for t in self.found_in("animal"))
        return np.array(list(product(*levels)), dtype=int)

    @property
    def _groups(self) -> dict[str | None, Captures]:
        return dict[str | None, Captures](self.data.groups.items()) or {None: self.data}

    def _term(self, heading: str, name: str, of_density: bool) -> Term:
        for response in RESPONSES:
            if heading.lower() == response and not of_density:
                return Term(Covariate(heading, response, ("0", "1")), response, {})
        source, columns = self._columns(heading, of_density)
        model = self.spec.model
        is_factor = heading.lower() in ("time", *SESSION_NAMES) and source in ("occasion", "group")
        if (is_factor and heading not in self._stated) or heading.lower() in map(
            str.lower, model.categorical or ()
        ):
            model = model.model_copy(update={"categorical": (heading,)})
        if heading.lower() in ("x", "y"):
            model = model.model_copy(update={"standardise": None})
        whole = [cell for column in columns.values() for cell in column]
        covariate = from_column(heading, name, whole, model, _PLURALS[source])
        if is_factor and source == "group" and covariate.levels:
            covariate = replace(covariate, levels=tuple(dict.fromkeys(whole)))
        values = {label: covariate.values(column) for label, column in columns.items()}
        if source == "animal" and not covariate.levels:
            raise SpecError(
                f"model.covariates: in secr an animal's covariate must be a class, and {heading} "
                "is a number. Cut it into a few classes, or list it in model.categorical."
            )
        missing = sum(int(np.isnan(each).sum()) for each in values.values())
        if missing and source != "animal":
            raise DataError(
                f"The covariate {heading} is missing for {missing:,} of {_PLURALS[source]}."
            )
        return Term(covariate, source, values)

    @property
    def _stated(self) -> list[str]:
        tables = self.spec.data
        return [*(tables.occasion_covariates or ()), *(tables.group_covariates or ())]

    def _columns(
        self, heading: str, of_density: bool
    ) -> tuple[Source, dict[str | None, list[str]]]:
        offers = {label: self._offers(label, of_density) for label in self._groups}
        sources = {s for own in offers.values() for s, name in own if name == heading.lower()}
        if len(sources) > 1:
            raise DataError(
                f"model.covariates: {heading} is a covariate both of "
                f"{' and of '.join(sorted(_PLURALS[source] for source in sources))}. Rename one."
            )
        if not sources:
            names = [name for own in offers.values() for _, name in own]
            names += [] if of_density else RESPONSES
            place = "density varies with the habitat's columns, x and y. " * of_density
            raise DataError(
                f"model.covariates: {place}{unknown('covariate', heading, dict.fromkeys(names))}"
            )
        (source,) = sources
        key = source, heading.lower()
        lacking = [
            str(label)
            for label, own in offers.items()
            if key not in own and (source != "animal" or self._groups[label].individuals)
        ]
        if lacking:
            raise DataError(f"model.covariates: group {join(lacking)} has no column {heading!r}.")
        return source, {label: own.get(key, []) for label, own in offers.items()}

    def _offers(self, label: str | None, of_density: bool) -> dict[tuple[Source, str], list[str]]:
        """Every covariate that this group has for density, or for detection."""
        data, tables, model = self._groups[label], self.spec.data, self.spec.model
        survey = data.survey
        assert survey is not None
        found: dict[Source, dict[str, list[str]]]
        if of_density:
            lattice = lattice_of(survey, model)
            assert lattice is not None
            found = {"habitat": _coordinates(lattice.points) | survey.habitat_covariates}
        else:
            built_in = ("x", "y", "time", *SESSION_NAMES * bool(label))
            found = {
                "animal": {k: v for k, v in data.covariates.items() if k.lower() not in built_in}
            }
            found["trap"] = _coordinates(survey.traps) | survey.trap_covariates
            found["occasion"] = {"time": [str(t + 1) for t in range(data.occasions)]}
            for name, values in (tables.occasion_covariates or {}).items():
                is_named = name.lower() in map(str.lower, model.varies.of_detection)
                if is_named and len(values) != self.data.occasions:
                    raise DataError(
                        f"data.occasion_covariates.{name}: needs a value for each of the "
                        f"{self.data.occasions} occasions."
                    )
                found["occasion"][name] = list(map(str, values[: data.occasions]))
            if label is not None:
                found["group"] = self._of_group(label)
        return {(s, name.lower()): v for s, own in found.items() for name, v in own.items()}

    def _of_group(self, label: str) -> dict[str, list[str]]:
        found, number = {name: [label] for name in SESSION_NAMES}, list(self._groups).index(label)
        for name in self.spec.model.varies.of_detection:
            is_own = name.lower() not in SESSION_NAMES or name in self._stated
            if is_own and (values := values_by_group(self.data, self.spec.data, name)):
                found[name] = [str(values[number])]
        return found


def _coordinates(points: Array) -> dict[str, list[str]]:
    return {name: list(map(str, axis.round(6))) for name, axis in zip("xy", points.T, strict=True)}
