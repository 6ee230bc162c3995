"""What the language's operators and functions compute, under JAGS's names."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

Function = Callable[..., Any]


def _special(name: str) -> Function:
    # SciPy loads its parts on first use, which most models never need.
    return lambda x: getattr(scipy.special, name)(x)


def _over_all(reduce: Function) -> Function:
    return lambda *arrays: reduce(np.concatenate([np.ravel(each, "F") for each in arrays]))


OPERATORS: dict[str, Function] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "%*%": np.matmul,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
    "&&": np.logical_and,
    "||": np.logical_or,
}
PREFIXES: dict[str, Function] = {"-": np.negative, "!": np.logical_not}

ELEMENTWISE: dict[str, Function] = {
    "abs": np.abs,
    "cloglog": lambda p: np.log(-np.log1p(-p)),
    "cos": np.cos,
    "equals": lambda a, b: np.isclose(a, b, rtol=0, atol=16 * np.finfo(float).eps),
    "exp": np.exp,
    "icloglog": lambda x: -np.expm1(-np.exp(x)),
    "ifelse": np.where,
    "ilogit": _special("expit"),
    "log": np.log,
    "logfact": lambda x: scipy.special.gammaln(x + 1),
    "loggam": _special("gammaln"),
    "logit": _special("logit"),
    "phi": _special("ndtr"),
    "pow": np.power,
    "probit": _special("ndtri"),
    "round": lambda x: np.floor(x + 0.5),
    "sin": np.sin,
    "sqrt": np.sqrt,
    "step": lambda x: x >= 0,
    "trunc": np.trunc,
}
REDUCTIONS: dict[str, Function] = {
    "inprod": np.vdot,
    "length": np.size,
    "max": _over_all(np.max),
    "mean": np.mean,
    "min": _over_all(np.min),
    "prod": _over_all(np.prod),
    "sd": lambda x: np.std(x, ddof=1),
    "sum": _over_all(np.sum),
}
FUNCTIONS: dict[str, Function] = {
    **ELEMENTWISE,
    **REDUCTIONS,
    "c": _over_all(np.asarray),
    "dim": np.shape,
    "rep": lambda x, times: np.tile(x, int(times)),
}

INVERSE_LINKS = {"log": "exp", "logit": "ilogit", "probit": "phi", "cloglog": "icloglog"}
