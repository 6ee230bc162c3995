"""One parameter as cells on a convenient scale, each with its exact prior mass."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from recapjags.arrays import Array
from recapjags.spec import Beta, Fixed, Gamma, HalfNormal, InverseGamma, Normal, Prior, Uniform

Transform = Callable[[Any], Any]


@dataclass(frozen=True)
class Axis:
    """The parameter is `value(x)` for x from `low` to `high`; its prior is on `to_prior(x)`."""

    prior: Prior
    value: Transform
    to_prior: Transform
    low: float
    high: float

    @property
    def is_fixed(self) -> bool:
        return self.low == self.high

    def cells(self, low: Array, high: Array, count: int) -> tuple[Array, Array]:
        """For each span, the midpoints of `count` equal cells and their log prior masses."""
        if self.is_fixed:
            return low[..., None], np.zeros((*low.shape, 1))
        edges = np.linspace(low, high, count + 1, axis=-1)
        below, above = tails(self.prior, self.to_prior(edges))
        # Whichever tail is smaller loses less to rounding.
        mass = np.where(below[..., 1:] < 0.5, np.diff(below), -np.diff(above))
        return (edges[..., 1:] + edges[..., :-1]) / 2, np.log(np.maximum(mass, 0))


def tails(prior: Prior, x: Array) -> tuple[Array, Array]:
    """The prior's mass below and above x."""
    match prior:
        case Normal():
            z = (x - prior.mean) * np.sqrt(prior.precision)
            return special.ndtr(z), special.ndtr(-z)
        case HalfNormal():
            z = x / (prior.sd * np.sqrt(2))
            return special.erf(z), special.erfc(z)
        case Beta():
            a, x = prior.a or 1e-9, np.minimum(x, 1)
            return special.betainc(a, prior.b, x), special.betaincc(a, prior.b, x)
        case Gamma():
            z = x * prior.rate
            return special.gammainc(prior.shape, z), special.gammaincc(prior.shape, z)
        case InverseGamma():
            z = prior.scale / x
            return special.gammaincc(prior.shape, z), special.gammainc(prior.shape, z)
    assert isinstance(prior, Uniform)
    below = (x - prior.min) / (prior.max - prior.min)
    return below, 1 - below


def _axis(
    prior: Prior, value: Transform, to_prior: Transform, from_prior: Transform, *span: float
) -> Axis:
    low, high = span
    if isinstance(prior, Fixed):
        low = high = float(from_prior(prior.value))
    elif isinstance(prior, Uniform):
        low, high = max(low, float(from_prior(prior.min))), min(high, float(from_prior(prior.max)))
    elif isinstance(prior, Normal):
        reach = 37 / np.sqrt(prior.precision)
        low, high = max(low, prior.mean - reach), min(high, prior.mean + reach)
    return Axis(prior, value, to_prior, low, high)


def link_axis(on_link: Prior | None, on_probability: Prior | None, link: str = "logit") -> Axis:
    """A parameter on the link scale, whose prior is on that scale or on the probability."""
    if on_link is not None:
        return _axis(on_link, np.asarray, np.asarray, np.asarray, -400, 400)
    assert on_probability is not None
    if link == "logit":
        return _axis(on_probability, np.asarray, special.expit, special.logit, -120, 36)
    return _axis(on_probability, np.asarray, special.ndtr, special.ndtri, -37, 8)


def positive_axis(prior: Prior, unit: float, largest: float, power: int = 1) -> Axis:
    """Even below `unit` and logarithmic above it. The prior is on the parameter to `power`."""
    return _axis(
        prior,
        lambda x: unit * np.sinh(x),
        lambda x: (unit * np.sinh(x)) ** power,
        lambda value: np.arcsinh(value ** (1 / power) / unit),
        0,
        np.arcsinh(largest / unit),
    )


def sd_axis(sd: Prior | None, variance: Prior | None) -> Axis:
    if sd is not None:
        return positive_axis(sd, 0.2, 200)
    assert variance is not None
    return positive_axis(variance, 0.2, 200, power=2)
