"""The `model` table of a spec."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from recapjags.spec.base import Integer, Positive, Table, one_of

ModelName = Literal[
    "M0", "Mt", "Mb", "Mtb", "Mh", "Mth", "Mbh", "Mtbh", "removal", "secr", "resight"
]
Detector = Literal["proximity", "count"]
Time = Literal["fixed", "random"]
Heterogeneity = Literal["none", "logit-normal", "probit-normal", "log-normal", "beta", "mixture"]
Detection = Literal["separate", "pooled", "shared"]
Estimator = Literal["median-p", "mean-p", "likelihood"]

# Keys that only one model reads.
_OWNERS = {
    "estimator": "resight",
    "replacement": "resight",
    "detector": "secr",
    "buffer": "secr",
    "spacing": "secr",
}


class Model(Table):
    name: Annotated[ModelName, one_of("model", ModelName)]
    time: Annotated[Time | None, one_of("time effect", Time)] = None
    heterogeneity: Annotated[Heterogeneity | None, one_of("heterogeneity", Heterogeneity)] = None
    classes: Annotated[Integer, Field(ge=2, le=10)] | None = None
    detection: Annotated[Detection | None, one_of("kind of detection", Detection)] = None
    estimator: Annotated[Estimator | None, one_of("estimator", Estimator)] = None
    replacement: bool | None = None
    covariates: tuple[str, ...] | None = None
    occasion_covariates: tuple[str, ...] | None = None
    categorical: tuple[str, ...] | None = None
    lognormal: tuple[str, ...] | None = None
    standardise: bool | None = None
    detector: Annotated[Detector | None, one_of("detector", Detector)] = None
    buffer: Positive | None = None
    spacing: Positive | None = None

    @model_validator(mode="after")
    def _check_keys_apply(self) -> Self:
        for key, owner in _OWNERS.items():
            if getattr(self, key) is not None and self.name != owner:
                raise ValueError(f"{key} applies to {owner}, not to {self.name}.")
        if self.classes is not None and self.variation != "mixture":
            raise ValueError('classes needs heterogeneity = "mixture".')
        if self.random_time and not self._has_occasion_effects:
            raise ValueError(f'time = "random" needs Mt, Mtb, Mth or Mtbh, not {self.name}.')
        if self.replacement and self.time:
            raise ValueError("with replacement there are no occasions, so time does not apply.")
        return self

    @model_validator(mode="after")
    def _check_heterogeneity(self) -> Self:
        stated = f'heterogeneity = "{self.variation}"'
        if self.is_resight:
            if self.variation not in ("none", self.normal_variation):
                raise ValueError(f"{stated} does not apply. Use none or {self.normal_variation}.")
        elif self.has_heterogeneity != ("h" in self._effects):
            needs = "with" if self.has_heterogeneity else "without"
            raise ValueError(f"{stated} needs a model {needs} an h in its name, not {self.name}.")
        elif self.variation == "log-normal":
            raise ValueError(f"{stated} is for resight with replacement. Use logit-normal.")
        elif self.variation in ("beta", "mixture") and self.name != "Mh":
            raise ValueError(
                f"{stated} has no link scale on which to add other effects, so it applies to Mh "
                f"only. For {self.name}, use logit-normal."
            )
        return self

    @model_validator(mode="after")
    def _check_covariates(self) -> Self:
        takes_none = self.is_spatial or self.replacement or self.is_removal
        takes_none = takes_none or self.variation in ("beta", "mixture")
        if takes_none and (self.covariates or self.occasion_covariates):
            raise ValueError(
                "covariates need a logit or probit scale: M0 to Mtbh, with normal heterogeneity "
                "or none."
            )
        if self.occasion_covariates and self.fixed_time:
            raise ValueError(
                "fixed occasion effects leave nothing for a covariate of occasions to explain. "
                'Drop the t from the model, or set time = "random".'
            )
        return self

    @property
    def _effects(self) -> str:
        """The letters after the M."""
        return self.name[1:] if self.name.startswith("M") else ""

    @property
    def is_resight(self) -> bool:
        return self.name == "resight"

    @property
    def is_removal(self) -> bool:
        return self.name == "removal"

    @property
    def is_spatial(self) -> bool:
        return self.name == "secr"

    @property
    def has_time(self) -> bool:
        """Whether detection differs between occasions, for any reason."""
        return self._has_occasion_effects or bool(self.occasion_covariates)

    @property
    def modelled_time(self) -> bool:
        """Whether the occasions vary about one intercept."""
        return self.has_time and not self.fixed_time

    @property
    def _has_occasion_effects(self) -> bool:
        return "t" in self._effects or (self.is_resight and self.time is not None)

    @property
    def has_behaviour(self) -> bool:
        return "b" in self._effects

    @property
    def has_heterogeneity(self) -> bool:
        return self.variation != "none"

    @property
    def fixed_time(self) -> bool:
        return self._has_occasion_effects and not self.random_time

    @property
    def random_time(self) -> bool:
        return self.time == "random"

    @property
    def variation(self) -> Heterogeneity:
        """How animals differ, with the default filled in."""
        return self.heterogeneity or ("logit-normal" if "h" in self._effects else "none")

    @property
    def normal_variation(self) -> Heterogeneity:
        return "log-normal" if self.replacement else "logit-normal"

    @property
    def link(self) -> Literal["logit", "probit", "log"]:
        if self.replacement:
            return "log"
        return "probit" if self.variation == "probit-normal" else "logit"

    @property
    def shares_detection(self) -> bool:
        """Whether the groups have one set of detection parameters, shifted if it is pooled."""
        return self.detection in ("shared", "pooled")

    @property
    def pools_detection(self) -> bool:
        return self.detection == "pooled"
