"""The `truth` of a spatial scenario: a layout of traps, and the animals around it."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from recapjags import limits
from recapjags.spec import HabitatFile, Model, TrapFile
from recapjags.spec.base import Number, Positive, PositiveCount, Table, one_of, validated
from recapjags.spec.model import Detector
from recapjags.spec.places import Units

LAYOUT_KEYS = ("traps", "habitat", "units", "occasions", "occasion_covariates", "ignore")
"""Those that mean the same in a spec's `data`, where a scenario may leave them."""
_HEADINGS = ("id", "occasion", "trap", "array", "session", "lost", "x", "y", "time")


class Grid(Table):
    rows: PositiveCount
    columns: PositiveCount
    spacing: Positive

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if self.rows * self.columns > limits.TRAPS:
            raise ValueError(f"a grid may have up to {limits.TRAPS:,} traps.")
        return self


def _traps(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return value
    return (TrapFile if "file" in value else Grid).model_validate(value)


def _habitat(value: Any) -> Any:
    return HabitatFile.model_validate(value) if isinstance(value, Mapping) else value


class SpatialTruth(Table):
    traps: Annotated[Any, BeforeValidator(_traps)] = Field(repr=False)
    habitat: Annotated[Any, BeforeValidator(_habitat)] = Field(default=None, repr=False)
    units: Annotated[Units | None, one_of("unit of length", Units)] = None
    occasions: Annotated[PositiveCount, Field(le=limits.OCCASIONS)] | None = None
    occasion_covariates: dict[str, tuple[Number, ...]] | None = None
    ignore: tuple[str, ...] | None = None
    density: Positive | None = None
    """The expected mean over the state space."""
    N: Annotated[PositiveCount, Field(le=limits.ANIMALS)] | None = None
    g0: Positive
    sigma: Positive
    z: Positive | None = None
    detector: Annotated[Detector | None, one_of("detector", Detector)] = None
    detection_function: str | None = None
    hazard: bool | None = None
    slopes: dict[str, Annotated[Number, Field(ge=-20, le=20)]] = Field(default_factory=dict)
    classes: dict[str, dict[str, Positive]] = Field(default_factory=dict)
    unknown_class: Annotated[Number, Field(ge=0, lt=1)] = 0

    @model_validator(mode="before")
    @classmethod
    def _require_spatial(cls, value: Any) -> Any:
        if isinstance(value, Mapping) and "p" in value:
            raise ValueError("p does not apply to secr. Give g0, sigma and traps.")
        if isinstance(value, Mapping) and value.get("traps") is None:
            raise ValueError(
                "secr needs traps: a file, or a grid such as "
                "traps = { rows = 7, columns = 7, spacing = 30 }."
            )
        return value

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.density is None) == (self.N is None):
            raise ValueError("give one of density and N.")
        if self.unknown_class and not self.classes:
            raise ValueError("unknown_class needs classes.")
        for name, shares in self.classes.items():
            if name.lower() in _HEADINGS:
                raise ValueError(f"classes.{name}: the captures use that heading. Choose another.")
            if abs(sum(shares.values()) - 1) > 0.011:
                raise ValueError(f"classes.{name} adds up to {sum(shares.values()):g}, not 1.")
        return self

    def model_for(self, fitted: Model) -> Model:
        """The fitted model, with the detectors and the curve that truly apply."""
        keys = ("detector", "detection_function", "hazard")
        stated = {key: value for key in keys if (value := getattr(self, key)) is not None}
        if self.detector == "count":
            stated.setdefault("hazard", True)
        return validated(Model, dict(fitted) | stated)

    def check_against(self, fitted: Model) -> None:
        model = self.model_for(fitted)
        if model.has_shape != (self.z is not None):
            verb = "needs" if model.has_shape else "has no"
            raise ValueError(f"the {model.curve} function {verb} z.")
        if self.g0 > 1 and not model.on_hazard:
            raise ValueError("without hazard = true, g0 is a probability, so it is at most 1.")
        if fitted.holds_animals and not model.holds_animals:
            raise ValueError(
                f"{model.detector} detectors can record an animal twice on one occasion, which "
                f'model.detector = "{fitted.detector}" cannot fit.'
            )
