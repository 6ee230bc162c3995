"""Initial values for the unknowns that the user gave none: typical ones that the data allow."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from recapjags.arrays import Array
from recapjags.language.distributions import LAWS
from recapjags.language.elements import places_of
from recapjags.language.evaluation import Values
from recapjags.language.functions import OF_ARRAYS
from recapjags.language.support import arguments_at, bounds_at, interval_ends
from recapjags.language.tree import Call, Ref, Stochastic
from recapjags.language.turns import NotKnownError, Turns
from recapjags.language.walking import Loops, names_in

_GOLDEN = (5**0.5 - 1) / 2
_LIMITING = ("dbin", "dinterval", "dmulti", "dsum")


@dataclass(frozen=True)
class Typical:
    """Draws for `Values`: the middle of each prior, given the values of its parents."""

    is_generous: bool = False
    """Then whatever might be present or alive is so, as any sighting needs."""
    is_scattered: bool = False
    """Then `rng` moves every continuous unknown, so that no two are equal."""
    rng: np.random.Generator | None = None
    spread: float = 0
    """With `rng`, how far to move the parameters at the top, in SDs of their priors or in units."""

    def __call__(self, values: Values, relation: Stochastic, turns: Turns) -> Array:
        name = relation.distribution.name
        given = arguments_at(values, relation.distribution, turns)
        with np.errstate(all="ignore"):
            if name in LAWS and (LAWS[name].family or name == "dflat"):
                return self._single(values, relation, turns, given)
            if name == "dcat":
                return _classes(values, relation, turns, given[0], self.is_generous)
            if name not in _MIDDLES:
                raise NotKnownError(name)
            return np.asarray(_MIDDLES[name](*given), float)

    def _single(
        self, values: Values, relation: Stochastic, turns: Turns, given: list[Array]
    ) -> Array:
        name = relation.distribution.name
        law, (lower, upper) = LAWS[name], bounds_at(values, relation, turns)
        x = np.zeros(len(turns))
        if law.family:
            # Adding 0 times each argument makes it wait for them all.
            x, (low, high) = law.middle(*given) + 0 * np.sum(given, axis=0), law.support(given)
            lower, upper = np.maximum(lower, low), np.minimum(upper, high)
        low, high = _limits(values, relation, turns)
        lower, upper = np.maximum(lower, low), np.minimum(upper, high)
        if law.is_whole:
            if name == "dbern":
                x = np.ceil(x - (0 if self.is_generous else _levels(values, relation, turns)))
            x = np.rint(x) + 0.0
            return np.asarray(np.clip(x, np.ceil(lower), np.floor(upper)))
        scale = np.where(x > 0, np.minimum(x, 1), 1) if law.lowest == 0 else np.ones(len(turns))
        if law.lowest < 0 and "precision" in law.words:
            scale = np.fmin(given[1] ** -0.5, 1)
        margin = np.minimum(scale, (upper - lower) / 2)
        x = np.where(x <= lower, lower + margin, np.where(x >= upper, upper - margin, x))
        x = np.where(np.isnan(lower + upper) & ~(np.isinf(lower) & np.isinf(upper)), np.nan, x)
        is_moved = self.is_scattered or relation.target.name in values.graph.top_level
        if self.rng is not None and is_moved:
            room = np.minimum(scale, np.minimum(x - lower, upper - x))
            x = x + self.spread * room * self.rng.uniform(-1, 1, len(x))
        return np.asarray(x)


def _limits(values: Values, relation: Stochastic, turns: Turns) -> tuple[Array, Array]:
    """What the data that depend directly on it say of its range."""
    name, graph = relation.target.name, values.graph
    found = [
        (ref, loops, low, high)
        for child in sorted(graph.children.get(name, ()))
        for other, loops in graph.definitions[child]
        if isinstance(other, Stochastic) and other.distribution.name in _LIMITING
        for ref, low, high in _said_of(values, name, other, loops)
    ]
    if not found:
        return np.full(len(turns), -np.inf), np.full(len(turns), np.inf)
    # The last element takes what is said of a place that is unknown.
    lower, upper = np.full((2, int(np.prod(values.shape(name))) + 1), [[-np.inf], [np.inf]])
    for ref, loops, low, high in found:
        for some, places in places_of(values, ref, loops):
            np.fmax.at(lower, places[:, 0], low[some.rows])
            np.fmin.at(upper, places[:, 0], high[some.rows])
    own = turns.each(values.places(relation.target, turns)).ravel()
    return lower[own], upper[own]


def _said_of(
    values: Values, name: str, child: Stochastic, loops: Loops
) -> Iterator[tuple[Ref, Array, Array]]:
    graph, y, turns = values.graph, child.target, values.turns(loops)
    # Asking `values` for the child would have it worked out before its parent.
    observed = Values(graph)
    match child.distribution:
        case Call("dinterval", (Ref() as x, cuts)) if x.name == name:
            is_waiting = names_in(cuts) & (graph.descendants([name]) - {name})
            lower, upper = interval_ends(
                observed.scalars(y, turns), observed if is_waiting else values, turns, cuts
            )
            yield x, np.nextafter(lower, np.inf), upper
        case Call("dbin" | "dmulti", (_, Ref() as size)) if size.name == name:
            yield size, observed.scalars(Call("sum", (y,)), turns), np.full(len(turns), np.inf)
        case Call("dsum", terms):
            total = observed.scalars(y, turns)
            for k, term in enumerate(terms):
                share = total // len(terms) + (total % len(terms)) * (k == 0)
                yield from (
                    [(term, share, share)] if isinstance(term, Ref) and term.name == name else ()
                )


def _levels(values: Values, relation: Stochastic, turns: Turns) -> Array:
    """Quantiles that are spread evenly over the elements, as a mixture can stick in one class."""
    return np.asarray(
        (0.5 + _GOLDEN * turns.each(values.places(relation.target, turns)).ravel()) % 1
    )


def _classes(
    values: Values, relation: Stochastic, turns: Turns, shares: Array, is_first: bool
) -> Array:
    """If `is_first`, the first class that has a chance: in most models that is being alive."""
    lower, upper = _limits(values, relation, turns)
    classes = np.arange(1, shares.shape[1] + 1)
    shares = shares * ((classes >= lower[:, None]) & (classes <= upper[:, None]))
    levels = 0 if is_first else _levels(values, relation, turns)[:, None]
    best = (shares.cumsum(axis=1) > levels * shares.sum(axis=1, keepdims=True)).argmax(axis=1) + 1.0
    return np.asarray(np.where(np.isnan(shares).any(axis=1), np.nan, best))


def _allotted(shares: Array, trials: Array) -> Array:
    edges = np.rint(np.cumsum(shares, axis=1) / shares.sum(axis=1, keepdims=True) * trials[:, None])
    return np.asarray(np.diff(edges, axis=1, prepend=0))


def _wishart_mean(scale: Array, freedom: Array) -> Array:
    try:
        return np.asarray(OF_ARRAYS["inverse"](scale) * freedom[:, None, None])
    except np.linalg.LinAlgError:
        raise NotKnownError("dwish") from None


_MIDDLES: dict[str, Callable[..., Array]] = {
    "car.normal": lambda adjacent, weights, counts, precision: 0 * counts,
    "ddirch": lambda counts: counts / counts.sum(axis=1, keepdims=True),
    "dhyper": lambda marked, unmarked, drawn, odds: np.rint(drawn * marked / (marked + unmarked)),
    "dinvwish": lambda scale, freedom: scale / freedom[:, None, None],
    "dmnorm": lambda mean, _: mean,
    "dmnorm.vcov": lambda mean, _: mean,
    "dmt": lambda centre, *_: centre,
    "dmulti": _allotted,
    "dnormmix": lambda means, *_: means[:, 0],
    "dwish": _wishart_mean,
}
