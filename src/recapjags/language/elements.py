"""Questions about a model that only its single elements can answer, such as where it is cyclic."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np
import scipy

from recapjags.arrays import Array
from recapjags.language.evaluation import Values
from recapjags.language.tree import Blank, Expression, Logical, Ref, Relation, Stochastic
from recapjags.language.turns import NotKnownError, Turns, any_by_row, by_row, require_alike
from recapjags.language.walking import Loops, children, walk

Piece = tuple[Turns, Array]
"""Turns, and for each a row of places in a flattened node."""


def label(name: str, place: int, shape: tuple[int, ...]) -> str:
    """As in `y[3,2]`."""
    position = ",".join(str(int(i) + 1) for i in np.unravel_index(place, shape)) if shape else ""
    return f"{name}[{position}]" if position else name


def read_by(relation: Relation, loops: Loops) -> Iterator[Ref]:
    """The nodes that it reads, those within its own subscripts too."""
    counters = {loop.counter for loop in loops}
    right = (part for part in children(relation) if part is not relation.target)
    for node in walk(*right, *relation.target.indices):
        if isinstance(node, Ref) and (node.indices or node.name not in counters):
            yield node


def places_of(values: Values, ref: Ref, loops: Loops) -> Iterator[Piece]:
    with suppress(NotKnownError):
        for turns, places in values.turns(loops).pieces(partial(values.places, ref)):
            yield turns, by_row(turns.each(places))


def times_defined(values: Values, name: str, kind: type = object) -> Array:
    """For each element of the flattened node, by the relations of this kind."""
    size = math.prod(values.shape(name))
    found = [
        places[places >= 0]
        for relation, loops in values.graph.definitions.get(name, ())
        if isinstance(relation, kind)
        for _, places in places_of(values, relation.target, loops)
    ]
    return np.bincount(np.concatenate([np.zeros(0, int), *found]), minlength=size)


def unknown_elements(values: Values, name: str) -> Array:
    """A mask of those that are to be sampled."""
    is_drawn = times_defined(values, name, Stochastic) > 0
    return np.asarray(is_drawn.reshape(values.shape(name)) & np.isnan(values.partial(name)))


def known_share(values: Values, ref: Expression, loops: Loops) -> Array:
    """At each turn, the share of its elements that the data fix."""
    shares = np.zeros(len(values.turns(loops)))
    for turns, found in values.turns(loops).pieces(partial(values.over, ref)):
        shares[turns.rows] = 1 - np.isnan(by_row(found)).sum(axis=1) / max(found[0].size, 1)
    return shares


def within_reach(values: Values, ref: Ref, turns: Turns) -> Array:
    """Its places, where an unknown subscript stands for all of its axis."""
    subscripts = values.subscripts(ref, turns)
    for axis, index in enumerate(subscripts):
        require_alike(is_open := any_by_row(np.isnan(index)))
        if is_open[0]:
            whole = Ref(ref.name, (Blank(),) * len(subscripts))
            subscripts[axis] = values.subscripts(whole, turns)[axis]
    return by_row(values.places(ref, turns, subscripts))


class Cycles:
    """Among the elements of names that depend on one another."""

    def __init__(self, values: Values, group: list[str]) -> None:
        self.values, self.group = values, group
        sizes = [int(np.prod(values.shape(name))) for name in group]
        self._first = dict(zip(group, np.cumsum([0, *sizes]).tolist(), strict=False))
        self._elements = self._count = sum(sizes)
        self._edges: list[Array] = [np.zeros((2, 0), int)]
        self._reads: list[tuple[Relation, Loops, Ref, Array, Array]] = []
        for name in group:
            for relation, loops in values.graph.definitions[name]:
                with suppress(NotKnownError):
                    self._link(relation, loops)
        tails, heads = np.concatenate(self._edges, axis=1)
        shape = self._count, self._count
        self._arrows = scipy.sparse.csr_matrix((np.ones(len(tails), bool), (tails, heads)), shape)
        self._part = scipy.sparse.csgraph.connected_components(self._arrows, connection="strong")[1]

    def _vertices(self, count: int) -> Array:
        self._count += count
        return np.arange(self._count - count, self._count)

    def _join(self, tails: Array, heads: Array) -> Array:
        pairs = np.stack(np.broadcast_arrays(tails, heads)).reshape(2, -1)
        self._edges.append(pairs[:, (pairs >= 0).all(axis=0)])
        return self._edges[-1]

    def _numbered(self, name: str, places: Array) -> Array:
        return np.where(places < 0, -1, places + self._first[name])

    def _link(self, relation: Relation, loops: Loops) -> None:
        """Each turn is a vertex too, between what it reads and what it defines."""
        turns, target = self.values.turns(loops), relation.target
        own = self._vertices(len(turns))
        for some, places in places_of(self.values, target, loops):
            self._join(own[some.rows, None], self._numbered(target.name, places))
        for ref in read_by(relation, loops):
            reach = partial(within_reach, self.values, ref)
            for some, places in turns.pieces(reach) if ref.name in self._first else ():
                readers = own[some.rows]
                if len(places) < len(some):
                    # What every turn reads passes through one vertex, to spare n times n edges.
                    self._join(shared := self._vertices(1), readers)
                    readers = shared
                tails, heads = self._join(self._numbered(ref.name, places), readers[:, None])
                self._reads.append((relation, loops, ref, tails, heads))

    def reads(self) -> Iterator[tuple[Relation, Loops, Ref, Array]]:
        """Each read that lies on a cycle, with the places that do."""
        for relation, loops, ref, tails, heads in self._reads:
            if (is_cyclic := self._part[tails] == self._part[heads]).any():
                yield relation, loops, ref, tails[is_cyclic] - self._first[ref.name]

    def path(self, name: str, place: int) -> list[str]:
        """The elements round the shortest cycle through this one, each depending on the next."""
        start = self._first[name] + place
        order, before = scipy.sparse.csgraph.breadth_first_order(self._arrows, start)
        last = int(order[np.isin(order, self._arrows[:, [start]].nonzero()[0])][0])
        found = [start]
        while last != start:
            found += [last] if last < self._elements else []
            last = int(before[last])
        return [self._label(vertex) for vertex in (*found, start)]

    def _label(self, vertex: int) -> str:
        name = [name for name, first in self._first.items() if first <= vertex][-1]
        return label(name, vertex - self._first[name], self.values.shape(name))


def cycles_in(values: Values) -> Iterator[Cycles]:
    """Candidates: a group may depend on itself by name, and yet not by element."""
    for group in values.graph.groups:
        if len(group) > 1 or group[0] in values.graph.parents[group[0]]:
            with suppress(NotKnownError):
                yield Cycles(values, group)


def is_computed_and_drawn(values: Values, name: str) -> bool:
    """Whether some element has both `<-` and `~`, which is how BUGS transforms data."""
    if name not in values.graph.logical or name not in values.graph.stochastic:
        return False
    with suppress(NotKnownError):
        logical, drawn = (times_defined(values, name, kind) for kind in (Logical, Stochastic))
        return bool((logical * drawn).any())
    # Without the data, only the text can tell.
    found = values.graph.definitions[name]
    targets = [{r.target for r, _ in found if isinstance(r, k)} for k in (Logical, Stochastic)]
    return bool(targets[0] & targets[1])
