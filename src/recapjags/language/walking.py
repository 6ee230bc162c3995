"""Ways to look through a tree, and to make a changed copy of it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar, cast

from recapjags.language.tree import (
    Block,
    Body,
    Branch,
    Expression,
    Logical,
    Loop,
    Model,
    Node,
    Ref,
    Relation,
    Statement,
    Stochastic,
)

N = TypeVar("N", bound=Node)
Loops = tuple[Loop, ...]
"""Those around a statement, outermost first."""


def children(node: Node) -> Iterator[Node]:
    for value in vars(node).values():
        if isinstance(value, Node):
            yield value
        elif type(value) is tuple:
            yield from value


def walk(*nodes: Node) -> Iterator[Node]:
    """These nodes and all within them, each before its children."""
    waiting = list(reversed(nodes))
    while waiting:
        yield (node := waiting.pop())
        for value in reversed(vars(node).values()):
            if type(value) is tuple:
                waiting += reversed(value)
            elif isinstance(value, Node):
                waiting.append(value)


def names_in(*nodes: Node) -> set[str]:
    return {node.name for node in walk(*nodes) if isinstance(node, Ref)}


def map_children(node: N, change: Callable[[Any], Node]) -> N:
    changed: dict[str, Any] = {}
    for key, value in vars(node).items():
        if isinstance(value, Node):
            if (new := change(value)) is not value:
                changed[key] = new
        elif type(value) is tuple:
            items = tuple(map(change, value))
            if any(new is not old for new, old in zip(items, value, strict=True)):
                changed[key] = items
    return replace(node, **changed) if changed else node


def rewrite(node: N, change: Callable[[Expression], Expression]) -> N:
    """With `change` applied to every expression, from the leaves up."""

    def visit(each: Node) -> Node:
        each = map_children(each, visit)
        return change(each) if isinstance(each, Expression) else each

    return cast(N, visit(node))


def substitute(node: N, values: Mapping[str, Expression]) -> N:
    """With these in place of the bare names."""
    return rewrite(
        node, lambda e: values.get(e.name, e) if isinstance(e, Ref) and not e.indices else e
    )


def rewrite_bodies(model: Model, change: Callable[[Body, Loops], Iterable[Statement]]) -> Model:
    """With `change` applied to every list of statements within a block, innermost first."""

    def changed(body: Body, loops: Loops) -> Body:
        return tuple(change(tuple(inside(each, loops) for each in body), loops))

    def inside(statement: Statement, loops: Loops) -> Statement:
        match statement:
            case Loop():
                return replace(statement, body=changed(statement.body, (*loops, statement)))
            case Block():
                return replace(statement, body=changed(statement.body, loops))
            case Branch(_, body, otherwise):
                return replace(
                    statement, body=changed(body, loops), otherwise=changed(otherwise, loops)
                )
        return statement

    return replace(model, parts=tuple(inside(part, ()) for part in model.parts))


def rewrite_statements(
    model: Model, change: Callable[[Statement, Loops], Iterable[Statement] | None]
) -> Model:
    """Each statement becomes those that `change` gives, or stays if it gives None."""

    def each(body: Body, loops: Loops) -> Iterator[Statement]:
        for statement in body:
            new = change(statement, loops)
            yield from (statement,) if new is None else new

    return rewrite_bodies(model, each)


def relations(body: Body, loops: Loops = ()) -> Iterator[tuple[Relation, Loops]]:
    for statement in body:
        match statement:
            case Logical() | Stochastic():
                yield statement, loops
            case Loop():
                yield from relations(statement.body, (*loops, statement))
            case Block():
                yield from relations(statement.body, loops)
            case Branch():
                yield from relations(statement.body + statement.otherwise, loops)
