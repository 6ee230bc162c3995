"""The shape of each node."""

from contextlib import suppress
from functools import partial

import numpy as np

from recapjags.language.tree import Blank, Expression, Logical, Node, Range, Relation
from recapjags.language.turns import NotKnownError
from recapjags.language.unrolling import Unroller, require_size
from recapjags.language.walking import Loops, names_in

_SHAPED_AS_FIRST_ARGUMENT = ("ddirch", "ddirich", "dmnorm", "dmnorm.vcov", "dmt", "dmulti", "dwish")


def shape_of(values: Unroller, name: str) -> tuple[int, ...]:
    """That of its data or declaration, or else the least that holds every element defined."""
    graph = values.graph
    if name in graph.data:
        return np.shape(graph.data[name])
    if name not in graph.definitions:
        raise NotKnownError(name)
    if declared := graph.declared.get(name):
        with suppress(NotKnownError, TypeError):
            return _sized(tuple(int(values.of(size)) for size in declared), declared[0])
    sizes = [_extent(values, relation, loops) for relation, loops in graph.definitions[name]]
    if len(set(map(len, sizes))) > 1:
        raise NotKnownError(name)
    shape = tuple(map(max, zip(*sizes, strict=True)))
    if min(shape, default=0) < 0:
        raise NotKnownError(name)
    return _sized(shape, graph.definitions[name][0][0])


def _sized(shape: tuple[int, ...], node: Node) -> tuple[int, ...]:
    shape = tuple(max(size, 0) for size in shape)
    require_size(np.prod([max(size, 1) for size in shape], dtype=float), "elements here", node)
    return shape


def _extent(values: Unroller, relation: Relation, loops: Loops) -> list[int]:
    """-1 for an axis of which it says nothing."""
    indices = relation.target.indices
    if indices and Blank() not in indices:
        return [_largest(values, index, loops) for index in indices]
    whole = _right_shape(values, relation, loops)
    if not indices:
        is_array = relation.target.name in values.graph.subscripted
        if whole is None and is_array:
            raise NotKnownError(relation.target.name)
        return list(whole or [1] * is_array) if is_array or np.prod(whole or 1) != 1 else []
    wide = [k for k, index in enumerate(indices) if isinstance(index, Blank | Range)]
    sizes = dict(zip(wide, whole, strict=True)) if whole and len(whole) == len(wide) else {}
    return [
        sizes.get(k, -1) if isinstance(index, Blank) else _largest(values, index, loops)
        for k, index in enumerate(indices)
    ]


def _right_shape(values: Unroller, relation: Relation, loops: Loops) -> tuple[int, ...] | None:
    if isinstance(relation, Logical):
        like = relation.value
    elif relation.distribution.name in _SHAPED_AS_FIRST_ARGUMENT:
        like = (*relation.distribution.arguments, Blank())[0]
    else:
        return ()
    with suppress(NotKnownError):
        for _, value in values.turns(loops)[:1].pieces(partial(values.over, like)):
            return value.shape[1:]
    return None


def _largest(values: Unroller, index: Expression, loops: Loops) -> int:
    # Only the loops that the subscript depends on are run.
    needed: Loops = ()
    for loop in reversed(loops):
        if loop.counter in names_in(index, *(inner.over for inner in needed)):
            needed = (loop, *needed)
    ends = values.scalars(index.last if isinstance(index, Range) else index, values.turns(needed))
    if np.isnan(ends).any():
        found = [v for _, v in values.turns(needed).pieces(partial(values.over, index))]
        ends = np.array([each.max(initial=0) for each in found] or [np.nan])
    if not np.isfinite(ends).all():
        raise NotKnownError(index)
    return int(ends.max(initial=0))
