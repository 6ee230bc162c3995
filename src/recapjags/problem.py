"""A spec with its data read and its priors filled in: all that decides the posterior."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from recapjags.data import Captures, read_data
from recapjags.data.resight import require_marks
from recapjags.data.summaries import require_enough
from recapjags.errors import DataError, InputError, SpecError
from recapjags.identifiability import data_warnings, require_a_posterior
from recapjags.spec import Model, PriorOnN, Priors, Spec, UniformN
from recapjags.spec.defaults import complete_model, complete_priors


@dataclass(frozen=True, eq=False)
class Problem:
    spec: Spec
    data: Captures
    label: str | None = None
    """The name of the group, if this is one part of a larger problem."""

    @classmethod
    def from_spec(cls, spec: Spec) -> Self:
        model = complete_model(spec)
        filled = {"model": model, "priors": complete_priors(model, spec.priors)}
        problem = cls(spec.model_copy(update=filled), read_data(spec.data, model))
        problem._check_groups()
        for part in problem.parts:
            try:
                part._check()
            except InputError as error:
                raise type(error)(part.about(str(error))) from None
        return problem

    @cached_property
    def parts(self) -> list["Problem"]:
        """One problem for each group, or this one alone."""
        groups = self.data.groups.items()
        return [Problem(self.spec, data, label) for label, data in groups] or [self]

    @property
    def is_grouped(self) -> bool:
        return bool(self.data.groups)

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

    @property
    def estimator(self) -> str:
        """How mark-resight gets N from the sightings of unmarked animals."""
        is_bblne = self.parts[0].data.marks_released and not self.model.replacement
        return self.model.estimator or ("median-p" if is_bblne else "likelihood")

    def about(self, message: str) -> str:
        return message if self.label is None else f"In group {self.label!r}: {message}"

    def described(self, rows: dict[str, dict[str, float]]) -> dict[str, Any]:
        """The problem and a summary of its posterior, as JSON values."""
        return {
            "title": self.spec.title,
            "model": self.model.model_dump(mode="json", exclude_none=True),
            "priors": self.priors.model_dump(exclude_none=True),
            "summary": {
                name: {key: value if math.isfinite(value) else None for key, value in row.items()}
                for name, row in rows.items()
            },
        }

    @property
    def warnings(self) -> list[str]:
        """What the user should know about the data, whatever is done with them."""
        judged = [self] if self.model.shares_detection else self.parts
        found = [
            part.about(text) for part in judged for text in data_warnings(part.data, self.model)
        ]
        return [*self.data.notices, *found]

    def _check_groups(self) -> None:
        if self.model.detection and not self.is_grouped:
            raise SpecError("model.detection: applies only to data with several groups.")
        if self.model.has_time and len({part.data.occasions for part in self.parts}) > 1:
            raise DataError(
                "With occasion effects, every group needs the same number of occasions."
            )
        if len({part.data.marks_present is None for part in self.parts}) > 1:
            raise DataError(
                "The number of marks is known in some intervals and not in others. Fit those apart."
            )

    def _check(self) -> None:
        require_marks(self.data, self.model)
        if self.data.occasions < 2 and not self.model.is_resight:
            raise DataError("One occasion cannot show how many were missed. Two are the least.")
        require_enough(self.data, self.model)
        if self.priors.N and self.bound is not None and self.bound <= self.data.individuals:
            raise SpecError(
                f"priors.N.max: must be more than the {self.data.individuals} animals seen, "
                f"not {self.bound}."
            )
        require_a_posterior(self.data, self.model, self.priors)
