"""The distributions that a prior may take."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any, ClassVar, Literal, Self

import scipy
from pydantic import BeforeValidator, Field, model_serializer, model_validator

from recapjags.errors import unknown
from recapjags.spec.base import Count, Number, Positive, Table


class Distribution(Table):
    dist: str

    def __str__(self) -> str:
        settings = self.model_dump(exclude={"dist"}, exclude_none=True)
        listed = ", ".join(
            f"{key} = {value if isinstance(value, str) else f'{value:.10g}'}"
            for key, value in settings.items()
        )
        return f"{self.dist}({listed})" if listed else self.dist


class Prior(Distribution):
    """A prior on a continuous parameter."""

    @property
    def is_spiked(self) -> bool:
        """Whether it is a proper beta whose density is infinite at 0 or at 1."""
        return False

    def for_each_unit(self, spread: float) -> "Prior":
        """As the prior of the slope of a covariate whose SD is `spread`."""
        return self

    @abstractmethod
    def quantile(self, probability: float) -> float: ...


class Fixed(Prior):
    """A parameter held at one value, written in a spec as a bare number."""

    dist: Literal["fixed"] = "fixed"
    value: Number

    @model_serializer
    def _as_bare_number(self) -> float:
        return self.value

    def __str__(self) -> str:
        return f"fixed at {self.value:.10g}"

    def quantile(self, probability: float) -> float:
        return self.value


class Normal(Prior):
    dist: Literal["normal"] = "normal"
    mean: Number = 0
    sd: Positive | None = None
    variance: Positive | None = None
    per: Literal["sd"] | None = None
    """For a slope: the prior is on the change over one SD of the covariate, not over one unit."""

    @model_validator(mode="after")
    def _check_spread(self) -> Self:
        if (self.sd is None) == (self.variance is None):
            raise ValueError("a normal prior takes either sd or variance.")
        return self

    @property
    def precision(self) -> float:
        return 1 / (self.variance or (self.sd or 0) ** 2)

    def for_each_unit(self, spread: float) -> Prior:
        if self.per is None:
            return self
        mean, sd = (float(f"{x / spread:.4g}") for x in (self.mean, self.precision**-0.5))
        return Normal(mean=mean, sd=sd)

    def quantile(self, probability: float) -> float:
        return self.mean + float(scipy.special.ndtri(probability)) / math.sqrt(self.precision)


class Beta(Prior):
    dist: Literal["beta"] = "beta"
    a: Annotated[Number, Field(ge=0)]
    """0 gives the improper prior of the hypergeometric model."""
    b: Positive

    @property
    def is_spiked(self) -> bool:
        return 0 < min(self.a, self.b) < 1

    def quantile(self, probability: float) -> float:
        return float(scipy.special.betaincinv(self.a or 1, self.b, probability))


class Uniform(Prior):
    dist: Literal["uniform"] = "uniform"
    min: Number
    max: Number

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.min >= self.max:
            raise ValueError(f"min ({self.min:g}) must be less than max ({self.max:g}).")
        return self

    def quantile(self, probability: float) -> float:
        return self.min + probability * (self.max - self.min)


class Gamma(Prior):
    dist: Literal["gamma"] = "gamma"
    shape: Positive
    rate: Positive

    def quantile(self, probability: float) -> float:
        return float(scipy.special.gammaincinv(self.shape, probability)) / self.rate


class InverseGamma(Prior):
    dist: Literal["inverse_gamma"] = "inverse_gamma"
    shape: Positive
    scale: Positive

    def quantile(self, probability: float) -> float:
        inverse = float(scipy.special.gammainccinv(self.shape, probability))
        return self.scale / inverse if inverse else math.inf


class HalfNormal(Prior):
    dist: Literal["half_normal"] = "half_normal"
    sd: Positive

    def quantile(self, probability: float) -> float:
        return self.sd * float(scipy.special.ndtri((1 + probability) / 2))


class PriorOnN(Distribution):
    """A prior on the size of the population, cut off at `max` if that is given."""

    max: Annotated[Count, Field(ge=2, le=10**9)] | None = None
    scale_free: ClassVar[bool] = False
    """True for a power of N, which does nothing to hold down the posterior's tail."""


class Jeffreys(PriorOnN):
    dist: Literal["jeffreys"] = "jeffreys"
    scale_free: ClassVar[bool] = True


class UniformN(PriorOnN):
    dist: Literal["uniform"] = "uniform"
    scale_free: ClassVar[bool] = True


class Power(PriorOnN):
    """Proportional to 1 / N^exponent."""

    dist: Literal["power"] = "power"
    exponent: Number
    scale_free: ClassVar[bool] = True

    @model_validator(mode="after")
    def _check_sign(self) -> Self:
        if self.exponent < 0:
            raise ValueError("the prior is 1 / N^exponent, so exponent must be 0 or more.")
        return self


class Poisson(PriorOnN):
    dist: Literal["poisson"] = "poisson"
    mean: Positive


class NegativeBinomial(PriorOnN):
    """Has variance mean + mean^2 / size."""

    dist: Literal["negative_binomial"] = "negative_binomial"
    mean: Positive
    size: Positive


class BetaBinomial(PriorOnN):
    """Binomial out of `max`, with a Beta(a, b) probability."""

    dist: Literal["beta_binomial"] = "beta_binomial"
    a: Positive
    b: Positive

    @model_validator(mode="after")
    def _check_max(self) -> Self:
        if self.max is None:
            raise ValueError("a beta_binomial prior needs max, its number of trials.")
        return self


class LogLinear(PriorOnN):
    """Each group's N is Poisson, with a log mean that is linear in the groups' covariates."""

    dist: Literal["log_linear"] = "log_linear"
    covariates: tuple[str, ...] = ()
    random_effect: bool | None = None
    """By default, only under pooled detection."""

    def __str__(self) -> str:
        return self.dist


PRIORS_ON_N = (Jeffreys, UniformN, Power, Poisson, NegativeBinomial, BetaBinomial, LogLinear)


def dist_name(kind: type[Distribution]) -> str:
    return str(kind.model_fields["dist"].default)


def _among(
    *kinds: type[Distribution], support: tuple[float, float] | None = None
) -> BeforeValidator:
    """Accept these distributions and, given the parameter's `support`, a bare number in it."""
    by_name = {dist_name(kind): kind for kind in kinds}

    def choose(value: Any) -> Distribution | None:
        if value is None:
            return None
        if isinstance(value, Distribution):
            value = value.model_dump()
        prior: Distribution
        if support and isinstance(value, Real):
            prior = Fixed.model_validate({"value": value})
        elif not isinstance(value, Mapping) or "dist" not in value:
            number = "a number, or " if support else ""
            raise ValueError(
                f'should be {number}a table such as {{ dist = "{next(iter(by_name))}", ... }}. '
                f"Allowed: {', '.join(by_name)}."
            )
        elif str(value["dist"]) in by_name:
            prior = by_name[value["dist"]].model_validate(value)
        else:
            raise ValueError(unknown("distribution", value["dist"], by_name))
        if support:
            _check_support(prior, *support)
        return prior

    return BeforeValidator(choose)


def _check_support(prior: Distribution, low: float, high: float) -> None:
    outside = (isinstance(prior, Fixed) and not low < prior.value < high) or (
        isinstance(prior, Uniform) and (prior.min < low or prior.max > high)
    )
    if outside:
        allowed = f"above {low:g}" if math.isinf(high) else f"between {low:g} and {high:g}"
        raise ValueError(f"this parameter lies {allowed}, so it cannot be {prior}.")


SizePrior = Annotated[PriorOnN | None, _among(*PRIORS_ON_N)]
LinkPrior = Annotated[Prior | None, _among(Normal, Uniform, support=(-math.inf, math.inf))]
ProbabilityPrior = Annotated[Prior | None, _among(Beta, Uniform, support=(0, 1))]
ScalePrior = Annotated[
    Prior | None, _among(HalfNormal, Uniform, Gamma, InverseGamma, support=(0, math.inf))
]
DetectionPrior = Annotated[
    Prior | None, _among(Beta, Uniform, HalfNormal, Gamma, support=(0, math.inf))
]
