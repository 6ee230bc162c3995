"""A spec with its data read and its priors filled in: all that decides the posterior."""

from dataclasses import dataclass
from typing import Self

from recapjags.data import Captures, read_data
from recapjags.data.summaries import require_enough
from recapjags.errors import DataError, SpecError
from recapjags.spec import Beta, Model, Power, PriorOnN, Priors, Spec, Uniform, UniformN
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
        bound = self.prior_on_n.max
        if bound is not None and bound <= self.data.individuals:
            raise SpecError(
                f"priors.N.max: must be more than the {self.data.individuals} animals seen, "
                f"not {bound}."
            )
        if bound is None and self._is_improper():
            raise SpecError(
                f"priors.N: with these data and priors, {self.prior_on_n} leaves {self.model.name} "
                "with no posterior, as ever larger N keep their weight. Give priors.N a max, or "
                'use dist = "jeffreys".'
            )

    def _is_improper(self) -> bool:
        """Whether the posterior, a power of N far out, falls too slowly to have a finite sum."""
        prior, p = self.prior_on_n, self.priors.p
        if not isinstance(prior, UniformN | Power):
            return False
        if isinstance(p, Beta):
            decay = p.a
        elif isinstance(p, Uniform) and p.min == 0:
            decay = 1
        else:
            return False
        if self.model.fixed_time:
            decay *= self.data.occasions
        if self.priors.recapture is None:
            decay += self.data.captures - self.data.individuals
        return decay + (prior.exponent if isinstance(prior, Power) else 0) <= 1
