"""A scenario: a spec with a true population in place of data."""

import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from recapjags.errors import SpecError, join
from recapjags.files import require_file
from recapjags.resources import reference_cases
from recapjags.spec.base import (
    Count,
    Integer,
    Number,
    Positive,
    PositiveCount,
    Table,
    merged,
    validated,
)
from recapjags.spec.loading import read_toml
from recapjags.spec.places import with_inputs
from recapjags.spec.schema import Analysis
from recapjags.studies.site import Site, site_of
from recapjags.studies.spatial_truth import LAYOUT_KEYS, SpatialTruth

Probability = Annotated[Number, Field(gt=0, lt=1)]
Spread = Annotated[Number, Field(ge=0)]
_WHAT_IT_IS = (
    "A scenario is a spec with truth in place of data, as in "
    "truth = { N = 120, occasions = 5, p = 0.25 }."
)


class Truth(Table):
    """What generates the data, whichever model is then fitted. Effects are on the link scale."""

    N: Annotated[PositiveCount, Field(le=1_000_000)]
    occasions: Annotated[PositiveCount, Field(le=500)]
    p: Probability | tuple[Probability, ...] | None = None
    link: Literal["logit", "probit"] = "logit"
    behaviour: Number = 0
    time_sd: Spread = 0
    individual_sd: Spread | None = None
    individual_variance: Spread | None = None
    concentration: Positive | None = None
    """Of beta heterogeneity, whose mean is p."""
    class_p: tuple[Probability, ...] | None = None
    class_share: tuple[Positive, ...] | None = None
    marks: PositiveCount | None = None
    marks_released: PositiveCount | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if isinstance(self.p, tuple) and len(self.p) != self.occasions:
            raise ValueError(f"p has {len(self.p)} values for {self.occasions} occasions.")
        forms = ("individual_sd", "individual_variance", "concentration", "class_p")
        if len(given := [key for key in forms if getattr(self, key) is not None]) > 1:
            raise ValueError(f"give {given[0]} or {given[1]}, not both.")
        if (self.p is None) == (self.class_p is None):
            raise ValueError("give p or, for a mixture, class_p.")
        if len(self.class_share or ()) != len(self.class_p or ()) or self.class_p == ():
            raise ValueError("class_p and class_share each need a value for every class.")
        if self.class_share and abs(sum(self.class_share) - 1) > 0.011:
            raise ValueError(f"class_share adds up to {sum(self.class_share):g}, not 1.")
        if self.marks is not None and self.marks >= self.N:
            raise ValueError("marks must be fewer than N.")
        if self.marks_released is not None and self.marks_released < (self.marks or self.N + 1):
            raise ValueError("marks_released needs marks, the number present, and is no smaller.")
        return self

    @property
    def sd(self) -> float:
        return float(self.individual_sd or (self.individual_variance or 0) ** 0.5)


class Design(Table):
    replicates: Annotated[Integer, Field(ge=2)] = 100
    seed: Count = 1
    exact: bool = False
    """Whether to take the exact posterior, where there is one, in place of sampling."""


class Scenario(Analysis):
    truth: Truth | SpatialTruth
    study: Design = Design()

    @field_validator("truth", mode="before")
    @classmethod
    def _read_truth(cls, value: Any, info: ValidationInfo) -> Truth | SpatialTruth:
        """The model says which kind it is, so that mistakes are reported for that kind alone."""
        model, has_traps = info.data.get("model"), isinstance(value, Mapping) and "traps" in value
        if not (has_traps if model is None else model.is_spatial):
            if has_traps:
                raise ValueError('traps need the model "secr".')
            return Truth.model_validate(value)
        truth = SpatialTruth.model_validate(value)
        if model is not None:
            truth.check_against(model)
        return truth

    @cached_property
    def site(self) -> Site | None:
        """Of a spatial scenario. It is read once and travels with it, so workers need no files."""
        return site_of(self.truth, self.model) if isinstance(self.truth, SpatialTruth) else None

    @model_validator(mode="after")
    def _check_marks(self) -> Self:
        if self.model.is_resight != (isinstance(self.truth, Truth) and bool(self.truth.marks)):
            raise ValueError('truth.marks and the model "resight" go together.')
        if self.sampling.seed is not None:
            raise ValueError("sampling.seed: each replicate has its own. Set study.seed.")
        return self


ScenarioLike = Scenario | Mapping[str, Any] | str | os.PathLike[str]


def require_scenario_file(path: Path) -> None:
    if not path.exists() and path.as_posix() in reference_cases():
        raise SpecError(f"{path} is a reference model, with data of its own. {_WHAT_IT_IS}")
    require_file(path)


def load_scenarios(source: ScenarioLike, **design: int | None) -> dict[str, Scenario]:
    """By name. Each table under `scenarios` changes some keys of the rest of the file."""
    if isinstance(source, Scenario):
        unstated = {"defaults"} - source.model_fields_set
        source = source.model_dump(exclude_none=True, exclude=unstated)
    if isinstance(source, Mapping):
        tables, folder = dict(source), Path()
    else:
        require_scenario_file(Path(source))
        tables, folder = read_toml(Path(source)), Path(source).parent
    overrides = {"study": {key: value for key, value in design.items() if value is not None}}
    variants = tables.pop("scenarios", None) or {"scenario": {}}
    if not isinstance(variants, dict) or not all(isinstance(v, dict) for v in variants.values()):
        raise SpecError(
            "scenarios: should hold a table for each scenario, as in [scenarios.small]."
        )
    scenarios = {}
    for name, changes in variants.items():
        try:
            if "truth" not in tables | changes:
                raise SpecError(f"truth: is required. {_WHAT_IT_IS}")
            own = merged(_with_layout(tables, folder), _with_layout(changes, folder))
            scenarios[name] = validated(Scenario, merged(own, overrides))
        except SpecError as error:
            raise SpecError(f"In scenario {name!r}: {error}" if changes else str(error)) from None
    return scenarios


def _with_layout(tables: dict[str, Any], folder: Path) -> dict[str, Any]:
    """With `data` moved into `truth`, and its files named relative to the scenario."""
    data, truth = tables.get("data", {}), tables.get("truth", {})
    if not (isinstance(data, Mapping) and isinstance(truth, Mapping) and (data or truth)):
        return tables
    for key in data:
        if key not in LAYOUT_KEYS:
            raise SpecError(
                f"data.{key}: a scenario simulates its captures from truth, so its data can hold "
                f"only {join(LAYOUT_KEYS)}."
            )
        if key in truth:
            raise SpecError(f"Give data.{key} or truth.{key}, not both.")

    def anchored(key: str, value: Any) -> Any:
        return folder / os.path.expanduser(value) if isinstance(value, str) else value  # noqa: PTH111

    rest = {key: table for key, table in tables.items() if key != "data"}
    return rest | {"truth": with_inputs({**data, **truth}, anchored)}
