"""The work of one iteration, in steps of about the cost of one scalar operation."""

import numpy as np

from recapjags.language.evaluation import Values
from recapjags.language.graph import Graph
from recapjags.language.shapes import axes
from recapjags.language.tree import (
    Binary,
    Call,
    Expression,
    Logical,
    Ref,
    Relation,
    Stochastic,
    Unary,
)
from recapjags.language.walking import Loops, walk

# How often a sampler works out a node's likelihood, to move it once.
_TRIES = {"dbern": 2.0, "dcat": 3.0}
_SLICE_TRIES, _UNTUNED_TRIES = 6.0, 1.2
_AN_ELEMENT, _A_DENSITY = 0.3, 3.0


def work_of(graph: Graph, adapts: bool) -> float:
    values, total = Values(graph), 0.0
    work = {
        id(relation): _work(values, relation, loops)
        for definitions in graph.definitions.values()
        for relation, loops in definitions
    }
    read = graph.ancestors(graph.stochastic) | graph.stochastic
    for name in graph.unknowns:
        unknown = np.isnan(graph.data[name]).mean() if name in graph.data else 1
        moved = [each for n in _reached_by(graph, name) & read for each in graph.definitions[n]]
        for prior, own in graph.definitions[name]:
            if not isinstance(prior, Stochastic):
                continue
            tries = _TRIES.get(prior.distribution.name, _SLICE_TRIES if adapts else _UNTUNED_TRIES)
            count = len(values.turns(own)) * unknown
            total += (
                count * tries * sum(work[id(r)] * _share(values, own, loops) for r, loops in moved)
            )
    return float(total) + sum(work.values())


def _reached_by(graph: Graph, name: str) -> set[str]:
    """What moves with it, and the stochastic nodes that read those."""
    moved = graph.moved_by({name})
    return moved.union(*(graph.children.get(each, ()) for each in moved))


def _share(values: Values, own: Loops, other: Loops) -> float:
    """Of a statement's turns that one unknown reaches: in a loop like its own, only its own."""
    counters, share = {loop.counter for loop in own}, 1.0
    for depth, loop in enumerate(other):
        if loop.counter in counters:
            outer, inner = (len(values.turns(other[:d])) for d in (depth, depth + 1))
            share *= outer / max(inner, 1)
    return share


def _work(values: Values, relation: Relation, loops: Loops) -> float:
    turns = values.turns(loops)

    def elements(node: Expression) -> float:
        lengths = (values.scalars(axis.last, turns[-1:]) for axis in axes(node))
        return float(np.nanprod([*lengths])) if axes(node) else 0

    right = relation.value if isinstance(relation, Logical) else relation.distribution
    steps = _A_DENSITY if isinstance(relation, Stochastic) else 1.0 * bool(relation.link)
    for node in walk(right):
        if isinstance(node, Unary | Binary | Call | Ref):
            is_step = not isinstance(node, Ref)
            steps += is_step + _AN_ELEMENT * elements(node) * (1 if is_step else 0.5)
    return len(turns) * steps
