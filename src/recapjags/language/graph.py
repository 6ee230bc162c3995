"""Questions about a model, answered from its tree and its data. They are by name, not element."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from recapjags.arrays import Array
from recapjags.language.tree import (
    ONCE,
    Branch,
    Declaration,
    Expression,
    Logical,
    Loop,
    Model,
    Ref,
    Relation,
    Stochastic,
)
from recapjags.language.walking import Loops, children, names_in, relations, walk


@dataclass(frozen=True, eq=False)
class Graph:
    model: Model
    data: Mapping[str, Array] = field(default_factory=dict)
    """NaN is a missing value. Only the questions that need the data touch them."""

    @cached_property
    def definitions(self) -> dict[str, list[tuple[Relation, Loops]]]:
        found: dict[str, list[tuple[Relation, Loops]]] = {}
        for relation, loops in relations(self.model.parts):
            found.setdefault(relation.target.name, []).append((relation, loops))
        return found

    @cached_property
    def logical(self) -> set[str]:
        return self._defined_by(Logical)

    @cached_property
    def stochastic(self) -> set[str]:
        return self._defined_by(Stochastic)

    def _defined_by(self, kind: type) -> set[str]:
        items = self.definitions.items()
        return {name for name, each in items if any(isinstance(r, kind) for r, _ in each)}

    @cached_property
    def parents(self) -> dict[str, set[str]]:
        """The names that each definition reads, those of its subscripts and loops included."""
        found: dict[str, set[str]] = {name: set() for name in self.definitions}
        for relation, loops in relations(self.model.parts):
            right = (part for part in children(relation) if part is not relation.target)
            read = names_in(*right, *relation.target.indices)
            for loop in reversed(loops):
                read = (read - {loop.counter}) | names_in(loop.over)
            found[relation.target.name] |= read
        return found

    @cached_property
    def children(self) -> dict[str, set[str]]:
        found: dict[str, set[str]] = {}
        for name, parents in self.parents.items():
            for parent in parents:
                found.setdefault(parent, set()).add(name)
        return found

    def ancestors(self, names: Iterable[str]) -> set[str]:
        return _reached(names, lambda name: self.parents.get(name, ()))

    def descendants(self, names: Iterable[str]) -> set[str]:
        return _reached(names, lambda name: self.children.get(name, ()))

    def moved_by(self, names: set[str]) -> set[str]:
        """These, and the logical nodes that follow from them through no stochastic one."""
        return names | _reached(names, lambda name: self.children.get(name, set()) & self.logical)

    @cached_property
    def groups(self) -> list[list[str]]:
        """The defined names, parents first. Those that depend on one another are together."""
        finished: list[str] = []
        seen: set[str] = set()
        for root in self.definitions:
            path = [] if root in seen else [(root, iter(sorted(self.children.get(root, ()))))]
            seen.add(root)
            while path:
                if (child := next((c for c in path[-1][1] if c not in seen), None)) is None:
                    finished.append(path.pop()[0])
                else:
                    seen.add(child)
                    path.append((child, iter(sorted(self.children.get(child, ())))))
        # Kosaraju's method: in this order, what is left of a name's ancestors is its own group.
        place = {name: k for k, name in enumerate(self.definitions)}
        found = []
        for name in reversed(finished):
            if name in seen:
                group = {name} | _reached([name], lambda each: self.parents[each] & seen)
                seen.difference_update(group)
                found.append(sorted(group, key=place.__getitem__))
        return found

    @cached_property
    def _group_of(self) -> dict[str, int]:
        return {name: k for k, group in enumerate(self.groups) for name in group}

    def groups_behind(self, name: str, is_open: Callable[[str], bool]) -> list[list[str]]:
        """Its own group and its ancestors', in order, looking only through the open names."""
        if not is_open(name):
            return []
        names = _reached([name], lambda each: filter(is_open, self.parents[each])) | {name}
        return [self.groups[k] for k in sorted({self._group_of[each] for each in names})]

    @cached_property
    def subscripted(self) -> set[str]:
        return {node.name for node in walk(self.model) if isinstance(node, Ref) and node.indices}

    @cached_property
    def declared(self) -> dict[str, tuple[Expression, ...]]:
        """The sizes given by `var`."""
        parts = (p for p in self.model.parts if isinstance(p, Declaration) and p.keyword == "var")
        return {x.name: x.indices for part in parts for x in part.items if isinstance(x, Ref)}

    @cached_property
    def inputs(self) -> set[str]:
        """What the model reads and does not define, which the data must supply."""
        read = set(self.children)
        for node in walk(self.model):
            if isinstance(node, Branch):
                read |= names_in(node.condition) - self._counters
            elif isinstance(node, Declaration) and node.keyword == "var":
                read |= names_in(*(size for item in node.items for size in children(item)))
        return read - self.definitions.keys()

    @cached_property
    def _counters(self) -> set[str]:
        return {node.counter for node in walk(self.model) if isinstance(node, Loop)}

    @cached_property
    def names(self) -> set[str]:
        """Every name that is taken, by a node or by a loop's counter."""
        return names_in(self.model) | self._counters

    @cached_property
    def unknowns(self) -> set[str]:
        """The stochastic nodes with an element that the data do not give."""
        return {name for name in self.stochastic if np.isnan(self.data.get(name, np.nan)).any()}

    @cached_property
    def top_level(self) -> list[str]:
        """The unknowns that depend on no other name that is unknown."""
        moved: set[str] = set()
        found: set[str] = set()
        for group in self.groups:
            is_moved = any(self.parents[name] & moved for name in group)
            found |= set() if is_moved else self.unknowns.intersection(group)
            moved |= set(group) if is_moved or self.unknowns.intersection(group) else set()
        return [name for name in self.definitions if name in found]

    @cached_property
    def constants(self) -> set[str]:
        """The logical nodes that no unknown can move."""
        return self.logical - self.moved_by(self.unknowns)

    @cached_property
    def looked_up(self) -> set[str]:
        """Those with a node of the model in a subscript, as `x` has in `x[point[i]]`."""
        refs = (node for node in walk(self.model) if isinstance(node, Ref))
        return {ref.name for ref in refs if names_in(*ref.indices) & self.definitions.keys()}

    def defined_over(self, counter: str) -> set[str]:
        """The nodes that are defined within a loop of this counter, other than one over 1:1."""
        return {
            relation.target.name
            for relation, loops in relations(self.model.parts)
            if any(loop.counter == counter and loop.over != ONCE for loop in loops)
        }


def _reached(names: Iterable[str], step: Callable[[str], Iterable[str]]) -> set[str]:
    found: set[str] = set()
    waiting = list(names)
    while waiting:
        new = set(step(waiting.pop())) - found
        found |= new
        waiting += new
    return found


def fresh_name(wanted: str, taken: set[str]) -> str:
    """A name that is not taken, and that then is."""
    name, count = wanted, 1
    while name in taken:
        name, count = f"{wanted}_{count + 1}", count + 1
    taken.add(name)
    return name
