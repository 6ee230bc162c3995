"""Where a model's nodes and plates stand in its picture. Lengths are in inches."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from statistics import fmean

import numpy as np

from recapjags.arrays import Array
from recapjags.errors import InputError
from recapjags.language.elements import read_by
from recapjags.language.graph import Graph
from recapjags.language.lint.problem import text_of
from recapjags.language.tree import Model, Range, Ref, Relation, Stochastic
from recapjags.language.walking import Loops, names_in, relations, walk

NODE_HEIGHT, LETTER = 0.34, 0.072
PLATE_MARGIN, PLATE_LABEL = 0.09, 0.17
_GAP, _STEP = 0.16, 0.66
_ROUNDS = 30
_MOST_IN_FULL, _MOST_WITH_FORMULAS, _MOST_NODES = 18, 26, 150


@dataclass(eq=False)
class Vertex:
    label: str
    kind: str
    """unknown, observed, partly observed, computed or fixed."""
    loops: Loops
    parents: set[str]
    rank: int = 0
    x: float = 0
    y: float = 0

    @property
    def width(self) -> float:
        is_round = self.kind not in ("computed", "fixed")
        return max(LETTER * len(self.label) * (1 + 0.12 * is_round) + 0.16, NODE_HEIGHT)


@dataclass(eq=False)
class Plate:
    label: str
    members: list["Vertex | Plate"] = field(default_factory=list)
    x: float = 0
    width: float = 0

    @property
    def vertices(self) -> list[Vertex]:
        return [v for m in self.members for v in (m.vertices if isinstance(m, Plate) else [m])]

    @property
    def plates(self) -> Iterator["Plate"]:
        for member in self.members:
            yield from (member, *member.plates) if isinstance(member, Plate) else ()

    @property
    def edges(self) -> tuple[float, float]:
        """Its top and bottom, measured downwards."""
        own = [
            m.edges if isinstance(m, Plate) else (m.y - NODE_HEIGHT / 2, m.y + NODE_HEIGHT / 2)
            for m in self.members
        ]
        return min(a for a, _ in own) - PLATE_MARGIN, max(b for _, b in own) + PLATE_LABEL


def _ranks(item: Vertex | Plate) -> range:
    own = [each.rank for each in (item.vertices if isinstance(item, Plate) else [item])]
    return range(min(own), max(own) + 1)


class Diagram:
    def __init__(self, model: Model, data: Mapping[str, Array], only: str | None = None) -> None:
        """With `only`, no node but that one is shown unless it is stochastic."""
        graph = Graph(model, data)
        self.vertices, self.omitted = _vertices(graph), ""
        if only or len(self.vertices) > _MOST_IN_FULL:
            self._leave_out("fixed")
            self.omitted = "Fixed data are left out."
        if (only or len(self.vertices) > _MOST_WITH_FORMULAS) and graph.stochastic:
            self._leave_out("computed", only)
            self.omitted = "Fixed data and computed nodes are left out."
        if not 0 < len(self.vertices) <= _MOST_NODES:
            raise InputError(
                f"A graph is drawn for 1 to {_MOST_NODES} nodes, not {len(self.vertices)}."
            )
        self._rank([name for group in graph.groups for name in group if name in self.vertices])
        self.page = self._plates()
        self._place_down()
        self._place_across()

    def _leave_out(self, kind: str, kept: str | None = None) -> None:
        for name in [k for k, each in self.vertices.items() if each.kind == kind and k != kept]:
            gone = self.vertices.pop(name)
            for each in self.vertices.values():
                if name in each.parents:
                    each.parents = (each.parents | gone.parents) - {name}

    def _rank(self, order: list[str]) -> None:
        order = [name for name in self.vertices if name not in order] + order
        earlier = {n: self.vertices[n].parents & set(order[:k]) for k, n in enumerate(order)}
        for name in order:
            self.vertices[name].rank = max(
                (self.vertices[p].rank + 1 for p in earlier[name]), default=0
            )
        # A parameter stands just above its highest child.
        for name in reversed(order):
            below = [self.vertices[child].rank for child in order if name in earlier[child]]
            if len(below) >= len(earlier[name]) and below:
                self.vertices[name].rank = min(below) - 1

    def _plates(self) -> Plate:
        """Loops over the same range share one."""
        found: dict[tuple[str, ...], Plate] = {(): Plate("")}
        for vertex in self.vertices.values():
            path: tuple[str, ...] = ()
            for loop in vertex.loops:
                outer, path = path, (*path, text_of(loop.over))
                if path not in found:
                    found[path] = Plate(f"{loop.counter} in {path[-1]}")
                    found[outer].members.append(found[path])
            found[path].members.append(vertex)
        return found[()]

    def _place_down(self) -> None:
        y, every = 0.0, list(self.vertices.values())
        spans = [(_ranks(plate), plate.vertices) for plate in self.page.plates]
        for rank in sorted({each.rank for each in every}):
            row = [each for each in every if each.rank == rank]
            opening = max(sum(r[0] == rank and v in own for r, own in spans) for v in row)
            closing = max(sum(r[-1] == rank and v in own for r, own in spans) for v in row)
            y += PLATE_MARGIN * opening
            for each in row:
                each.y = y
            y += _STEP + PLATE_LABEL * max(closing - 0.5, 0)

    def _place_across(self) -> None:
        """Each moves towards its neighbours, and then all are pushed apart, again and again."""
        near = {
            each: [self.vertices[p] for p in sorted(each.parents)]
            for each in self.vertices.values()
        }
        for each, parents in [(each, list(parents)) for each, parents in near.items()]:
            for parent in parents:
                near[parent].append(each)
        for k, each in enumerate(near):
            each.x = 0.3 * k
        for _ in range(_ROUNDS):
            middle = fmean(each.x for each in near)
            wanted = {v: fmean([v.x, *(n.x for n in own * 2)]) for v, own in near.items()}
            for each, x in wanted.items():
                each.x = 0.9 * (x - middle)
            # Or a plate's members would drift apart, each after its own neighbours.
            for plate in self.page.plates:
                centre = fmean(each.x for each in plate.vertices)
                for each in plate.vertices:
                    each.x = (each.x + 2 * centre) / 3
            _spread(self.page)


def _spread(plate: Plate) -> None:
    """No two members that share a rank overlap, nor does anything else fall within a plate."""
    for member in plate.members:
        if isinstance(member, Plate):
            _spread(member)
    order = sorted(plate.members, key=lambda each: each.x)
    # Both packings keep the order and the gaps, and so does their mean.
    rightward, leftward = _packed(order, 1), _packed(order[::-1], -1)[::-1]
    for member, a, b in zip(order, rightward, leftward, strict=True):
        shift = (a + b) / 2 - member.x
        inner: list[Vertex | Plate] = (
            [*member.vertices, *member.plates] if isinstance(member, Plate) else []
        )
        moving: list[Vertex | Plate] = [member, *inner]
        for each in moving:
            each.x += shift
    left = min(each.x - each.width / 2 for each in order)
    right = max(each.x + each.width / 2 for each in order)
    plate.x = (left + right) / 2
    plate.width = max(right - left, 0.062 * len(plate.label)) + 2 * PLATE_MARGIN


def _packed(order: list[Vertex | Plate], sign: int) -> list[float]:
    front: dict[int, float] = {}
    found = []
    for each in order:
        free = max(front.get(rank, -np.inf) for rank in _ranks(each))
        x = max(sign * each.x, free + each.width / 2)
        front |= dict.fromkeys(_ranks(each), x + each.width / 2 + _GAP)
        found.append(sign * x)
    return found


def _vertex(ref: Ref, loops: Loops, kind: str) -> Vertex:
    used = names_in(*ref.indices)
    own = tuple(loop for loop in loops if loop.counter in used)
    counters = {loop.counter for loop in own}
    is_plain = all(isinstance(i, Range) or names_in(i) & counters for i in ref.indices)
    is_plain &= len(label := text_of(ref).replace(" ", "")) <= len(ref.name) + 12
    return Vertex(label if is_plain else f"{ref.name}[]", kind, own, set())


def _vertices(graph: Graph) -> dict[str, Vertex]:
    found = {}
    for name, own in graph.definitions.items():
        relation, loops = max(own, key=lambda each: (isinstance(each[0], Stochastic), len(each[1])))
        kind = "computed"
        if name in graph.stochastic:
            is_missing = np.isnan(graph.data.get(name, np.nan))
            kind = (
                "unknown"
                if is_missing.all()
                else "partly observed"
                if is_missing.any()
                else "observed"
            )
            is_transformed = any(r.target == relation.target and r is not relation for r, _ in own)
            kind = "observed" if is_transformed and name in graph.logical else kind
        found[name] = _vertex(relation.target, loops, kind)
    for relation, loops in relations(graph.model.parts):
        for ref in read_by(relation, loops):
            # A size is shown by its plate or its range.
            if ref.name in graph.definitions or not _is_size(ref, relation):
                found.setdefault(ref.name, _vertex(ref, loops, "fixed"))
                found[relation.target.name].parents.add(ref.name)
    return found


def _is_size(ref: Ref, relation: Relation) -> bool:
    return any(isinstance(node, Range) and ref.name in names_in(node) for node in walk(relation))
