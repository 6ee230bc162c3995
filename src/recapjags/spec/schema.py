"""A whole spec, and its smaller tables."""

import textwrap
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, SerializeAsAny, field_validator, model_validator

from recapjags.spec.base import Count, Integer, Number, Positive, PositiveCount, Table, one_of
from recapjags.spec.data import Data, as_source
from recapjags.spec.distributions import (
    DetectionPrior,
    LinkPrior,
    ProbabilityPrior,
    ScalePrior,
    SizePrior,
)
from recapjags.spec.misplaced import require_in_place
from recapjags.spec.model import Model
from recapjags.templating import render_template

SPEC_FORMAT = 1
LATEST_DEFAULTS = 2

Trick = Literal["ones", "zeros"]


class Priors(Table):
    N: SerializeAsAny[SizePrior] = None
    intercept: SerializeAsAny[LinkPrior] = None
    p: SerializeAsAny[ProbabilityPrior] = None
    recapture: SerializeAsAny[ProbabilityPrior] = None
    behaviour: SerializeAsAny[LinkPrior] = None
    individual_sd: SerializeAsAny[ScalePrior] = None
    individual_variance: SerializeAsAny[ScalePrior] = None
    concentration: SerializeAsAny[ScalePrior] = None
    dispersion: SerializeAsAny[ScalePrior] = None
    time_sd: SerializeAsAny[ScalePrior] = None
    time_variance: SerializeAsAny[ScalePrior] = None
    slope: SerializeAsAny[LinkPrior] = None
    level_sd: SerializeAsAny[ScalePrior] = None
    covariate_mean: SerializeAsAny[LinkPrior] = None
    covariate_sd: SerializeAsAny[ScalePrior] = None
    g0: SerializeAsAny[DetectionPrior] = None
    sigma: SerializeAsAny[ScalePrior] = None
    z: SerializeAsAny[ScalePrior] = None
    sigma_slope: SerializeAsAny[LinkPrior] = None
    density_slope: SerializeAsAny[LinkPrior] = None
    detection_sd: SerializeAsAny[ScalePrior] = None
    abundance_intercept: SerializeAsAny[LinkPrior] = None
    abundance_slope: SerializeAsAny[LinkPrior] = None
    abundance_sd: SerializeAsAny[ScalePrior] = None

    def given(self) -> dict[str, Any]:
        """The priors that are set, by key."""
        return {key: prior for key, prior in self if prior is not None}


class PseudoPrior(Table):
    mean: Number
    sd: Positive


class FormulationChoice(Table):
    """The formulation, and settings that change its speed but not its posterior."""

    name: str | None = None
    quadrature_points: Annotated[Integer, Field(ge=3, le=5001)] | None = None
    trick: Annotated[Trick | None, one_of("trick", Trick)] = None
    inflation: Positive | None = None
    pseudo_prior: PseudoPrior | None = None
    decorrelate: bool | None = None


class Sampling(Table):
    chains: Annotated[PositiveCount, Field(le=256)] = 4
    draws: Annotated[Integer, Field(ge=4)] | None = None
    warmup: Count | None = None
    thin: PositiveCount = 1
    cores: PositiveCount | None = None
    seed: Count | None = None
    target_ess: PositiveCount = 1000
    target_rhat: Annotated[Number, Field(gt=1)] = 1.01
    max_draws: Annotated[Integer, Field(ge=4)] = 250_000


class Analysis(Table):
    """A spec without its data."""

    format_version: PositiveCount = SPEC_FORMAT
    defaults: Annotated[PositiveCount, Field(le=LATEST_DEFAULTS)] = LATEST_DEFAULTS
    """Which set of defaults fills in what the spec leaves out."""
    title: str | None = None
    model: Model
    priors: Priors = Priors()
    formulation: FormulationChoice = FormulationChoice()
    sampling: Sampling = Sampling()

    @field_validator("format_version")
    @classmethod
    def _check_format(cls, version: int) -> int:
        if version > SPEC_FORMAT:
            raise ValueError(
                f"this spec is in format {version}, and this recapjags reads up to format "
                f"{SPEC_FORMAT}. Upgrade recapjags."
            )
        return version

    @field_validator("model", "formulation", mode="before")
    @classmethod
    def _wrap_bare_name(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str) else value


_TABLES: dict[str, type[Table]] = {
    "data": Data,
    "model": Model,
    "priors": Priors,
    "formulation": FormulationChoice,
    "sampling": Sampling,
}


class Spec(Analysis):
    """Everything that decides a posterior, and how to sample it."""

    data: Data

    @field_validator("data", mode="before")
    @classmethod
    def _wrap_bare_data(cls, value: Any) -> Any:
        return as_source(value)

    @model_validator(mode="before")
    @classmethod
    def _check_tables(cls, value: Any) -> Any:
        if isinstance(value, Mapping):
            require_in_place(value, cls.model_fields, _TABLES)
        return value

    def _repr_html_(self) -> str:
        """For a notebook."""
        tables = {
            name: {
                key: textwrap.shorten(str(value), 120)
                for key, value in getattr(self, name)
                if value is not None
            }
            for name in _TABLES
        }
        return render_template("report/spec.html.j2", title=self.title, tables=tables)
