"""All that the replicates of a spatial scenario share: traps, state space and true effects."""

import hashlib
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from recapjags.arrays import Array
from recapjags.errors import SpecError, unknown
from recapjags.problem.curves import Curve
from recapjags.problem.lattice import lattice_of
from recapjags.problem.statespace import AREA_UNITS
from recapjags.problem.terms import RESPONSES, Slope, Terms
from recapjags.readers import Survey
from recapjags.readers.covariates import safe_names
from recapjags.spec import Model, Priors, Spec
from recapjags.spec.defaults import SPATIAL_SLOPES, complete_priors
from recapjags.spec.model import SpatialCovariates
from recapjags.studies.layout import Layout, read_layout
from recapjags.studies.spatial_truth import SpatialTruth


class Cells(NamedTuple):
    """The rectangles that make up the state space."""

    corners: Array
    sizes: Array
    array: Array | None
    """That of each, where its animals meet no other array."""


@dataclass(frozen=True, eq=False)
class Site:
    truth: SpatialTruth
    layout: Layout
    fitted: Model
    """With its buffer."""
    terms: Terms
    """The true model's and the fitted one's. Its animals are the levels of each class."""

    @property
    def model(self) -> Model:
        """The true one."""
        return self.terms.spec.model

    @property
    def survey(self) -> Survey:
        assert self.terms.data.survey is not None
        return self.terms.data.survey

    @cached_property
    def curve(self) -> Curve:
        return Curve(self.model.curve, self.model.on_hazard)

    def effects(self, parameter: str) -> list[tuple[Slope, float]]:
        """Each slope that is stated, with its true value."""
        stated = self.truth.slopes
        return [(s, stated[_key(s)]) for s in self.terms.of(parameter) if _key(s) in stated]

    @cached_property
    def cells(self) -> Cells:
        if (lattice := lattice_of(self.survey, self.model)) is not None:
            points, cell = lattice
            return Cells(points - cell / 2, np.tile(cell, (len(points), 1)), None)
        buffer, arrays = self.model.buffer, np.unique(self.survey.array)
        assert buffer is not None
        traps = [self.survey.traps[self.survey.array == array] for array in arrays]
        corners = np.array([own.min(axis=0) - buffer for own in traps])
        return Cells(corners, np.array([np.ptp(own, axis=0) + 2 * buffer for own in traps]), arrays)

    @property
    def area(self) -> float:
        """In the unit of density."""
        return float(self.cells.sizes.prod(axis=1).sum()) / AREA_UNITS[self.truth.units or "m"][1]

    @cached_property
    def data(self) -> dict[str, Any]:
        """A replicate's `data`, but for its captures."""
        survey, given = self.survey, self.layout.data
        used = {name.lower() for _, names in self.fitted.varies for name in names}
        columns = [*self.truth.classes, *survey.trap_covariates, *survey.habitat_covariates]
        merges = self.model.detector == "count" and self.fitted.detector != "count"
        return self.layout.tables(survey) | {
            "units": given.units,
            "occasions": given.occasions,
            "occasion_covariates": given.occasion_covariates,
            "ignore": [name for name in dict.fromkeys(columns) if name.lower() not in used] or None,
            "repeats": "merge" if merges else None,
        }

    @property
    def digest(self) -> str:
        """Changes with what the files of traps and habitat say, and not with where they are."""
        tables = self.layout.tables(self.survey).values()
        text = "".join(t.to_csv(float_format="%.10g", lineterminator="\n") for t in tables)
        return hashlib.sha256(text.encode()).hexdigest()


def site_of(truth: SpatialTruth, fitted: Model) -> Site:
    layout = read_layout(truth)
    if truth.habitat is not None:
        for key in ("buffer", "buffer_shape"):
            if getattr(fitted, key) is not None:
                raise SpecError(f"model.{key}: the habitat is the state space, so omit it.")
    if truth.habitat is not None or fitted.buffer:
        return _site(truth, layout, fitted)
    # Sigma's covariates do not depend on the buffer, so any will do to find them.
    site = _site(truth, layout, fitted.model_copy(update={"buffer": 4 * truth.sigma}))
    reach = site.curve.reach(truth.z or math.nan) * _widest_sigma(site)
    return _site(truth, layout, fitted.model_copy(update={"buffer": float(f"{reach:.2g}")}))


def _widest_sigma(site: Site) -> float:
    shifts: dict[object, Array] = {}
    for slope, value in site.effects("sigma"):
        # A response to capture has no values of its own, only its two levels.
        own = value * slope.multiplier(slope.term.values.get(None, np.array([1, 2])))
        shifts[slope.term] = shifts.get(slope.term, 0) + own
    return site.truth.sigma * math.exp(sum(each.max() for each in shifts.values()))


def _site(truth: SpatialTruth, layout: Layout, fitted: Model) -> Site:
    varies = _covariates(truth, layout, fitted)
    named = {name.lower() for name in varies.of_detection}
    classes = [name for name in truth.classes if name.lower() in named]
    changes = {"spatial_covariates": varies, "categorical": (*(fitted.categorical or ()), *classes)}
    model = truth.model_for(fitted).model_copy(update=changes)
    levels = {name: list(shares) for name, shares in truth.classes.items()}
    spec = Spec(model=model, data=layout.data, priors=complete_priors(model, Priors()))
    terms = Terms(spec, replace(layout.read(model), covariates=levels))
    reported = [_key(slope) for slope in terms.slopes]
    for name in truth.slopes:
        if name not in reported:
            raise SpecError(f"truth.slopes: {unknown('slope', name, reported)}")
    return Site(truth, layout, fitted, terms)


def _key(slope: Slope) -> str:
    return slope.name.removeprefix("slope_")


def _covariates(truth: SpatialTruth, layout: Layout, fitted: Model) -> SpatialCovariates:
    """The fitted model's, and those that the true slopes name."""
    of_places = ("x", "y", *layout.spare_columns)
    others = (*truth.classes, *(truth.occasion_covariates or ()), *RESPONSES, "time")
    stems = {
        f"{parameter}_{_stem(heading)}": (parameter, heading)
        for parameter in SPATIAL_SLOPES
        for heading in (of_places if parameter == "density" else (*of_places, *others))
    }
    found = {parameter: list(names) for parameter, names in fitted.varies}
    for name in truth.slopes:
        if not (own := [stem for stem in stems if f"{name}_".startswith(f"{stem}_")]):
            raise SpecError(f"truth.slopes: {unknown('slope', name, stems)}")
        parameter, heading = stems[max(own, key=len)]
        if heading.lower() not in map(str.lower, found[parameter]):
            found[parameter].append(heading)
    return SpatialCovariates(**{key: tuple(names) for key, names in found.items()})


def _stem(heading: str) -> str:
    return heading if heading in RESPONSES else safe_names([heading.lower()])[0]
