"""Each distribution's arguments and, through SciPy, its numbers. The names are JAGS's."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy

from recapjags.arrays import Array

_INF = float("inf")


@dataclass(frozen=True)
class Law:
    parameters: str
    """A word for each argument, with a `[]` for each of its axes."""
    family: str = ""
    """In scipy.stats, where it has the distribution of a single number."""
    convert: Callable[..., tuple[Any, ...]] = lambda *given: given
    """From the arguments here to SciPy's."""
    is_whole: bool = False
    lowest: float = -_INF
    highest: float = _INF

    @property
    def words(self) -> list[str]:
        return self.parameters.replace("[]", "").split()

    @property
    def ranks(self) -> list[int]:
        return [word.count("[]") for word in self.parameters.split()]

    def ask(self, method: str, arguments: list[Array], *at: Array | float) -> Any:
        """Such as the `ppf` at some level. Arguments that are not allowed give NaN."""
        with np.errstate(all="ignore"):
            ask = getattr(getattr(scipy.stats, self.family), method)
            return ask(*at, *self.convert(*arguments))


def _count(parameters: str, family: str = "", **rest: Any) -> Law:
    return replace(Law(parameters, family, is_whole=True, lowest=0), **rest)


def _positive(parameters: str, family: str, convert: Callable[..., tuple[Any, ...]]) -> Law:
    return Law(parameters, family, convert, lowest=0)


LAWS = {
    "dbern": _count("chance", "bernoulli", highest=1),
    "dbeta": Law("a b", "beta", lowest=0, highest=1),
    "dbin": _count("chance trials", "binom", convert=lambda p, n: (n, p)),
    "dcat": _count("shares[]", lowest=1),
    "dchisqr": _positive("freedom", "chi2", lambda k: (k,)),
    "ddexp": Law("centre rate", "laplace", lambda mu, rate: (mu, 1 / rate)),
    "ddirch": Law("counts[]", lowest=0, highest=1),
    "dexp": _positive("rate", "expon", lambda rate: (0, 1 / rate)),
    "df": _positive("numerator denominator", "f", lambda n, m: (n, m)),
    "dgamma": _positive("shape rate", "gamma", lambda shape, rate: (shape, 0, 1 / rate)),
    "dgen.gamma": _positive("shape rate power", "gengamma", lambda r, mu, b: (r, b, 0, 1 / mu)),
    "dhyper": _count("marked unmarked drawn odds"),
    "dinterval": _count("value cuts[]"),
    "dlnorm": _positive("meanlog precision", "lognorm", lambda m, t: (t**-0.5, 0, np.exp(m))),
    "dlogis": Law("centre rate", "logistic", lambda mu, rate: (mu, 1 / rate)),
    "dmnorm": Law("mean[] precision[][]"),
    "dmnorm.vcov": Law("mean[] covariance[][]"),
    "dmt": Law("centre[] precision[][] freedom"),
    "dmulti": _count("shares[] trials"),
    "dnchisqr": _positive("freedom shift", "ncx2", lambda k, shift: (k, shift)),
    # SciPy has no size of 0, at which the count is 0.
    "dnegbin": _count("chance size", "nbinom", convert=lambda p, r: (r + 1e-300 * (r == 0), p)),
    "dnorm": Law("mean precision", "norm", lambda mu, tau: (mu, tau**-0.5)),
    "dnormmix": Law("means[] precisions[] shares[]"),
    "dpar": _positive("shape least", "pareto", lambda shape, least: (shape, 0, least)),
    "dpois": _count("mean", "poisson"),
    "dround": Law("value digits"),
    "dt": Law("centre precision freedom", "t", lambda mu, tau, k: (k, mu, tau**-0.5)),
    "dunif": Law("lower upper", "uniform", lambda lower, upper: (lower, upper - lower)),
    "dweib": _positive("shape rate", "weibull_min", lambda v, rate: (v, 0, rate ** (-1 / v))),
    "dwish": Law("scale[][] freedom"),
    # These JAGS lacks.
    "car.normal": Law("neighbours[] weights[] counts[] precision"),
    "dconstraint": _count("condition", highest=1),
    "dflat": Law(""),
    "dgeom": _count("chance", "geom", lowest=1),
    "dgev": Law("centre scale shape", "genextreme", lambda mu, s, eta: (-eta, mu, s)),
    "dgpar": Law("least scale shape", "genpareto", lambda mu, s, eta: (eta, mu, s)),
    "dinvgamma": _positive("shape scale", "invgamma", lambda shape, scale: (shape, 0, scale)),
    "dinvwish": Law("scale[][] freedom"),
    "dloglik": Law("loglik"),
}


def parameter_name(call: str, position: int) -> str:
    """For a node that holds this argument of a distribution or a bound."""
    words = LAWS[call].words if call in LAWS else ["lower", "upper"] * (len(call) == 1)
    return words[position] if position < len(words) else f"parameter{position + 1}"
