"""Works out an expression for all the turns of its loops at once."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from functools import partial

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.language import functions
from recapjags.language.distributions import LAWS, Law
from recapjags.language.graph import Graph
from recapjags.language.mistakes import CodeError
from recapjags.language.tree import (
    Binary,
    Blank,
    Call,
    Expression,
    Logical,
    Node,
    Number,
    Range,
    Ref,
    Unary,
)
from recapjags.language.turns import (
    OUTSIDE_LOOPS,
    NotKnownError,
    Turns,
    UnlikeError,
    aligned,
    by_row,
    require_alike,
)
from recapjags.language.walking import Loops

_HELD_AT_ONCE = 4_000_000
# A small step costs as much as this many elements.
_STEP = 2000


class Unroller(ABC):
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._turns: dict[tuple[int, ...], tuple[Loops, Turns]] = {}
        self._work = 0

    @abstractmethod
    def partial(self, name: str) -> Array:
        """A whole node, with NaN wherever it is not known."""

    @abstractmethod
    def shape(self, name: str) -> tuple[int, ...]: ...

    def of(self, node: Expression, counters: Mapping[str, Array] | None = None) -> Array:
        """Its value in full. The `counters` may be arrays, which broadcast."""
        counters = counters or {}
        rank = max(map(np.ndim, counters.values()), default=0)
        padded = {k: np.array(v, float, copy=None, ndmin=rank + 1) for k, v in counters.items()}
        found = self.over(node, Turns(padded, OUTSIDE_LOOPS.rows))[0]
        if not counters and np.isnan(found).any():
            raise NotKnownError(node)
        return np.asarray(found)

    def scalars(self, node: Expression, turns: Turns) -> Array:
        """One number for each turn, or NaN."""
        found = np.full(len(turns), np.nan)
        counted = Turns(turns.counters, np.arange(len(turns)))
        for some, value in counted.pieces(partial(self.over, node)):
            if by_row(value).shape[1] == 1:
                found[some.rows] = value.ravel()
        return found

    def over(self, node: Expression, turns: Turns) -> Array:
        """To be called within `turns.pieces`, unless its shape is the same at every turn."""
        match node:
            case Number(value):
                return np.array([value], float)
            case Ref(name, ()) if name in turns.counters:
                return turns.counters[name]
            case Ref(name):
                whole, places = self.partial(name).ravel(), self.places(node, turns)
                if not whole.size:
                    return np.full(places.shape, np.nan)
                return np.where(places < 0, np.nan, whole[places])
            case Range(first, last):
                return self._span(self.over(first, turns), self.over(last, turns), node)
        function, arguments, is_by_element = operation(node)
        given = [self.over(each, turns) for each in arguments]
        if len(turns) > 1:
            self._spend(max(map(len, given), default=0), max(map(width_of, given), default=0), node)
        # NumPy would take an argument too many for a place to put the result.
        with np.errstate(all="ignore"), suppress(TypeError, ValueError, IndexError):
            if len(given) == getattr(function, "nin", len(given)):
                return np.asarray(function(*(aligned(*given) if is_by_element else given)), float)
        raise NotKnownError(node)

    def subscripts(self, ref: Ref, turns: Turns) -> list[Array]:
        """One array for each axis of the node, counted from 1."""
        shape = self.shape(ref.name)
        indices = ref.indices or (Blank(),) * len(shape)
        if len(indices) != len(shape):
            raise NotKnownError(ref.name)
        return [
            np.arange(1.0, size + 1)[None] if isinstance(index, Blank) else self.over(index, turns)
            for index, size in zip(indices, shape, strict=True)
        ]

    def places(self, ref: Ref, turns: Turns, subscripts: list[Array] | None = None) -> Array:
        """Where its elements are in the flattened node; -1 if that is unknown or out of range."""
        found = np.zeros(1)
        subscripts = self.subscripts(ref, turns) if subscripts is None else subscripts
        width = math.prod(map(width_of, subscripts))
        self._spend(max(map(len, subscripts), default=1), width, ref)
        for index, size in zip(subscripts, self.shape(ref.name), strict=True):
            with np.errstate(invalid="ignore"):
                within = np.where((index >= 1) & (index <= size), np.rint(index) - 1, np.nan)
            if index.ndim > 1:
                found, within = found[..., None], by_row(within)
            spread = within.reshape(
                len(index), *[1] * (found.ndim - within.ndim), *within.shape[1:]
            )
            found = found * size + spread
        return np.where(np.isnan(found), -1, found).astype(int)

    def turns(self, loops: Loops) -> Turns:
        """Every turn of the innermost loop, in order."""
        if not loops:
            return OUTSIDE_LOOPS
        key = tuple(map(id, loops))
        if key not in self._turns:
            self._turns[key] = loops, self._entered(self.turns(loops[:-1]), loops)
        return self._turns[key][1]

    def _entered(self, outer: Turns, loops: Loops) -> Turns:
        loop = loops[-1]
        if isinstance(loop.over, Range):
            first, last = (self.scalars(end, outer) for end in (loop.over.first, loop.over.last))
            if not np.isfinite(first + last).all():
                raise NotKnownError(loop.counter)
            # In JAGS and BUGS a range never runs backwards.
            counts = np.maximum(np.floor(last - first) + 1, 0)
            require_size(counts.sum(), "turns in this loop", loop)
            parent = np.repeat(np.arange(len(outer)), counts.astype(int))
            counter = np.arange(len(parent)) + (first - (np.cumsum(counts) - counts))[parent]
        else:
            found = list(outer.pieces(partial(self.over, loop.over)))
            rows = [by_row(some.each(value)) for some, value in found]
            require_size(sum(each.size for each in rows), "turns in this loop", loop)
            counter = np.concatenate([np.zeros(0), *(each.ravel() for each in rows)])
            if sum(map(len, rows)) < len(outer) or np.isnan(counter).any():
                raise NotKnownError(loop.counter)
            owners = (np.repeat(some.rows, width_of(value)) for some, value in found)
            parent = np.concatenate([np.zeros(0, int), *owners])
        self._spend(1, len(parent), loop)
        return Turns({**outer[parent].counters, loop.counter: counter}, np.arange(len(parent)))

    def _span(self, first: Array, last: Array, node: Range) -> Array:
        if width_of(first) != 1 or width_of(last) != 1:
            raise NotKnownError(node)
        lengths = np.maximum(np.floor(last.ravel() - first.ravel()) + 1, 0)
        require_alike(lengths := np.where(np.isfinite(lengths), lengths, -1))
        if lengths[0] < 0:
            raise NotKnownError(node)
        require_size(lengths[0], "elements in this range", node)
        self._spend(len(first), int(lengths[0]), node)
        return np.asarray(first.reshape(-1, 1) + np.arange(lengths[0]))

    def _spend(self, turns: int, width: int, node: Node) -> None:
        """Bounds the memory by halving the turns, and the time by refusing."""
        if turns > 1 and turns * width > _HELD_AT_ONCE:
            raise UnlikeError(np.arange(turns) // max(_HELD_AT_ONCE // width, 1))
        require_size(width, "elements here", node)
        self._work += turns * width + _STEP
        if self._work > limits.UNROLLING:
            raise CodeError("the model is too large to be worked through.", node.at)


_BY_ELEMENT = functions.OPERATORS | functions.ELEMENTWISE
_OF_DISTRIBUTIONS = {
    "d": ("pdf", "pmf"),
    "logdensity.": ("logpdf", "logpmf"),
    "p": ("cdf", "cdf"),
    "q": ("ppf", "ppf"),
}
_FUNCTIONS = _BY_ELEMENT | functions.REDUCTIONS | functions.OF_ARRAYS


def operation(node: Expression) -> tuple[functions.Function, list[Expression], bool]:
    """Its function, its arguments, and whether it works element by element."""
    match node:
        case Unary(operator, operand):
            return functions.PREFIXES[operator], [operand], True
        case Binary(name, left, right):
            return _function(name), [left, right], name in _BY_ELEMENT
        case Call(name, arguments):
            return _function(name), list(arguments), name in _BY_ELEMENT
    raise NotKnownError(node)


def _function(name: str) -> functions.Function:
    if name in _FUNCTIONS:
        return _FUNCTIONS[name]
    for stem, methods in _OF_DISTRIBUTIONS.items():
        law = LAWS.get(f"d{name.removeprefix(stem)}") if name.startswith(stem) else None
        if law and law.family:
            return partial(_of_distribution, law, methods[law.is_whole])
    raise NotKnownError(name)


def _of_distribution(law: Law, method: str, *given: Array) -> Array:
    x, *arguments = aligned(*given)
    return np.asarray(law.ask(method, arguments, x))


def width_of(values: Array) -> int:
    return values.size // len(values) if len(values) else 0


def require_size(count: float, what: str, node: Node) -> None:
    if count > limits.ELEMENTS:
        raise CodeError(
            f"there are {count:,.0f} {what}, and the limit is {limits.ELEMENTS:,}.", node.at
        )


def right_side(relation: Logical) -> Expression:
    """The target's value, with any link undone."""
    if relation.link is None:
        return relation.value
    if relation.link.name not in functions.INVERSE_LINKS:
        raise NotKnownError(relation.link.name)
    return Call(functions.INVERSE_LINKS[relation.link.name], (relation.value,))
