"""Whether each value is one that its distribution can produce."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from recapjags.arrays import Array
from recapjags.language.distributions import LAWS, Law
from recapjags.language.draft import formula, is_blank
from recapjags.language.evaluation import Values
from recapjags.language.stand_ins import stand_ins
from recapjags.language.tree import Call, Expression, Stochastic
from recapjags.language.turns import NotKnownError, Turns, any_by_row, by_row

_SUM_WITHIN = 1e-6


@dataclass(frozen=True)
class Fault:
    relation: Stochastic
    turns: Turns
    is_of_arguments: bool
    """At the first of them."""


def interval_ends(
    classes: Array, values: Values, turns: Turns, cuts: Expression
) -> tuple[Array, Array]:
    """What these outcomes of `dinterval(x, cuts)` say of x: above one end, and up to the other."""
    lower, upper = np.full((2, len(turns)), np.nan)
    counted = Turns(turns.counters, np.arange(len(turns)))
    for some, found in counted.pieces(partial(values.over, cuts)):
        edges = np.pad(by_row(some.each(found)), ((0, 0), (1, 1)))
        edges[:, 0], edges[:, -1] = -np.inf, np.inf
        own = classes[some.rows]
        rows = np.flatnonzero((own >= 0) & (own < edges.shape[1] - 1))
        lower[some.rows[rows]] = edges[rows, own[rows].astype(int)]
        upper[some.rows[rows]] = edges[rows, own[rows].astype(int) + 1]
    return lower, upper


def arguments_at(values: Values, call: Call, turns: Turns) -> list[Array]:
    """With a row for each turn, and the axes that the distribution expects."""
    given = [turns.each(values.over(each, turns)) for each in call.arguments]
    ranks = LAWS[call.name].ranks if call.name in LAWS else [0] * len(given)
    if len(ranks) != len(given):
        raise NotKnownError(call.name)
    found = []
    for each, rank in zip(given, ranks, strict=True):
        width = by_row(each).shape[1]
        shape = [(), (width,), (math.isqrt(width),) * 2][rank]
        if math.prod(shape) != width or not width:
            raise NotKnownError(call.name)
        found.append(each.reshape(len(each), *shape))
    return found


def bounds_at(values: Values, relation: Stochastic, turns: Turns) -> tuple[Array, Array]:
    """NaN where one is not known."""
    lower, upper = np.full(len(turns), -np.inf), np.full(len(turns), np.inf)
    for first, second in (bound.arguments for bound in relation.bounds):
        lower = lower if is_blank(first) else np.maximum(lower, values.scalars(first, turns))
        upper = upper if is_blank(second) else np.minimum(upper, values.scalars(second, turns))
    return lower, upper


class Verdict(NamedTuple):
    bad_arguments: Array
    bad_value: Array
    log_density: float = 0
    """Of the single numbers that are possible."""


def verdicts(
    values: Values, allows_negative_mean: bool = False, names: Iterable[str] | None = None
) -> Iterator[tuple[Stochastic, Turns, Verdict]]:
    """What is not known is given the benefit of the doubt."""
    for name in values.graph.definitions if names is None else names:
        for relation, loops in values.graph.definitions[name]:
            if isinstance(relation, Stochastic):
                judge = partial(_verdict, values, relation, allows_negative_mean)
                with suppress(NotKnownError):
                    yield from ((relation, *each) for each in values.turns(loops).pieces(judge))


def faults(found: Iterable[tuple[Stochastic, Turns, Verdict]]) -> list[Fault]:
    """One for each statement that has any."""
    first: dict[int, Fault] = {}
    for relation, turns, verdict in found:
        if (is_bad := verdict.bad_arguments | verdict.bad_value).any():
            fault = Fault(relation, turns[is_bad], verdict.bad_arguments[is_bad.argmax()])
            first.setdefault(id(relation), fault)
    return list(first.values())


def _verdict(values: Values, relation: Stochastic, lenient: bool, turns: Turns) -> Verdict:
    name = relation.distribution.name
    whole = by_row(turns.each(values.over(relation.target, turns)))
    given, law = arguments_at(values, relation.distribution, turns), LAWS.get(name, Law(""))
    is_outside = (whole < law.lowest) | (whole > law.highest) | (law.is_whole & (whole % 1 > 0))
    lower, upper = bounds_at(values, relation, turns)
    bad_value = any_by_row(is_outside | (whole < lower[:, None]) | (whole > upper[:, None]))
    bad_arguments, log_density = lower > upper, 0.0
    if not whole.shape[1]:
        return Verdict(bad_arguments, bad_value)
    with np.errstate(all="ignore"):
        if law.family:
            x = whole[:, 0]
            if name == "dpois" and lenient:
                given = [np.where(x == 0, np.abs(given[0]), given[0])]
            lower, upper = law.support(given)
            bad_arguments |= law.rules_out(given)
            logs = _log_densities(values, name, x, given)
            bad_value |= (x < lower) | (x > upper) | (logs == -np.inf)
            log_density = float(logs[np.isfinite(logs)].sum())
        elif name in _OTHERS:
            own = _OTHERS[name](whole, *given)
            bad_arguments, bad_value = bad_arguments | own[0], bad_value | own[1]
        elif name == "dsum":
            bad_value |= np.abs(whole[:, 0] - np.sum(given, axis=0)) > _SUM_WITHIN
    return Verdict(bad_arguments, bad_value, log_density)


def _log_densities(values: Values, name: str, x: Array, given: list[Array]) -> Array:
    """NaN where that is 0 times the log of 0, which is possible."""
    if name not in stand_ins()["densities"]:
        return np.zeros(len(x))
    nodes = dict(zip(["x", *LAWS[name].words], [x, *given], strict=True))
    return values.over(_density(name), Turns(nodes, np.arange(len(x))))


@cache
def _density(name: str) -> Expression:
    return formula(stand_ins()["densities"][name], None, {})


def _bad_weights(shares: Array) -> Array:
    return np.asarray((shares < 0).any(axis=1) | (shares.sum(axis=1) == 0))


def _categorical(x: Array, shares: Array) -> tuple[Array, Array]:
    place = np.nan_to_num(x - 1).clip(0, shares.shape[1] - 1).astype(int)
    has_no_chance = (np.take_along_axis(shares, place[:, :1], 1) == 0) & ~np.isnan(x)
    return _bad_weights(shares), (has_no_chance | (x > shares.shape[1])).any(axis=1)


def _multinomial(x: Array, shares: Array, trials: Array) -> tuple[Array, Array]:
    if x.shape != shares.shape:
        return np.ones(len(x), bool), np.zeros(len(x), bool)
    has_no_chance = ((x > 0) & (shares == 0)).any(axis=1)
    return _bad_weights(shares), has_no_chance | (np.abs(x.sum(axis=1) - trials) > 0)


def _dirichlet(x: Array, counts: Array) -> tuple[Array, Array]:
    is_bad = _bad_weights(counts) | (x.shape != counts.shape)
    return is_bad, np.abs(x.sum(axis=1) - 1) > 1000 * _SUM_WITHIN


def _not_definite(matrices: Array) -> Array:
    is_known = np.isfinite(matrices).all(axis=(1, 2))
    known = matrices[is_known]
    is_skew = ~np.isclose(known, known.swapaxes(1, 2), rtol=1e-4, atol=1e-7).all(axis=(1, 2))
    found = np.zeros(len(matrices), bool)
    found[is_known] = is_skew | (np.linalg.eigvalsh(known)[:, 0] <= 0)
    return found


def _normal(x: Array, mean: Array, matrix: Array, *_: Array) -> tuple[Array, Array]:
    is_uneven = not x.shape[1] == mean.shape[1] == matrix.shape[1]
    return _not_definite(matrix) | is_uneven, np.zeros(len(x), bool)


def _wishart(x: Array, scale: Array, freedom: Array) -> tuple[Array, Array]:
    if x.size != scale.size:
        return np.ones(len(x), bool), np.zeros(len(x), bool)
    return _not_definite(scale) | (freedom < scale.shape[1]), _not_definite(x.reshape(scale.shape))


def _interval(y: Array, x: Array, cuts: Array) -> tuple[Array, Array]:
    classes = np.where(np.isnan(x + cuts.sum(axis=1)), np.nan, (x[:, None] > cuts).sum(axis=1))
    return any_by_row(np.diff(cuts) < 0), np.abs(y[:, 0] - classes) > 0


_OTHERS: dict[str, Callable[..., tuple[Array, Array]]] = {
    "dcat": _categorical,
    "dconstraint": lambda y, truth: (
        np.zeros(len(y), bool),
        np.abs(y[:, 0] - np.sign(truth) ** 2) > 0,
    ),
    "ddirch": _dirichlet,
    "dinterval": _interval,
    "dmnorm": _normal,
    "dmnorm.vcov": _normal,
    "dmt": _normal,
    "dmulti": _multinomial,
    "dwish": _wishart,
}
