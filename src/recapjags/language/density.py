"""A model's log density as a function of one node, at many of that node's values at once.

Subscripts are worked out once, so each later call is only arithmetic. Every array here has an
axis of points and an axis of turns, either of which is 1 long where nothing varies along it.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy

from recapjags.arrays import Array
from recapjags.language.distributions import LAWS
from recapjags.language.draft import formula
from recapjags.language.evaluation import Values
from recapjags.language.functions import Function
from recapjags.language.stand_ins import stand_ins
from recapjags.language.tree import Call, Expression, Logical, Ref, Relation, Stochastic
from recapjags.language.turns import NotKnownError, Turns, by_row
from recapjags.language.unrolling import operation, right_side
from recapjags.language.walking import Loops, names_in, walk

Held = dict[str, Array]
"""Each node that moves, as a flat row for each point."""
Formula = Callable[[Held], Array]

_HELD_AT_ONCE = 2_000_000
_STAND_INS: dict[str, Function] = {
    # A staircase has no slope to climb.
    "trunc": lambda x: x,
    # These spare the second that scipy.stats takes to load.
    "pnegbin": lambda most, chance, size: scipy.special.betainc(size, most + 1, chance),
    "ppois": lambda most, mean: scipy.special.pdtr(most, mean),
}


@dataclass(frozen=True)
class _Step:
    name: str
    places: Array
    value: Formula


class Density:
    """All other unknowns stay as `values` has them, and those that nothing reads drop out.

    `within` keeps to one turn of the loops of a counter, such as one group.
    """

    def __init__(self, values: Values, node: str, within: Mapping[str, int] | None = None) -> None:
        self._values, self._node, self._within = values, node, within or {}
        graph = values.graph
        self._moved = graph.moved_by({node})
        factors = [
            name
            for name in graph.definitions
            if name in graph.stochastic and graph.parents[name] & self._moved
            if name in graph.data or graph.descendants([name]) & graph.stochastic
        ]
        self._moved &= graph.ancestors(factors) | {node}
        self._steps = [
            step
            for group in graph.groups
            if node not in group and self._moved.intersection(group)
            for step in self._steps_for(group)
        ]
        self._terms = [
            term
            for name in factors
            for relation, loops in graph.definitions[name]
            for _, term in self._turns(loops).pieces(partial(self._term, relation))
        ]
        self._at_rest = {name: values.partial(name).ravel() for name in self._moved}
        self._batch = 1 + _HELD_AT_ONCE // sum(each.size for each in self._at_rest.values())

    def __call__(self, points: Array) -> Array:
        """Each row is a whole value of the node. An impossible one gives minus infinity."""
        with np.errstate(all="ignore"):
            found = np.concatenate([self._at(batch) for batch in self._batches(points)])
        return np.where(np.isfinite(found), found, -np.inf)

    def node_at(self, name: str, points: Array) -> Array:
        """A node that the density reads, as a flat row for each point."""
        with np.errstate(all="ignore"):
            return np.concatenate([self._held(batch)[name] for batch in self._batches(points)])

    def _batches(self, points: Array) -> Iterator[Array]:
        return (points[k : k + self._batch] for k in range(0, len(points), self._batch))

    def _held(self, points: Array) -> Held:
        held = {name: np.tile(row, (len(points), 1)) for name, row in self._at_rest.items()}
        held[self._node] = points.reshape(len(points), -1)
        for step in self._steps:
            value = step.value(held)
            held[step.name][:, step.places] = value.reshape(*value.shape[:2], -1)
        return held

    def _at(self, points: Array) -> Array:
        held, total = self._held(points), np.zeros(len(points))
        for term in self._terms:
            total += by_row(term(held)).sum(axis=1)
        return total

    def _turns(self, loops: Loops) -> Turns:
        turns = self._values.turns(loops)
        for counter, value in self._within.items():
            if counter in turns.counters:
                turns = turns[turns.counters[counter] == value]
        return turns

    def _steps_for(self, group: list[str]) -> Iterator[_Step]:
        """Where names read one another, in waves of the turns whose inputs are ready."""
        values = self._values
        is_set = {name: np.zeros(values.partial(name).size, bool) for name in group}
        waiting = [
            (relation, turns)
            for name in group
            for relation, loops in values.graph.definitions[name]
            if isinstance(relation, Logical)
            for turns, _ in self._turns(loops).pieces(partial(self._step, relation))
        ]
        while waiting:
            left = []
            for relation, turns in waiting:
                is_ready = np.ones(len(turns), bool)
                for ref in walk(relation.value):
                    if isinstance(ref, Ref) and ref.name in is_set:
                        is_ready &= is_set[ref.name][by_row(values.places(ref, turns))].all(axis=1)
                if is_ready.any():
                    yield (step := self._step(relation, turns[is_ready]))
                    is_set[step.name][step.places] = True
                left += [] if is_ready.all() else [(relation, turns[~is_ready])]
            if sum(len(each) for _, each in left) == sum(len(each) for _, each in waiting):
                raise NotKnownError(group[0])
            waiting = left

    def _step(self, relation: Logical, turns: Turns) -> _Step:
        places = by_row(turns.each(self._values.places(relation.target, turns)))
        return _Step(relation.target.name, places, self._compiled(right_side(relation), turns))

    def _term(self, relation: Relation, turns: Turns) -> Formula:
        assert isinstance(relation, Stochastic)
        x, law = relation.target, relation.distribution
        match law:
            case Call("dcat", (shares,)):
                chances, picks = self._compiled(shares, turns), self._compiled(x, turns)({})
                return lambda held: np.log(
                    np.take_along_axis(chances(held), picks[..., None].astype(int) - 1, 2)
                )
            case Call("dpois", (mean,)):
                means, counts = self._compiled(mean, turns), self._compiled(x, turns)({})
                return lambda held: _log_poisson(counts, means(held))
        words = dict(zip(["x", *LAWS[law.name].words], [x, *law.arguments], strict=True))
        return self._compiled(formula(stand_ins()["densities"][law.name], None, words), turns)

    def _compiled(self, node: Expression, turns: Turns) -> Formula:
        if not names_in(node) & self._moved:
            fixed = self._values.over(node, turns)[None]
            return lambda _: fixed
        if isinstance(node, Ref):
            places = self._values.places(node, turns)
            return lambda held: held[node.name].take(places, axis=1)
        function, arguments, is_by_element = operation(node)
        if isinstance(node, Call) and node.name in _STAND_INS:
            function, is_by_element = _STAND_INS[node.name], True
        parts = [self._compiled(each, turns) for each in arguments]
        return lambda held: _applied(function, [part(held) for part in parts], is_by_element)


def _applied(function: Function, given: list[Array], is_by_element: bool) -> Array:
    if is_by_element:
        rank = max(each.ndim for each in given)
        return np.asarray(function(*(x.reshape(x.shape + (1,) * (rank - x.ndim)) for x in given)))
    # The language's functions know one axis of turns, so the points are folded into it.
    lead = np.broadcast_shapes(*(each.shape[:2] for each in given))
    folded = (np.broadcast_to(x, lead + x.shape[2:]).reshape(-1, *x.shape[2:]) for x in given)
    found = np.asarray(function(*folded))
    return found.reshape(lead + found.shape[1:])


def _log_poisson(counts: Array, means: Array) -> Array:
    """Less a constant. A zeros trick's mean may be 0, but as in the engines, no less."""
    return np.where(means < 0, -np.inf, scipy.special.xlogy(counts, means) - means)
