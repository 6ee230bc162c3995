"""Turns vector arithmetic into loops: only JAGS has it all, and there it is much faster."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from recapjags.language.evaluation import Values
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
)
from recapjags.language.turns import NotKnownError
from recapjags.language.walking import Loops, map_children, rewrite_bodies

# For each axis, the counter and the range that it runs over; or None, to leave the axis whole.
Picks = list[tuple[Ref, Range] | None]


def vectors_to_loops(graph: Graph) -> Model:
    """Neighbours with the same range share a loop."""
    nodes, values = graph.inputs | graph.definitions.keys(), Values(graph)

    def looped(body: Body, loops: Loops) -> Iterator[Statement]:
        held: Loop | None = None
        for statement in body:
            new = statement
            if isinstance(statement, Logical):
                new = _as_loops(statement, nodes | {loop.counter for loop in loops}, values)
            is_made = isinstance(new, Loop) and new is not statement
            if held and is_made and isinstance(new, Loop) and new.over == held.over:
                held = replace(held, body=held.body + new.body)
                continue
            yield from (held,) if held else ()
            held = new if is_made and isinstance(new, Loop) else None
            yield from () if held else (new,)
        yield from (held,) if held else ()

    return rewrite_bodies(graph.model, looped)


def _as_loops(statement: Logical, taken: set[str], values: Values) -> Statement:
    ranges, value = axes(statement.target), statement.value
    if ranges and (not axes(value) or (isinstance(value, Call) and not _has_elements(value))):
        return statement
    counters = [Ref(fresh_name(_counter_for(each, taken), taken)) for each in ranges]
    picks: Picks = list(zip(counters, ranges, strict=True))
    target = _element(statement.target, picks, values)
    assert isinstance(target, Ref)
    inner: Statement = replace(statement, target=target, value=_element(value, picks, values))
    for counter, over in reversed(list(zip(counters, ranges, strict=True))):
        inner = Loop(counter.name, over, (inner,), at=statement.at)
    return inner


def _has_elements(call: Call) -> bool:
    """Unlike inverse() or sort(), which have no form for one element."""
    return call.name in (*ELEMENTWISE, "rep")


def _counter_for(over: Range, taken: Iterable[str]) -> str:
    """q for 1:Q, if it is free."""
    own = over.last.name[0].lower() if isinstance(over.last, Ref) else "k"
    return next((letter for letter in (own, *"kjih") if letter not in taken), own)


def _element(node: Expression, picks: Picks, values: Values) -> Expression:
    count = len(axes(node))
    if count and count != len(picks):
        raise CodeError("the two sides of this have different dimensions.", node.at)
    picks = picks if count else []
    match node:
        case Range():
            return node if picks[0] is None else _position(node, *picks[0], values)
        case Ref(_, indices):
            rest = iter(picks)
            own = (_element(each, [next(rest) for _ in axes(each)], values) for each in indices)
            return replace(node, indices=tuple(own))
        case Binary("%*%", left, right) if axes(left) and axes(right):
            rows = len(axes(left)) - 1
            left = _element(left, [*picks[:rows], None], values)
            right = _element(right, [None, *picks[rows:]], values)
            if None in picks:
                return replace(node, left=left, right=right)
            match right:
                case Call("rep", (Number(1), _)):
                    return Call("sum", (left,), at=node.at)
            return Call("inprod", (left, right), at=node.at)
        case Call("rep", (value, _)) if count:
            return value if picks[0] else node
        case Call(name) if not _has_elements(node):
            if any(picks):
                raise CodeError(
                    f"give {name}() a node of its own, as it is a whole array.", node.at
                )
            return map_children(node, lambda each: _element(each, [None] * len(axes(each)), values))
    return map_children(node, lambda each: _element(each, picks, values))


def _position(own: Range, counter: Ref, over: Range, values: Values) -> Expression:
    """Within `own`, at this turn of a loop over `over`. JAGS repeats a range of one."""
    length, wanted = _length(own, values), _length(over, values)
    if length == 1 and own != over:
        return own.first
    if None not in (length, wanted) and length != wanted:
        raise CodeError(f"this has {length} elements where {wanted} are needed.", own.at)
    return counter if own.first == over.first else _shifted(counter, over.first, own.first)


def _length(span: Range, values: Values) -> int | None:
    try:
        return 1 if span.first == span.last else len(values.of(span))
    except NotKnownError:
        return None


def _shifted(counter: Ref, own_first: Expression, first: Expression) -> Expression:
    if isinstance(own_first, Number) and isinstance(first, Number):
        step = first.value - own_first.value
        return Binary("+" if step > 0 else "-", counter, Number(abs(step)))
    return Binary("+", Binary("-", counter, own_first), first)
