"""A spec with its data read and its priors filled in: all that decides the posterior."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from recapjags.arrays import Array
from recapjags.errors import DataError, InputError, SpecError, join
from recapjags.identifiability import (
    data_warnings,
    empty_group_warnings,
    missing_year_warnings,
    require_a_posterior,
    require_a_posterior_without_captures,
)
from recapjags.readers import Captures, read_data
from recapjags.readers.covariates import Covariate, detection_covariates, group_covariates
from recapjags.readers.resight import require_marks
from recapjags.readers.summaries import require_enough
from recapjags.spec import LogLinear, Model, PriorOnN, Priors, Spec, UniformN
from recapjags.spec.defaults import Scales, complete_model, complete_priors
from recapjags.statespace import AREA_UNITS, StateSpace, movement_scale


@dataclass(frozen=True, eq=False)
class Problem:
    spec: Spec
    data: Captures
    label: str | None = None
    """The name of the group, if this is one part of a larger problem."""

    @classmethod
    def from_spec(cls, spec: Spec) -> Self:
        model = complete_model(spec)
        # Mistakes in the spec come before mistakes in the data.
        complete_priors(model, spec.priors)
        data, reach = read_data(spec.data, model), 1.0
        if model.is_spatial:
            model, reach = _with_buffer(model, data)
        scales = _scales(spec, model, data)
        priors = complete_priors(model, spec.priors, reach, scales, spec.defaults)
        problem = cls(spec.model_copy(update={"model": model, "priors": priors}), data)
        problem._check_groups()
        problem._check_covariates(spec.priors)
        for part in problem.parts:
            try:
                part._check()
            except InputError as error:
                raise type(error)(part.about(str(error))) from None
        if model.shares_detection:
            require_a_posterior(data, model, problem.priors)
        return problem

    def with_settings(self, **tables: dict[str, Any]) -> Self:
        """The same posterior, with some keys of `formulation` or `sampling` changed."""
        changed = {k: getattr(self.spec, k).model_copy(update=v) for k, v in tables.items()}
        return replace(self, spec=self.spec.model_copy(update=changed))

    @cached_property
    def parts(self) -> list["Problem"]:
        """One problem for each group, or this one alone."""
        groups = self.data.groups.items()
        return [Problem(self.spec, data, label) for label, data in groups] or [self]

    @property
    def is_grouped(self) -> bool:
        return bool(self.data.groups)

    @property
    def has_own_mixes(self) -> bool:
        """Whether groups that share detection each have their own mix of covariates."""
        is_first_shared = self.spec.defaults == 1 and not self.model.pools_detection
        return bool(self.model.covariates) and self.model.shares_detection and not is_first_shared

    @property
    def model(self) -> Model:
        return self.spec.model

    @property
    def priors(self) -> Priors:
        return self.spec.priors

    @property
    def prior_on_n(self) -> PriorOnN:
        """In mark-resight, the unknown count is that of the marks, and its prior is flat."""
        return self.priors.N or UniformN.model_construct(max=self.data.marks_released)

    @property
    def bound(self) -> int | None:
        """The largest count that the spec allows."""
        return self.prior_on_n.max

    @cached_property
    def _covariates(self) -> list[Covariate]:
        return detection_covariates(self.data, self.spec.data, self.model)

    @property
    def animal_covariates(self) -> list[Covariate]:
        return self._covariates[: len(self.model.covariates or ())]

    @property
    def occasion_covariates(self) -> list[Covariate]:
        return self._covariates[len(self.model.covariates or ()) :]

    @cached_property
    def group_covariates(self) -> list[tuple[Covariate, Array]]:
        prior = self.priors.N
        return (
            group_covariates(self.data, self.spec.data, prior)
            if isinstance(prior, LogLinear)
            else []
        )

    @cached_property
    def state_space(self) -> StateSpace:
        assert self.data.survey is not None
        return StateSpace(self.data.survey, self.model.buffer, self.model.spacing)

    @property
    def length_unit(self) -> str:
        return self.spec.data.units or "m"

    @property
    def area_unit(self) -> tuple[str, float]:
        """Its name, and its size in squared units of length."""
        return AREA_UNITS[self.length_unit]

    @property
    def area(self) -> float:
        """Of the state space, in `area_unit`."""
        return self.state_space.area / self.area_unit[1]

    @property
    def estimator(self) -> str:
        """How mark-resight gets N from the sightings of unmarked animals."""
        is_bblne = not self.model.replacement and all(p.data.marks_released for p in self.parts)
        return self.model.estimator or ("median-p" if is_bblne else "likelihood")

    @property
    def unmarked_sightings(self) -> float | None:
        """U, as the estimator takes it. With none, the normal likelihood has no posterior."""
        stated = self.data.unmarked_sightings
        return 0.5 if stated == 0 and self.estimator == "likelihood" else stated

    def about(self, message: str) -> str:
        return message if self.label is None else f"In group {self.label!r}: {message}"

    def described(self) -> dict[str, Any]:
        """The problem, as JSON values."""
        units = {"density": f"per {self.area_unit[0]}", "sigma": self.length_unit}
        return ({"units": units} if self.model.is_spatial else {}) | {
            "defaults": self.spec.defaults,
            "title": self.spec.title,
            "model": self.model.model_dump(mode="json", exclude_none=True),
            "priors": self.priors.model_dump(mode="json", exclude_none=True),
        }

    @property
    def warnings(self) -> list[str]:
        """What the user should know about the data, whatever is done with them."""
        judged = [self] if self.model.shares_detection else self.parts
        found = [
            part.about(text) for part in judged for text in data_warnings(part.data, self.model)
        ]
        survey = self.parts[0].data.survey
        if survey and self.length_unit == "m" and 0 < np.ptp(survey.traps, axis=0).max() < 5:
            found.append(
                'The traps span less than 5 m. Are they in degrees, or in km (data.units = "km")?'
            )
        found += empty_group_warnings(self.data, self.prior_on_n)
        if self.group_covariates and not (self.spec.data.groups or self.spec.data.group_names):
            found += missing_year_warnings(list(self.data.groups))
        return [*self.data.notices, *found]

    def _check_groups(self) -> None:
        if self.model.detection and not self.is_grouped:
            raise SpecError("model.detection: applies only to data with several groups.")
        if isinstance(self.priors.N, LogLinear) and not self.is_grouped:
            raise SpecError("priors.N: log_linear relates several groups, and the data have one.")
        if self.model.has_time and len({part.data.occasions for part in self.parts}) > 1:
            raise DataError(
                "With occasion effects, every group needs the same number of occasions."
            )
        if len({part.data.marks_present is None for part in self.parts}) > 1:
            raise DataError(
                "The number of marks is known in some intervals (it is given, or every mark "
                "released was seen) and not in others. Fit those apart."
            )

    def _check_covariates(self, stated: Priors) -> None:
        _ = self.group_covariates
        if stated.level_sd and not any(len(c.levels) > 2 for c in self.animal_covariates):
            raise SpecError("priors.level_sd: no covariate has three levels or more.")
        is_raw = (
            any(not c.levels for c in self.animal_covariates) and self.model.standardise is False
        )
        if is_raw and not (stated.covariate_mean and stated.covariate_sd):
            raise SpecError(
                "model.standardise: the default priors suit standardised covariates only. Give "
                "priors.covariate_mean and priors.covariate_sd in the data's own units."
            )

    def _check(self) -> None:
        require_marks(self.data, self.model)
        if not self.data.individuals:
            require_a_posterior_without_captures(self.model, self.prior_on_n)
        if self.data.survey is not None and not self.model.is_spatial:
            raise SpecError(f'data.traps needs the model "secr", not {self.model.name}.')
        if self.model.is_spatial:
            _ = self.state_space.regions
        elif self.data.occasions < 2 and not self.model.is_resight:
            raise DataError("One occasion cannot show how many were missed. Two are the least.")
        require_enough(self.data, self.model)
        if self.priors.N and self.bound is not None and self.bound <= self.data.individuals:
            raise SpecError(
                f"priors.N.max: must be more than the {self.data.individuals} animals seen, "
                f"not {self.bound}."
            )
        if not self.model.shares_detection:
            require_a_posterior(self.data, self.model, self.priors)


def _scales(spec: Spec, model: Model, data: Captures) -> Scales:
    parts = list(data.groups.values()) or [data]
    rates = [(p.survey.counts / p.survey.effort).max(initial=0) for p in parts if p.survey]
    return Scales(
        occasions=data.occasions,
        groups=len(parts),
        most_levels=max(
            (len(each.levels) for each in detection_covariates(data, spec.data, model)), default=0
        ),
        most_detections=float(max(rates, default=1)),
    )


def _with_buffer(model: Model, data: Captures) -> tuple[Model, float]:
    """The model with its buffer filled in, and the largest sigma of the default prior."""
    surveys = [part.survey for part in data.groups.values() or [data] if part.survey]
    if len(surveys) < max(len(data.groups), 1):
        lacking = [label for label, part in data.groups.items() if not part.survey]
        hint = (
            f" So does {join(lacking)}; with no detections, give it a NONE row." if surveys else ""
        )
        raise DataError(
            f"secr needs data.file, with a row for each detection, and data.traps.{hint}"
        )
    if len({survey.habitat is None for survey in surveys}) > 1:
        raise DataError("data.habitat: give it for every group, or for none.")
    if surveys[0].habitat is not None:
        if model.buffer is not None:
            raise SpecError("model.buffer: data.habitat is the state space, so there is no buffer.")
        return model, float(f"{np.ptp(surveys[0].habitat, axis=0).max() / 2:.2g}") or 1.0
    buffer = model.buffer or float(f"{5 * max(movement_scale(s) or 0 for s in surveys):.2g}")
    if not buffer:
        raise SpecError("model.buffer: is required, as no animal was detected at two traps.")
    return model.model_copy(update={"buffer": buffer}), 2 * buffer
