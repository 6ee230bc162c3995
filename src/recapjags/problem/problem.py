"""The facts of a problem. Completing, refusing and warning are its neighbours' jobs."""

import hashlib
from dataclasses import dataclass, field, fields, is_dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from pydantic import BaseModel

from recapjags.arrays import Array
from recapjags.errors import join
from recapjags.problem.cautions import cautions
from recapjags.problem.completing import completed
from recapjags.problem.curves import Curve
from recapjags.problem.refusals import require_sound
from recapjags.problem.statespace import AREA_UNITS, StateSpace
from recapjags.problem.terms import Terms
from recapjags.readers import Captures
from recapjags.readers.covariates import Covariate, detection_covariates, group_covariates
from recapjags.spec import LogLinear, Model, PriorOnN, Priors, Spec, UniformN


@dataclass(frozen=True, eq=False)
class Problem:
    spec: Spec
    data: Captures
    label: str | None = None
    """The name of the group, if this is one part of a larger problem."""
    parent: "Problem | None" = field(default=None, repr=False)

    @classmethod
    def from_spec(cls, spec: Spec) -> Self:
        problem = cls(*completed(spec))
        require_sound(problem, spec.priors)
        return problem

    def with_settings(self, **tables: dict[str, Any]) -> Self:
        """The same posterior, with some keys of `formulation` or `sampling` changed."""
        changed = {k: getattr(self.spec, k).model_copy(update=v) for k, v in tables.items()}
        return replace(self, spec=self.spec.model_copy(update=changed))

    @cached_property
    def fingerprint(self) -> bytes:
        """The same for problems with the same posterior, however they are to be sampled."""
        whole = (self.parent or self).data
        deciding = self.spec.model, self.spec.priors, self.spec.defaults, repr(self.spec.data)
        return hashlib.sha256(
            repr(_plain((deciding, self.label, self.data, whole))).encode()
        ).digest()

    @cached_property
    def parts(self) -> list["Problem"]:
        """One problem for each group, or this one alone."""
        groups = self.data.groups.items()
        return [Problem(self.spec, data, label, self) for label, data in groups] or [self]

    @property
    def is_grouped(self) -> bool:
        return bool(self.data.groups)

    @property
    def has_own_mixes(self) -> bool:
        """Whether groups that share detection each have their own mix of covariates."""
        is_first_shared = self.spec.defaults == 1 and not self.model.pools_detection
        has_mix = self.model.covariates or self.terms.found_in("animal")
        return bool(has_mix) and self.model.shares_detection and not is_first_shared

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
    def unit_of_effort(self) -> float:
        """The mean effort of a removal's passes, or 0 if none is given."""
        efforts = [
            part.data.pass_effort for part in self.parts if part.data.pass_effort is not None
        ]
        return float(sum(each.sum() for each in efforts) / sum(map(len, efforts))) if efforts else 0

    @cached_property
    def state_space(self) -> StateSpace:
        return StateSpace(self.data, self.model, self.terms, self.label)

    @cached_property
    def terms(self) -> Terms:
        """The covariates of `secr`."""
        return self.parent.terms if self.parent else Terms(self.spec, self.data)

    @cached_property
    def curve(self) -> Curve:
        return Curve(self.model.curve, self.model.on_hazard)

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

    @property
    def notes(self) -> list[str]:
        """What any result must say of the data, however it was reached."""
        notes = []
        if self.data.losses and not self.model.is_removal:
            notes.append(f"N includes the {self.data.losses:,} animal(s) lost on capture.")
        if self.data.unused:
            notes.append(f"Columns that the model does not use: {join(self.data.unused)}.")
        return notes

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
        return cautions(self)


def _plain(value: Any) -> Any:
    """In a form whose repr holds all of it."""
    if is_dataclass(value):
        return [_plain(getattr(value, each.name)) for each in fields(value)]
    if isinstance(value, np.ndarray):
        held = repr(value.tolist()).encode() if value.dtype == object else value.tobytes()
        return value.shape, value.dtype.str, hashlib.sha256(held).digest()
    if isinstance(value, BaseModel):
        return type(value).__name__, _plain(dict(value))
    if isinstance(value, dict):
        return [(key, _plain(item)) for key, item in value.items()]
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value
