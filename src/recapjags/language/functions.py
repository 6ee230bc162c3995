"""What the language's operators and functions compute, under JAGS's names.

The first axis of every argument runs over the turns of a loop. NaN, for unknown, is passed on.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from recapjags import limits
from recapjags.arrays import Array
from recapjags.language.turns import NotKnownError, by_row, require_alike

Function = Callable[..., Any]
EQUAL_WITHIN = 16 * float(np.finfo(float).eps)
"""The rounding error that JAGS's `equals` allows."""


def _special(name: str) -> Function:
    # SciPy loads its parts on first use, which most models never need.
    return lambda x: getattr(scipy.special, name)(x)


def _decided(test: Function) -> Function:
    return lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, test(a, b))


def _joined(*arrays: Array) -> Array:
    """As R's c(), which takes a matrix by column."""
    rows = [by_row(each.transpose(0, *range(each.ndim - 1, 0, -1))) for each in arrays]
    count = max(map(len, rows))
    return np.concatenate([np.broadcast_to(each, (count, each.shape[1])) for each in rows], 1)


def _over_all(statistic: Function) -> Function:
    return lambda *arrays: statistic(_joined(*arrays), axis=1)


def _product(left: Array, right: Array) -> Array:
    if left.ndim < 2 or right.ndim < 2:
        raise NotKnownError("%*%")
    if left.ndim == 2 and right.ndim == 3 and right.shape[1] == 1:
        left = left[:, :, None]
    rows = left[:, None, :] if left.ndim == 2 else left
    columns = right[:, :, None] if right.ndim == 2 else right
    if rows.shape[1] * columns.shape[2] > limits.ELEMENTS:
        raise NotKnownError("%*%")
    found = rows @ columns
    return found.reshape(len(found), *left.shape[1:-1], *right.shape[2:])


def _repeated(values: Array, times: Array) -> Array:
    require_alike(np.nan_to_num(times.ravel(), nan=-1))
    if times.ndim > 1 or not 0 <= times[0] * values.size <= limits.ELEMENTS:
        raise NotKnownError("rep")
    return np.tile(_joined(values), (1, int(times[0])))


def _of_whole(function: Function) -> Function:
    """It is tried only on the turns where every element is known."""

    def guarded(values: Array) -> Array:
        is_known = np.isfinite(by_row(values)).all(axis=1)
        results = function(values[is_known])
        found = np.full((len(values), *results.shape[1:]), np.nan)
        found[is_known] = results
        return found

    return guarded


def _order(values: Array) -> Array:
    return np.argsort(values, axis=1, kind="stable") + 1


def _interpolated(x: Array, xs: Array, ys: Array) -> Array:
    if len(xs) > 1 or len(ys) > 1:
        raise NotKnownError("interp.lin")
    return np.asarray(np.interp(x, xs[0], ys[0]))


OPERATORS: dict[str, Function] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "<": _decided(np.less),
    "<=": _decided(np.less_equal),
    ">": _decided(np.greater),
    ">=": _decided(np.greater_equal),
    "==": _decided(np.equal),
    "!=": _decided(np.not_equal),
    "&&": _decided(np.logical_and),
    "||": _decided(np.logical_or),
}
PREFIXES: dict[str, Function] = {"-": np.negative, "!": lambda x: OPERATORS["=="](x, 0)}

ELEMENTWISE: dict[str, Function] = {
    "abs": np.abs,
    "arccos": np.arccos,
    "arccosh": np.arccosh,
    "arcsin": np.arcsin,
    "arcsinh": np.arcsinh,
    "arctan": np.arctan,
    "arctanh": np.arctanh,
    "cloglog": lambda p: np.log(-np.log1p(-p)),
    "cos": np.cos,
    "cosh": np.cosh,
    "equals": _decided(lambda a, b: np.abs(a - b) < EQUAL_WITHIN),
    "exp": np.exp,
    "icloglog": lambda x: -np.expm1(-np.exp(x)),
    "ifelse": lambda test, a, b: np.where(np.isnan(test), np.nan, np.where(test, a, b)),
    "ilogit": _special("expit"),
    "log": np.log,
    "logfact": lambda x: scipy.special.gammaln(x + 1),
    "loggam": _special("gammaln"),
    "logit": _special("logit"),
    "phi": _special("ndtr"),
    "pow": OPERATORS["^"],
    "probit": _special("ndtri"),
    "round": lambda x: np.floor(x + 0.5),
    "sin": np.sin,
    "sinh": np.sinh,
    "sqrt": np.sqrt,
    "step": lambda x: OPERATORS[">="](x, 0),
    "tan": np.tan,
    "tanh": np.tanh,
    "trunc": np.trunc,
}
REDUCTIONS: dict[str, Function] = {
    "inprod": lambda a, b: _product(by_row(a), by_row(b)),
    "length": lambda x: np.array([by_row(x).shape[1]]),
    "logdet": _of_whole(lambda x: np.linalg.slogdet(x)[1]),
    "max": _over_all(np.max),
    "mean": lambda x: by_row(x).sum(axis=1) / by_row(x).shape[1],
    "min": _over_all(np.min),
    "prod": _over_all(np.prod),
    "sd": lambda x: by_row(x).std(axis=1, ddof=1) if by_row(x).shape[1] > 1 else np.nan * x.sum(1),
    "sum": _over_all(np.sum),
}
OF_ARRAYS: dict[str, Function] = {
    "%*%": _product,
    "c": _joined,
    "dim": lambda x: np.array([x.shape[1:]]),
    "interp.lin": _interpolated,
    "inverse": _of_whole(np.linalg.inv),
    "order": _of_whole(_order),
    "rank": _of_whole(lambda x: _order(_order(x))),
    "rep": _repeated,
    "sort": _of_whole(lambda x: np.sort(x, axis=1)),
    "t": lambda x: x.swapaxes(1, 2) if x.ndim > 2 else x[:, None],
}

INVERSE_LINKS = {"log": "exp", "logit": "ilogit", "probit": "phi", "cloglog": "icloglog"}
