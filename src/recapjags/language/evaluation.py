"""The values and shapes of a model's nodes, as far as its data fix them."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from recapjags.arrays import Array
from recapjags.language.functions import FUNCTIONS, INVERSE_LINKS, OPERATORS, PREFIXES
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
    """It depends on something that has no value, or on a function that is not in the table."""


class Values:
    """Works out logical nodes on demand, from the data and any other values that are `given`."""

    def __init__(self, graph: Graph, given: Mapping[str, Array] | None = None) -> None:
        self.graph, self.known = graph, dict(given or {})
        self._pending: set[str] = set()

    def __getitem__(self, name: str) -> Array:
        if name in self.known:
            return self.known[name]
        if name not in self.graph.logical and name in self.graph.data:
            return np.asarray(self.graph.data[name], dtype=float)
        if name not in self.graph.logical or name in self.graph.stochastic | self._pending:
            raise NotKnownError(name)
        self._pending.add(name)
        try:
            self.known[name] = whole = np.full(self.shape(name), np.nan)
            for relation, loops in self.graph.definitions[name]:
                assert isinstance(relation, Logical)
                for counters in self.turns(loops):
                    value = self.of(right_side(relation), counters)
                    whole[self.place(relation.target, counters)] = value
        except NotKnownError:
            self.known.pop(name, None)
            raise
        finally:
            self._pending.remove(name)
        return whole

    def of(self, node: Expression, counters: Counters | None = None) -> Array:
        counters = counters or {}
        match node:
            case Number(value):
                return np.asarray(value)
            case Ref(name, ()) if name in counters:
                return np.asarray(counters[name])
            case Ref(name):
                found = np.asarray(self[name][self.place(node, counters)])
                if name in self._pending and np.isnan(found).any():
                    raise NotKnownError(name)
                return found
            case Range(first, last):
                # In JAGS and BUGS a range never runs backwards.
                return np.arange(
                    float(self.of(first, counters)), float(self.of(last, counters)) + 1
                )
            case Unary(operator, operand):
                function, arguments = PREFIXES[operator], [operand]
            case Binary(operator, left, right) if operator in OPERATORS:
                function, arguments = OPERATORS[operator], [left, right]
            case Call(name) if name in FUNCTIONS:
                function, arguments = FUNCTIONS[name], list(node.arguments)
            case _:
                raise NotKnownError(node)
        with np.errstate(all="ignore"):
            return np.asarray(function(*(self.of(each, counters) for each in arguments)), float)

    def place(self, ref: Ref, counters: Counters) -> tuple[Any, ...]:
        """Its subscripts, for NumPy."""
        place: list[Any] = []
        for index in ref.indices:
            positions = None if isinstance(index, Blank) else self.of(index, counters)
            if positions is None:
                place.append(slice(None))
            elif not (positions >= 1).all():
                raise NotKnownError(ref.name)
            elif isinstance(index, Range):
                start = int(positions[0]) - 1 if len(positions) else 0
                place.append(slice(start, start + len(positions)))
            else:
                place.append(positions.astype(int) - 1 if positions.ndim else int(positions) - 1)
        return tuple(place)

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


def right_side(relation: Logical) -> Expression:
    """The target's value, with any link undone."""
    if relation.link is None:
        return relation.value
    if relation.link.name not in INVERSE_LINKS:
        raise NotKnownError(relation.link.name)
    return Call(INVERSE_LINKS[relation.link.name], (relation.value,))
