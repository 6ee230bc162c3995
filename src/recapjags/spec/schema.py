"""The tables of a spec."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, SerializeAsAny, field_validator, model_validator

from recapjags.spec.base import Count, Integer, Number, Positive, PositiveCount, Table, one_of
from recapjags.spec.distributions import LinkPrior, ProbabilityPrior, ScalePrior, SizePrior

SPEC_FORMAT = 1

ModelName = Literal["M0", "Mt", "Mb", "Mtb", "Mh", "Mth", "Mbh", "Mtbh"]
Time = Literal["fixed", "random"]
Heterogeneity = Literal["none", "logit-normal", "probit-normal", "beta", "mixture"]
Trick = Literal["ones", "zeros"]


class Data(Table):
    """Capture histories, from a file or from memory, or published summaries of them."""

    file: Path | None = None
    histories: Any = Field(default=None, repr=False)
    columns: tuple[str, ...] | None = None
    occasions: PositiveCount | None = None
    frequencies: tuple[Count, ...] | None = None
    caught: tuple[Count, ...] | None = None
    recaptured: tuple[Count, ...] | None = None

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        summarised = any(s is not None for s in (self.frequencies, self.caught, self.recaptured))
        if (self.file is not None) + (self.histories is not None) + summarised != 1:
            raise ValueError(
                "give one source: file, histories, or summaries (frequencies, caught, recaptured)."
            )
        if summarised and self.columns is not None:
            raise ValueError("columns applies to a file or a frame, not to summaries.")
        return self


class Model(Table):
    name: Annotated[ModelName, one_of("model", ModelName)]
    time: Annotated[Time, one_of("time effect", Time)] = "fixed"
    heterogeneity: Annotated[Heterogeneity | None, one_of("heterogeneity", Heterogeneity)] = None
    classes: Annotated[Integer, Field(ge=2, le=10)] | None = None

    @model_validator(mode="after")
    def _check_effects(self) -> Self:
        if self.time == "random" and not self.has_time:
            raise ValueError(f'time = "random" needs Mt, Mtb, Mth or Mtbh, not {self.name}.')
        if (self.variation != "none") != self.has_heterogeneity:
            needs = "without" if self.has_heterogeneity else "with"
            raise ValueError(
                f'heterogeneity = "{self.heterogeneity}" needs a model {needs} an h in its name, '
                f"not {self.name}."
            )
        if self.variation in ("beta", "mixture") and self.name != "Mh":
            raise ValueError(
                f'heterogeneity = "{self.variation}" has no link scale on which to add other '
                f"effects, so it applies to Mh only. For {self.name}, use logit-normal."
            )
        if self.classes is not None and self.variation != "mixture":
            raise ValueError('classes needs heterogeneity = "mixture".')
        return self

    @property
    def has_time(self) -> bool:
        return "t" in self.name

    @property
    def has_behaviour(self) -> bool:
        return "b" in self.name

    @property
    def has_heterogeneity(self) -> bool:
        return "h" in self.name

    @property
    def fixed_time(self) -> bool:
        return self.has_time and self.time == "fixed"

    @property
    def random_time(self) -> bool:
        return self.time == "random"

    @property
    def variation(self) -> Heterogeneity:
        """How animals differ, with the default filled in."""
        return self.heterogeneity or ("logit-normal" if self.has_heterogeneity else "none")

    @property
    def link(self) -> Literal["logit", "probit"]:
        return "probit" if self.variation == "probit-normal" else "logit"


class Priors(Table):
    N: SerializeAsAny[SizePrior] = None
    intercept: SerializeAsAny[LinkPrior] = None
    p: SerializeAsAny[ProbabilityPrior] = None
    recapture: SerializeAsAny[ProbabilityPrior] = None
    behaviour: SerializeAsAny[LinkPrior] = None
    individual_sd: SerializeAsAny[ScalePrior] = None
    individual_variance: SerializeAsAny[ScalePrior] = None
    concentration: SerializeAsAny[ScalePrior] = None
    time_sd: SerializeAsAny[ScalePrior] = None
    time_variance: SerializeAsAny[ScalePrior] = None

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


class Spec(Table):
    """Everything that decides a posterior, and how to sample it."""

    format_version: PositiveCount = SPEC_FORMAT
    title: str | None = None
    data: Data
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

    @field_validator("data", mode="before")
    @classmethod
    def _wrap_bare_data(cls, value: Any) -> Any:
        if isinstance(value, str | Path):
            return {"file": value}
        is_table = isinstance(value, list | tuple) or hasattr(value, "shape")
        return {"histories": value} if is_table else value

    @field_validator("model", "formulation", mode="before")
    @classmethod
    def _wrap_bare_name(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str) else value
