"""Repeats code that was written for one group, or one occasion, over the loop it stands in.

A node that is defined in a loop and lacks its counter gains that subscript, wherever it is read:

    for (g in 1:groups) {            for (g in 1:groups) {
      p ~ dbeta(1, 1)          to      p[g] ~ dbeta(1, 1)
      y[1] ~ dbin(p, n)                y[g, 1] ~ dbin(p[g], n[g])
    }                                }

A loop over `1:1` is no loop, so one text serves with or without the repeat.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from recapjags.language.graph import Graph
from recapjags.language.mistakes import CodeError
from recapjags.language.tree import (
    ONCE,
    Expression,
    Logical,
    Loop,
    Model,
    Ref,
    Statement,
    Stochastic,
)
from recapjags.language.walking import Loops, names_in, relations, rewrite, rewrite_statements


def repeat(graph: Graph, varying: Mapping[str, str] | None = None) -> Model:
    """`varying` gives, for the data that differ between turns, the counter of their first axis."""
    model = rewrite_statements(graph.model, _without_loop_of_one)
    full: dict[str, tuple[Expression, ...]] = {}
    # Of several definitions, the one that lacks the most shows what a reader may lack.
    for relation, loops in sorted(relations(model.parts), key=lambda r: -len(r[0].target.indices)):
        full[relation.target.name] = _with_counters(relation.target, loops).indices

    def completed(node: Expression, loops: Loops) -> Expression:
        if not isinstance(node, Ref):
            return node
        if node.name in full:
            lacking = full[node.name][: max(len(full[node.name]) - len(node.indices), 0)]
        else:
            lacking = (Ref(varying[node.name]),) if varying and node.name in varying else ()
        if not set(lacking) <= {Ref(loop.counter) for loop in loops}:
            raise CodeError(f"{node.name} is read outside the loop that repeats it.", node.at)
        return replace(node, indices=lacking + node.indices) if lacking else node

    def subscripted(statement: Statement, loops: Loops) -> Iterable[Statement] | None:
        if isinstance(statement, Loop):
            over = rewrite(statement.over, lambda node: completed(node, loops))
            return [replace(statement, over=over)]
        if isinstance(statement, Logical | Stochastic):
            return [rewrite(statement, lambda node: completed(node, loops))]
        return None

    return rewrite_statements(model, subscripted)


def _without_loop_of_one(statement: Statement, _: Loops) -> Iterable[Statement] | None:
    if isinstance(statement, Loop) and statement.over == ONCE:
        return None if statement.counter in names_in(*statement.body) else statement.body
    return None


def _with_counters(target: Ref, loops: Loops) -> Ref:
    present = names_in(*target.indices)
    lacking = tuple(Ref(loop.counter) for loop in loops if loop.counter not in present)
    return replace(target, indices=lacking + target.indices)
