"""The `model` table of a spec."""

import json
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_serializer, model_validator

from recapjags.errors import unknown
from recapjags.resources import detection_functions
from recapjags.spec.base import Integer, Positive, Table, one_of

ModelName = Literal[
    "M0", "Mt", "Mb", "Mtb", "Mh", "Mth", "Mbh", "Mtbh", "removal", "secr", "resight"
]
Detector = Literal["proximity", "count", "multi", "single"]
BufferShape = Literal["rectangle", "traps"]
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
    "buffer_shape": "secr",
    "detection_function": "secr",
    "hazard": "secr",
}


def _known_function(name: str) -> str:
    if name not in detection_functions():
        raise ValueError(unknown("detection function", name, detection_functions()))
    return name


class SpatialCovariates(Table):
    """What each parameter of `secr` varies with."""

    g0: tuple[str, ...] = ()
    sigma: tuple[str, ...] = ()
    density: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        for parameter, names in self:
            if len({name.lower() for name in names}) < len(names):
                raise ValueError(f"{parameter} names a covariate twice.")
        return self

    @property
    def of_detection(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.g0 + self.sigma))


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
    buffer_shape: Annotated[BufferShape | None, one_of("shape of buffer", BufferShape)] = None
    detection_function: Annotated[str, AfterValidator(_known_function)] | None = None
    hazard: bool | None = None
    spatial_covariates: SpatialCovariates | None = Field(default=None, repr=False)
    """What a spec gives as `covariates`, when that is a table and not a list."""

    @model_validator(mode="before")
    @classmethod
    def _read_table_of_covariates(cls, value: Any) -> Any:
        if isinstance(value, Mapping) and isinstance(table := value.get("covariates"), Mapping):
            return dict(value) | {"covariates": None, "spatial_covariates": table}
        return value

    @model_serializer(mode="wrap")
    def _write_table_of_covariates(self, plainly: Any) -> Any:
        keys = plainly(self)
        table = keys.pop("spatial_covariates", None)
        return keys | ({"covariates": {k: v for k, v in table.items() if v}} if table else {})

    @model_validator(mode="after")
    def _check_keys_apply(self) -> Self:
        for key, owner in _OWNERS.items():
            if getattr(self, key) is not None and self.name != owner:
                raise ValueError(f"{key} applies to {owner}, not to {self.name}.")
        if self.classes is not None and not self.is_mixture:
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
        elif self.variation == "beta" and self.name != "Mh":
            raise ValueError(
                f"{stated} has no link scale on which to add other effects, so it applies to Mh "
                f"only. For {self.name}, use logit-normal or mixture."
            )
        return self

    @model_validator(mode="after")
    def _check_covariates(self) -> Self:
        if self.is_spatial and (self.covariates or self.occasion_covariates):
            names = list(self.covariates or self.occasion_covariates or ())
            raise ValueError(
                "in secr, covariates is a table that says which parameter each affects, as in "
                f"covariates = {{ g0 = {json.dumps(names)} }}. It also takes sigma and density."
            )
        if self.spatial_covariates and not self.is_spatial:
            raise ValueError(f"a table of covariates applies to secr. {self.name} takes a list.")
        if self.detector == "count" and self.hazard is False:
            raise ValueError("at count detectors the curve is always the hazard's.")
        takes_none = self.replacement or self.is_removal or self.variation == "beta"
        if takes_none and (self.covariates or self.occasion_covariates):
            raise ValueError(
                "covariates need a logit or probit scale: M0 to Mtbh, with normal heterogeneity, "
                "a mixture or none."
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
    def varies(self) -> SpatialCovariates:
        return self.spatial_covariates or SpatialCovariates()

    @property
    def curve(self) -> str:
        return self.detection_function or "half-normal"

    @property
    def has_shape(self) -> bool:
        """Whether the detection function has a third parameter, z."""
        return "shape" in detection_functions()[self.curve]

    @property
    def holds_animals(self) -> bool:
        """Whether a trap keeps an animal from the others for the rest of the occasion."""
        return self.detector in ("multi", "single")

    @property
    def on_hazard(self) -> bool:
        """Whether g0 and the curve describe a rate, and not a probability."""
        return self.detector == "count" or bool(self.hazard)

    @property
    def has_time(self) -> bool:
        """Whether detection differs between occasions, for any reason."""
        return self._has_occasion_effects or bool(self.occasion_covariates)

    @property
    def modelled_time(self) -> bool:
        """Whether the occasions vary about one intercept, or about each class's."""
        return self.has_time and not self.has_occasion_levels

    @property
    def has_occasion_levels(self) -> bool:
        """Whether each occasion has a p of its own. In a mixture, it is the classes that do."""
        return self.fixed_time and not self.is_mixture

    @property
    def has_time_sd(self) -> bool:
        """Whether occasions have normal shifts. For a mixture's fixed effects, the SD is known."""
        return self._has_occasion_effects and not self.has_occasion_levels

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
    def has_normal_effects(self) -> bool:
        return self.variation.endswith("normal")

    @property
    def is_mixture(self) -> bool:
        return self.variation == "mixture"

    @property
    def strata(self) -> int:
        """The classes of a mixture, with the default filled in. Any other model has one."""
        return self.classes or (2 if self.is_mixture else 1)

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
