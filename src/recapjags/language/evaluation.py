"""The values and shapes of a model's nodes, as far as its data fix them."""

from collections.abc import Callable, Mapping
from contextlib import suppress

import numpy as np

from recapjags.arrays import Array
from recapjags.language.extents import shape_of
from recapjags.language.graph import Graph
from recapjags.language.tree import Logical, Relation, Stochastic
from recapjags.language.turns import NotKnownError, Turns, by_row
from recapjags.language.unrolling import Unroller, right_side, width_of
from recapjags.language.walking import Loops

Draw = Callable[["Values", Stochastic, Turns], Array]
"""Gives values to unknown nodes."""
_WINDOW = 8


class Values(Unroller):
    """Works out logical nodes on demand, from the data and any other values that are `given`."""

    def __init__(
        self, graph: Graph, given: Mapping[str, Array] | None = None, draw: Draw | None = None
    ) -> None:
        super().__init__(graph)
        self.given, self._draw = dict(given or {}), draw
        self._arrays: dict[str, Array] = {}
        self._shapes: dict[str, tuple[int, ...] | None] = {}
        self._done: set[str] = set()

    def __getitem__(self, name: str) -> Array:
        """NaN where an element is missing, or is not defined. It is an error if all are."""
        if np.isnan(found := self.partial(name)).all() and found.size:
            raise NotKnownError(name)
        return found

    def partial(self, name: str) -> Array:
        if name not in self._done:
            for group in self.graph.groups_behind(name, self._is_worked_out):
                self._work_out(group)
        return self._array(name)

    def shape(self, name: str) -> tuple[int, ...]:
        if name in self.given and name not in self.graph.data:
            return np.shape(self.given[name])
        if name not in self._shapes:
            # None stands in meanwhile, for a shape that depends on itself.
            self._shapes[name] = None
            try:
                self._shapes[name] = shape_of(self, name)
            except (NotKnownError, RecursionError):
                del self._shapes[name]
                raise NotKnownError(name) from None
        if (shape := self._shapes[name]) is None:
            raise NotKnownError(name)
        return shape

    def _array(self, name: str) -> Array:
        if name not in self._arrays:
            found = self.graph.data.get(name, np.nan)
            if name in self.given:
                given = np.asarray(self.given[name], float)
                found = np.where(np.isnan(found), given, found) if np.ndim(found) else given
            self._arrays[name] = np.array(
                np.broadcast_to(found, self.shape(name)), float, order="C"
            )
        return self._arrays[name]

    def _is_worked_out(self, name: str) -> bool:
        is_drawn = self._draw is not None and name in self.graph.stochastic
        return name not in self._done and (is_drawn or name in self.graph.logical)

    def _work_out(self, group: list[str]) -> None:
        """Names that read one another, so that their elements are tried until none is gained."""
        group = [name for name in group if self._is_worked_out(name)]
        self._done.update(group)
        waiting: list[tuple[Relation, Loops, Turns | None]] = [
            (relation, loops, None)
            for name in group
            for relation, loops in self.graph.definitions[name]
            if self._draw or isinstance(relation, Logical)
        ]
        # Data that the model computes come before any draw for them.
        waiting.sort(key=lambda each: isinstance(each[0], Stochastic))
        is_recursive = len(group) > 1 or any(name in self.graph.parents[name] for name in group)
        while waiting:
            left, gained = [], False
            for relation, loops, turns in waiting:
                with suppress(NotKnownError):
                    turns = self.turns(loops) if turns is None else turns
                    count = len(turns)
                    turns = self._advanced(relation, turns, is_recursive)
                    gained |= len(turns) < count
                left += [(relation, loops, turns)] if turns is None or len(turns) else []
            waiting = left if gained else []

    def _advanced(self, relation: Relation, turns: Turns, is_recursive: bool) -> Turns:
        """The turns that are still without a value."""
        left = turns[~self._set(relation, turns)]
        if not is_recursive or len(left) == len(turns):
            return left
        # A long recursion gains a turn at a time, so only those next in line are tried.
        while len(left) > _WINDOW:
            gained = int(np.cumprod(self._set(relation, left[:_WINDOW])).sum())
            if not gained:
                break
            left = left[gained:]
        return left

    def _set(self, relation: Relation, turns: Turns) -> Array:
        """Gives its elements their values, and says for which turns it did."""

        def work(some: Turns) -> tuple[Array, Array]:
            places = by_row(some.each(self.places(relation.target, some)))
            if isinstance(relation, Logical):
                return places, self.over(right_side(relation), some)
            assert self._draw is not None
            if not np.isnan(flat[places]).any():
                return places, flat[places]
            return places, self._draw(self, relation, some)

        flat, is_set = self._array(relation.target.name).ravel(), np.zeros(len(turns), bool)
        counted = Turns(turns.counters, np.arange(len(turns) if flat.size else 0))
        for some, (places, value) in counted.pieces(work):
            if width_of(value) in (1, places.shape[1]):
                held = flat[places]
                new = np.where(np.isnan(held), by_row(value), held)
                flat[places[places >= 0]] = new[places >= 0]
                is_set[some.rows] = ~np.isnan(new).any(axis=1)
        return is_set
