"""Turns vector arithmetic into loops: only JAGS has it all, and there it is much faster."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from recapjags.language.functions import ELEMENTWISE
from recapjags.language.graph import Graph, fresh_name
from recapjags.language.mistakes import CodeError
from recapjags.language.shapes import axes
from recapjags.language.tree import (
    Binary,
    Body,
    Call,
    Expression,
    Logical,
    Loop,
    Model,
    Number,
    Range,
    Ref,
    Statement,
    Unary,
)
from recapjags.language.walking import Loops, map_children, rewrite_bodies

# For each axis, the counter and the range that it runs over; or None, to leave the axis whole.
Picks = list[tuple[Ref, Range] | None]


def vectors_to_loops(graph: Graph) -> Model:
    """Neighbours with the same range share a loop."""
    nodes = graph.inputs | graph.definitions.keys()

    def looped(body: Body, loops: Loops) -> Iterator[Statement]:
        held: Loop | None = None
        for statement in body:
            new = statement
            if isinstance(statement, Logical):
                new = _as_loops(statement, nodes | {loop.counter for loop in loops})
            is_made = isinstance(new, Loop) and new is not statement
            if held and is_made and isinstance(new, Loop) and new.over == held.over:
                held = replace(held, body=held.body + new.body)
                continue
            yield from (held,) if held else ()
            held = new if is_made and isinstance(new, Loop) else None
            yield from () if held else (new,)
        yield from (held,) if held else ()

    return rewrite_bodies(graph.model, looped)


def _as_loops(statement: Logical, taken: set[str]) -> Statement:
    ranges = axes(statement.target)
    if ranges and not axes(statement.value):
        # Such as inverse() or sort(), which have no form for one element.
        return statement
    counters = [Ref(fresh_name(_counter_for(each, taken), taken)) for each in ranges]
    picks: Picks = list(zip(counters, ranges, strict=True))
    target = _element(statement.target, picks)
    assert isinstance(target, Ref)
    inner: Statement = replace(statement, target=target, value=_element(statement.value, picks))
    for counter, over in reversed(list(zip(counters, ranges, strict=True))):
        inner = Loop(counter.name, over, (inner,), at=statement.at)
    return inner


def _counter_for(over: Range, taken: Iterable[str]) -> str:
    """q for 1:Q, if it is free."""
    own = over.last.name[0].lower() if isinstance(over.last, Ref) else "k"
    return next((letter for letter in (own, *"kjih") if letter not in taken), own)


def _element(node: Expression, picks: Picks) -> Expression:
    count = len(axes(node))
    if count and count != len(picks):
        raise CodeError("the two sides of this have different dimensions.", node.at)
    picks = picks if count else []
    match node:
        case Range(first):
            if picks[0] is None:
                return node
            counter, over = picks[0]
            return counter if first == over.first else _shifted(counter, over.first, first)
        case Ref(_, indices):
            rest = iter(picks)
            own = (_element(index, [next(rest) for _ in axes(index)]) for index in indices)
            return replace(node, indices=tuple(own))
        case Binary("%*%", left, right) if axes(left) and axes(right):
            rows = len(axes(left)) - 1
            pair = _element(left, [*picks[:rows], None]), _element(right, [None, *picks[rows:]])
            match pair[1]:
                case Call("rep", (Number(1), _)):
                    return Call("sum", pair[:1], at=node.at)
            return Call("inprod", pair, at=node.at)
        case Call("rep", (value, _)) if count:
            return value if picks[0] else node
        case Unary() | Binary():
            return map_children(node, lambda child: _element(child, picks))
        case Call(name) if name in ELEMENTWISE:
            return map_children(node, lambda child: _element(child, picks))
    return map_children(node, lambda child: _element(child, [None for _ in axes(child)]))


def _shifted(counter: Ref, own_first: Expression, first: Expression) -> Expression:
    if isinstance(own_first, Number) and isinstance(first, Number):
        step = first.value - own_first.value
        return Binary("+" if step > 0 else "-", counter, Number(abs(step)))
    return Binary("+", Binary("-", counter, own_first), first)
