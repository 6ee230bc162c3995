"""The values and shapes of a model's nodes, as far as its data fix them."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np

from recapjags.arrays import Array
from recapjags.language.functions import FUNCTIONS, INVERSE_LINKS, OPERATORS, PREFIXES, Function
from recapjags.language.graph import Graph
from recapjags.language.tree import (
    Binary,
    Blank,
    Call,
    Expression,
    Logical,
    Number,
    Range,
    Ref,
    Unary,
)
from recapjags.language.walking import Loops, names_in

Counters = Mapping[str, float]


class NotKnownError(LookupError):
    """It depends on something that has no value, or on a call that cannot be worked out."""


class Values:
    """Works out logical nodes on demand, from the data and any other values that are `given`."""

    def __init__(self, graph: Graph, given: Mapping[str, Array] | None = None) -> None:
        self.graph, self.known = graph, dict(given or {})

    def __getitem__(self, name: str) -> Array:
        """NaN where an element is missing, or is not defined."""
        graph = self.graph
        if name not in self.known and name in graph.logical - graph.stochastic:
            self._work_out(name)
        if name not in self.known and name not in graph.data:
            raise NotKnownError(name)
        return np.asarray(self.known[name] if name in self.known else graph.data[name], float)

    def _work_out(self, name: str) -> None:
        whole = np.full(self.shape(name), self.graph.data.get(name, np.nan), dtype=float)
        found = self.graph.definitions[name]
        waiting = [
            (r, at) for r, loops in found if isinstance(r, Logical) for at in self.turns(loops)
        ]
        self.known[name] = whole
        # One element may read another, and statements come in any order.
        while waiting:
            left = []
            for relation, counters in waiting:
                try:
                    value = self.of(right_side(relation), counters)
                    whole[self.place(relation.target, counters)] = value
                except (NotKnownError, RecursionError, IndexError, ValueError):
                    left.append((relation, counters))
            if len(left) == len(waiting):
                del self.known[name]
                raise NotKnownError(name)
            waiting = left[::-1]

    def of(self, node: Expression, counters: Counters | None = None) -> Array:
        counters = counters or {}
        function: Function
        match node:
            case Number(value):
                return np.asarray(value)
            case Ref(name, ()) if name in counters:
                return np.asarray(counters[name])
            case Ref():
                return self._element(node, counters)
            case Range(first, last):
                function, arguments = _span, [first, last]
            case Unary(operator, operand):
                function, arguments = PREFIXES[operator], [operand]
            case Binary(operator, left, right) if operator in OPERATORS:
                function, arguments = OPERATORS[operator], [left, right]
            case Call(name) if name in FUNCTIONS:
                function, arguments = FUNCTIONS[name], list(node.arguments)
            case _:
                raise NotKnownError(node)
        given = [self.of(each, counters) for each in arguments]
        # NumPy would take an argument too many for a place to put the result.
        with np.errstate(all="ignore"), suppress(TypeError, ValueError):
            if len(given) == getattr(function, "nin", len(given)):
                return np.asarray(function(*given), float)
        raise NotKnownError(node)

    def _element(self, ref: Ref, counters: Counters) -> Array:
        with suppress(IndexError):
            if not np.isnan(found := self[ref.name][self.place(ref, counters)]).any():
                return np.asarray(found)
        raise NotKnownError(ref.name)

    def place(self, ref: Ref, counters: Counters) -> tuple[Array, ...]:
        """Its subscripts, for NumPy: every combination of those that are vectors."""
        place = [
            np.arange(self.shape(ref.name)[axis])
            if isinstance(index, Blank)
            else self.of(index, counters).astype(int) - 1
            for axis, index in enumerate(ref.indices)
        ]
        if any((each < 0).any() for each in place):
            raise NotKnownError(ref.name)
        crossed = iter(np.ix_(*(each for each in place if each.ndim)))
        return tuple(next(crossed) if each.ndim else each for each in place)

    def turns(self, loops: Loops, counters: Counters | None = None) -> Iterator[Counters]:
        """The counters' values at each turn of the innermost loop."""
        if not loops:
            yield counters or {}
            return
        for value in np.ravel(self.of(loops[0].over, counters)):
            yield from self.turns(loops[1:], {**(counters or {}), loops[0].counter: value})

    def shape(self, name: str) -> tuple[int, ...]:
        """That of its data, or else the smallest that holds every element defined."""
        if name in self.graph.data:
            return np.shape(self.graph.data[name])
        if name not in self.graph.definitions:
            raise NotKnownError(name)
        sizes = [
            [self._largest(index, loops) for index in relation.target.indices]
            for relation, loops in self.graph.definitions[name]
        ]
        return tuple(map(max, zip(*sizes, strict=True)))

    def _largest(self, index: Expression, loops: Loops) -> int:
        # Only the loops that the subscript depends on are run, and its own is taken whole.
        needed: Loops = ()
        for loop in reversed(loops):
            if index == Ref(loop.counter) and not needed:
                index = loop.over
            elif loop.counter in names_in(index, *(inner.over for inner in needed)):
                needed = (loop, *needed)
        ends = (self.of(index, counters).max(initial=0) for counters in self.turns(needed))
        return int(max(ends, default=0))


def _span(first: Array, last: Array) -> Array:
    # In JAGS and BUGS a range never runs backwards.
    return np.arange(float(first), float(last) + 1)


def right_side(relation: Logical) -> Expression:
    """The target's value, with any link undone."""
    if relation.link is None:
        return relation.value
    if relation.link.name not in INVERSE_LINKS:
        raise NotKnownError(relation.link.name)
    return Call(INVERSE_LINKS[relation.link.name], (relation.value,))
