"""Each distribution's arguments, range and middle, under JAGS's names.

SciPy has all this, but takes a second to load it, so it is asked only for tails and quantiles.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy

from recapjags.arrays import Array

_INF = float("inf")
_RULES: dict[str, Callable[[Array], Any]] = {
    "+": lambda x: x <= 0,
    "*": lambda x: x < 0,
    "#": lambda x: (x < 0) | (x % 1 > 0),
    "%": lambda x: (x < 0) | (x > 1),
}
"""What an argument with this mark may not be."""


@dataclass(frozen=True)
class Law:
    parameters: str
    """A word for each argument, with a `[]` for each of its axes, or the mark of a rule."""
    family: str = ""
    """In scipy.stats, where it has the distribution of a single number."""
    convert: Callable[..., tuple[Any, ...]] = lambda *given: given
    """From the arguments here to SciPy's."""
    middle: Callable[..., Any] = lambda first, *_: first
    """A typical value."""
    ends: Callable[..., tuple[Any, Any]] = lambda *_: (-_INF, _INF)
    """Those that depend on the arguments."""
    is_whole: bool = False
    lowest: float = -_INF
    highest: float = _INF

    @property
    def words(self) -> list[str]:
        return [word.rstrip("[]+*#%") for word in self.parameters.split()]

    @property
    def ranks(self) -> list[int]:
        return [word.count("[]") for word in self.parameters.split()]

    def support(self, arguments: list[Array]) -> tuple[Array, Array]:
        lower, upper = self.ends(*arguments)
        return np.fmax(lower, self.lowest), np.fmin(upper, self.highest)

    def rules_out(self, arguments: list[Array]) -> Array:
        """Where the arguments are not allowed."""
        marks = (word[-1] for word in self.parameters.split())
        broken = [_RULES[m](x) for m, x in zip(marks, arguments, strict=True) if m in _RULES]
        lower, upper = self.support(arguments)
        return np.asarray(np.any(broken, axis=0) | ((lower >= upper) & (not self.is_whole)))

    def ask(self, method: str, arguments: list[Array], *at: Array | float) -> Any:
        """Of SciPy, such as the `cdf` at some value."""
        with np.errstate(all="ignore"):
            ask = getattr(getattr(scipy.stats, self.family), method)
            return ask(*at, *self.convert(*arguments))


def _count(*given: Any, **rest: Any) -> Law:
    return replace(replace(Law(*given), is_whole=True, lowest=0), **rest)


def _positive(*given: Any) -> Law:
    return replace(Law(*given), lowest=0)


def _extreme_ends(centre: Array, scale: Array, shape: Array) -> tuple[Array, Array]:
    end = centre - scale / shape
    return np.where(shape > 0, end, -_INF), np.where(shape < 0, end, _INF)


LAWS = {
    "dbern": _count("chance%", "bernoulli", highest=1),
    "dbeta": Law("a+ b+", "beta", middle=lambda a, b: a / (a + b), lowest=0, highest=1),
    "dbin": _count(
        "chance% trials#", "binom", lambda p, n: (n, p), np.multiply, lambda _, n: (0, n)
    ),
    "dcat": _count("shares[]", lowest=1),
    "dchisqr": _positive("freedom+", "chi2"),
    "ddexp": Law("centre rate+", "laplace", lambda mu, rate: (mu, 1 / rate)),
    "ddirch": Law("counts[]", lowest=0, highest=1),
    "dexp": _positive("rate+", "expon", lambda rate: (0, 1 / rate), lambda rate: 0.7 / rate),
    "df": _positive("numerator+ denominator+", "f", lambda n, m: (n, m), lambda n, _: n / n),
    "dgamma": _positive("shape+ rate+", "gamma", lambda r, mu: (r, 0, 1 / mu), np.divide),
    "dgen.gamma": _positive(
        "shape+ rate+ power+",
        "gengamma",
        lambda r, mu, b: (r, b, 0, 1 / mu),
        lambda r, mu, b: r ** (1 / b) / mu,
    ),
    "dhyper": _count("marked unmarked drawn odds"),
    "dinterval": _count("value cuts[]"),
    "dlnorm": _positive(
        "meanlog precision+",
        "lognorm",
        lambda m, t: (t**-0.5, 0, np.exp(m)),
        lambda m, _: np.exp(m),
    ),
    "dlogis": Law("centre rate+", "logistic", lambda mu, rate: (mu, 1 / rate)),
    "dmnorm": Law("mean[] precision[][]"),
    "dmnorm.vcov": Law("mean[] covariance[][]"),
    "dmt": Law("centre[] precision[][] freedom"),
    "dmulti": _count("shares[] trials"),
    "dnchisqr": _positive("freedom+ shift*", "ncx2", lambda k, shift: (k, shift), np.add),
    "dnegbin": _count("chance% size*", "nbinom", lambda p, r: (r, p), lambda p, r: r * (1 - p) / p),
    "dnorm": Law("mean precision+", "norm", lambda mu, tau: (mu, tau**-0.5)),
    "dnormmix": Law("means[] precisions[] shares[]"),
    "dpar": _positive(
        "shape+ least+",
        "pareto",
        lambda a, c: (a, 0, c),
        lambda a, c: c * 2 ** (1 / a),
        lambda _, c: (c, _INF),
    ),
    "dpois": _count("mean*", "poisson"),
    "dround": Law("value digits"),
    "dt": Law("centre precision+ freedom+", "t", lambda mu, tau, k: (k, mu, tau**-0.5)),
    "dunif": Law(
        "lower upper",
        "uniform",
        lambda a, b: (a, b - a),
        lambda a, b: (a + b) / 2,
        lambda a, b: (a, b),
    ),
    "dweib": _positive(
        "shape+ rate+",
        "weibull_min",
        lambda v, r: (v, 0, r ** (-1 / v)),
        lambda v, r: (0.7 / r) ** (1 / v),
    ),
    "dwish": Law("scale[][] freedom"),
    # These JAGS lacks.
    "car.normal": Law("neighbours[] weights[] counts[] precision"),
    "dconstraint": _count("condition", highest=1),
    "dflat": Law(""),
    "dgeom": _count("chance%", "geom", middle=np.reciprocal, lowest=1),
    "dgev": Law(
        "centre scale+ shape", "genextreme", lambda m, s, k: (-k, m, s), ends=_extreme_ends
    ),
    "dgpar": Law(
        "least scale+ shape",
        "genpareto",
        lambda m, s, k: (k, m, s),
        ends=lambda *x: (x[0], _extreme_ends(*x)[1]),
    ),
    "dinvgamma": _positive("shape+ scale+", "invgamma", lambda a, s: (a, 0, s), lambda a, s: s / a),
    "dinvwish": Law("scale[][] freedom"),
    "dloglik": Law("loglik"),
}


def parameter_name(call: str, position: int) -> str:
    """For a node that holds this argument of a distribution or a bound."""
    words = LAWS[call].words if call in LAWS else ["lower", "upper"] * (len(call) == 1)
    return words[position] if position < len(words) else f"parameter{position + 1}"
