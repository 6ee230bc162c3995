"""A spec with its data read and its priors filled in: all that decides the posterior."""

import math
from dataclasses import dataclass
from typing import Any, Self

from recapjags.data import Captures, known, read_data
from recapjags.data.summaries import require_enough
from recapjags.errors import DataError, SpecError
from recapjags.spec import Beta, Model, Power, PriorOnN, Priors, Spec, Uniform
from recapjags.spec.defaults import complete_priors


@dataclass(frozen=True, eq=False)
class Problem:
    spec: Spec
    data: Captures

    @classmethod
    def from_spec(cls, spec: Spec) -> Self:
        priors = complete_priors(spec.model, spec.priors)
        problem = cls(spec.model_copy(update={"priors": priors}), read_data(spec.data))
        problem._check()
        return problem

    @property
    def model(self) -> Model:
        return self.spec.model

    @property
    def priors(self) -> Priors:
        return self.spec.priors

    @property
    def prior_on_n(self) -> PriorOnN:
        assert self.priors.N is not None
        return self.priors.N

    @property
    def bound(self) -> int | None:
        """The largest N that the spec allows."""
        return self.prior_on_n.max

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
        found = list(self.data.notices)
        if self.data.captures == self.data.individuals and not self.model.has_behaviour:
            found.append(
                "No animal was caught twice, so the data set no upper limit on N: "
                "the answer comes from the priors."
            )
        return found

    def _check(self) -> None:
        if self.data.occasions < 2:
            raise DataError("One occasion cannot show how many were missed. Two are the least.")
        require_enough(self.data, self.model)
        self._check_improper_beta()
        bound = self.bound
        if bound is not None and bound <= self.data.individuals:
            raise SpecError(
                f"priors.N.max: must be more than the {self.data.individuals} animals seen, "
                f"not {bound}."
            )
        if bound is None and self._is_improper():
            raise SpecError(
                f"priors.N: with these data and priors, {self.prior_on_n} leaves {self.model.name} "
                "with no posterior, as ever larger N keep their weight. Give priors.N a max."
            )

    def _check_improper_beta(self) -> None:
        for key, prior in self.priors.given().items():
            if not isinstance(prior, Beta) or prior.a > 0:
                continue
            if key != "p" or self.model.name not in ("M0", "Mt", "Mb") or self.model.random_time:
                raise SpecError(
                    f"priors.{key}.a: 0 is improper, and is allowed only for p in M0, Mb, and Mt "
                    "with fixed occasion effects."
                )
            if self.model.has_time and not known(self.data.caught).all():
                raise SpecError(
                    "priors.p.a: 0 leaves no posterior for an occasion on which nothing was "
                    "caught. Drop the occasion, or give a above 0."
                )

    def _is_improper(self) -> bool:
        """Whether the posterior, a power of N far out, falls too slowly to have a finite sum."""
        prior, p = self.prior_on_n, self.priors.p
        if not prior.scale_free:
            return False
        if isinstance(p, Beta):
            decay = p.a
        elif isinstance(p, Uniform) and p.min == 0:
            decay = 1
        else:
            return False
        if self.model.fixed_time:
            decay *= self.data.occasions
        if self.priors.recapture is None and self.model.variation != "beta":
            decay += self.data.captures - self.data.individuals
        exponent = prior.exponent if isinstance(prior, Power) else int(prior.dist == "jeffreys")
        return decay + exponent <= 1
