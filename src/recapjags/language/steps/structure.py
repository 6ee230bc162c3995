"""Sizes, ranges and subscripts, which only JAGS will work out for itself."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from recapjags.language.distributions import LAWS
from recapjags.language.draft import Draft, is_blank
from recapjags.language.elements import read_by
from recapjags.language.functions import ELEMENTWISE
from recapjags.language.shapes import axes
from recapjags.language.sites import Site, apply, by_statement
from recapjags.language.tree import (
    Binary,
    Blank,
    Call,
    Comment,
    Expression,
    Logical,
    Loop,
    Node,
    Number,
    Range,
    Ref,
    Statement,
    Stochastic,
    literal,
)
from recapjags.language.turns import NotKnownError
from recapjags.language.walking import map_children, names_in, relations, substitute, walk

_FOLDED = {"c", "dim", "interp.lin", "length", "order", "probit", "rank", "rep", "sort"}


@by_statement(loops_too=True)
def plain_ranges(site: Site) -> Iterable[Statement]:
    """`n + (1:M)` has its ends moved, and a loop over a vector runs over its positions."""

    def plain(node: Expression) -> Expression:
        match node:
            case Binary("+" | "-" as sign, Range(first, last), shift) if not axes(shift):
                return Range(Binary(sign, first, shift), Binary(sign, last, shift), at=node.at)
            case Binary("+", shift, Range(first, last)) if not axes(shift):
                return Range(Binary("+", shift, first), Binary("+", shift, last), at=node.at)
        return node

    (new,) = site.with_expressions(plain)
    if isinstance(new, Loop) and not isinstance(new.over, Range):
        if not isinstance(over := new.over, Ref) or len(axes(over)) != 1:
            over = as_data(site, new.over) or site.refuse(
                "a loop's range must be fixed by the data."
            )
        if not isinstance(over, Ref) or not axes(over):
            return [replace(new, over=Range(over, over))]
        site.note("the loop runs over the positions of its vector.")
        own = tuple(Ref(new.counter) if isinstance(each, Range) else each for each in over.indices)
        body = tuple(
            substitute(each, {new.counter: replace(over, indices=own)}) for each in new.body
        )
        return [replace(new, over=axes(over)[0], body=body)]
    return [new]


def as_data(site: Site, node: Expression) -> Expression | None:
    """A constant expression, as a number or as new data."""
    if not names_in(node) & {loop.counter for loop in site.loops}:
        try:
            value = site.draft.values.of(node)
        except NotKnownError:
            return None
        if not np.isfinite(value).all():
            return None
        if value.size == 1:
            return literal(float(value.item()))
        name = site.draft.add_data(site.name_for("values"), value)
        return Ref(name, tuple(Range(Number(1), Number(size)) for size in value.shape), at=node.at)
    pieces = list(site.turns.pieces(partial(site.draft.values.over, node)))
    if len({value.shape[1:] for _, value in pieces}) != 1 or not site.known(node).all():
        return None
    rows = np.zeros((len(site.turns), *pieces[0][1].shape[1:]))
    for turns, value in pieces:
        rows[turns.rows] = value
    return site.constant("values", rows) if np.isfinite(rows).all() else None


def explicit_ranges(draft: Draft) -> None:
    """`x` and `x[]` become `x[1:n]`, with the author's own n where there is one."""
    sizes, subscripted = _size_names(draft), draft.graph.subscripted | _taken_whole(draft)

    def rule(site: Site) -> list[Statement]:
        counters = {loop.counter for loop in site.loops}

        def explicit(node: Expression) -> Expression:
            if not isinstance(node, Ref) or (node.name in counters and not node.indices):
                return node
            if node.indices and not any(map(is_blank, node.indices)):
                return node
            try:
                shape = draft.values.shape(node.name)
            except NotKnownError:
                if node.indices or node.name in subscripted:
                    site.refuse(
                        f"the size of {node.name} is not known. Give the data with --data.", node
                    )
                return node
            if not node.indices and np.prod(shape) == 1:
                return replace(node, indices=(Number(1),) * len(shape)) if shape else node
            if node.indices and len(node.indices) != len(shape):
                return node
            found = [
                Range(Number(1), sizes.get((node.name, axis, size), Number(size)), at=index.at)
                if is_blank(index)
                else index
                for axis, (index, size) in enumerate(
                    zip(node.indices or [Blank()] * len(shape), shape, strict=True)
                )
            ]
            return replace(node, indices=tuple(found))

        (new,) = site.with_expressions(explicit)
        if (
            isinstance(new, Logical | Stochastic)
            and (target := explicit(new.target)) is not new.target
        ):
            assert isinstance(target, Ref)
            return [replace(new, target=target)]
        return [new]

    apply(draft, rule, (Logical, Stochastic, Loop))


def _taken_whole(draft: Draft) -> set[str]:
    """The bare names that stand where an array belongs."""
    found: list[Expression] = []
    for node in walk(draft.model):
        if isinstance(node, Binary) and node.operator == "%*%":
            found += node.left, node.right
        elif isinstance(node, Call) and node.name in LAWS and node.name != "dinterval":
            found += (
                x for x, rank in zip(node.arguments, LAWS[node.name].ranks, strict=False) if rank
            )
        elif isinstance(node, Call) and node.name not in ELEMENTWISE and node.name not in LAWS:
            found += node.arguments if len(node.arguments) == 1 or node.name == "inprod" else ()
    return names_in(*(each for each in found if not axes(each)))


def _size_names(draft: Draft) -> dict[tuple[str, int, int], Expression]:
    """By node, axis and size: a datum that the author uses as that size."""
    found: dict[tuple[str, int, int], Expression] = {}

    def offer(name: str, axis: int, size: Expression) -> None:
        if isinstance(size, Ref) and size.name in draft.graph.inputs and not size.indices:
            with suppress(KeyError, TypeError, ValueError, OverflowError):
                found.setdefault((name, axis, int(draft.data[size.name].item())), Ref(size.name))

    for name, declared in draft.graph.declared.items():
        for axis, size in enumerate(declared):
            offer(name, axis, size)
    for relation, loops in relations(draft.model.parts):
        ends = {Ref(x.counter): x.over.last for x in loops if isinstance(x.over, Range)}
        for ref in (relation.target, *read_by(relation, loops)):
            for axis, index in enumerate(ref.indices):
                own = ends.get(index, index) if isinstance(index, Ref) else index
                offer(
                    ref.name,
                    axis,
                    index.last
                    if isinstance(index, Range)
                    else own
                    if own is not index
                    else Blank(),
                )
    return found


@by_statement(loops_too=True)
def fixed_structure(site: Site) -> Iterable[Statement]:
    """A range, and a subscript on the left, may hold only arithmetic on data and counters."""
    graph, in_nimble = site.draft.graph, site.draft.target.name == "nimble"
    counters = {loop.counter for loop in site.loops}

    def is_plain(node: Expression) -> bool:
        return all(
            not isinstance(part, Call)
            and getattr(part, "operator", "+") in ("+", "-", "*", "/")
            and not (isinstance(part, Ref) and part.name not in counters and is_node(part.name))
            for part in walk(node)
        )

    def is_node(name: str) -> bool:
        return name in graph.logical or (in_nimble and name in graph.stochastic)

    def fixed(node: Expression) -> Expression:
        if isinstance(node, Range) or is_plain(node):
            return node
        if not len(site.turns):
            return Number(1)
        site.note("a size or subscript that the model computed is written as its value.")
        return as_data(site, node) or site.refuse("a range must be fixed by the data.", node)

    (new,) = site.with_expressions(lambda n: map_children(n, fixed) if isinstance(n, Range) else n)
    if (
        isinstance(new, Logical | Stochastic)
        and (target := map_children(new.target, fixed)) is not new.target
    ):
        return [replace(new, target=target)]
    return [new]


@by_statement(*_FOLDED, loops_too=True)
def absent_constants(site: Site) -> Iterable[Statement]:
    """Whatever the target has no word for is worked out here, if the data fix it."""
    absent = (_FOLDED - site.draft.target.words) | {"c", "rank"}

    def folded(node: Node) -> Node:
        is_absent = isinstance(node, Call) and node.name in absent
        if is_absent and isinstance(node, Call) and (value := as_data(site, node)) is not None:
            site.note(f"{node.name}() was worked out from the data.")
            return value
        return map_children(node, folded)

    if isinstance(own := site.statement, Loop):
        over = folded(own.over)
        assert isinstance(over, Expression)
        return [own if over is own.over else replace(own, over=over)]
    return [map_children(own, folded)]


@by_statement()
def named_subscripts(site: Site) -> Iterable[Statement]:
    """BUGS takes an unknown subscript only as a single node."""
    nodes = site.draft.graph.definitions.keys() - {loop.counter for loop in site.loops}

    def named(index: Expression) -> Expression:
        if isinstance(index, Number | Blank | Range) or axes(index):
            return index
        is_node = isinstance(index, Ref)
        has_call = any(isinstance(part, Call) for part in walk(index))
        return (
            site.named(index, "index")
            if not is_node and (has_call or names_in(index) & nodes)
            else index
        )

    return site.with_expressions(lambda n: map_children(n, named) if isinstance(n, Ref) else n)


def drop_idle_loops(draft: Draft) -> None:
    """NIMBLE rejects a statement whose loop never runs."""

    def rule(site: Site) -> list[Statement] | None:
        loop = site.statement
        assert isinstance(loop, Loop)
        with suppress(NotKnownError):
            if not len(draft.values.turns((*site.loops, loop))):
                site.note("a loop that never runs is left out.")
                return [each for each in walk(site.statement) if type(each) is Comment]
        return None

    apply(draft, rule, (Loop,))
