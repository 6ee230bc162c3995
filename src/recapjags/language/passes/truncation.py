"""Does without a distribution function, where all it does is to undo a truncation's divisor.

    x ~ dpois(m) T(, b)                x ~ dpois(m)
    within <- ppois(b, m)       to     within <- step(b - x)
    one ~ dbern(within)                one ~ dbern(within)

With `one` observed as 1, each is the plain density of x up to b, and 0 beyond.
"""

from dataclasses import replace

import numpy as np

from recapjags.language.graph import Graph
from recapjags.language.tree import (
    Binary,
    Blank,
    Call,
    Comment,
    Expression,
    Logical,
    Model,
    Ref,
    Statement,
    Stochastic,
)
from recapjags.language.walking import Loops, relations, rewrite_statements

_REASON = Comment(" Here the draw is left whole, and what lies past the bound is ruled out.")


def truncation_as_indicator(graph: Graph) -> Model:
    found = list(relations(graph.model.parts))
    weights = {
        (each.value, _turns(loops)): each
        for each, loops in found
        if isinstance(each, Logical) and not each.link and _only_weighs(each.target, loops, graph)
    }
    new: dict[int, list[Statement]] = {}
    for draw, loops in found:
        match draw:
            case Stochastic(x, Call(name, arguments), (Call("T", (Blank(), upper)),)):
                below = Call(f"p{name[1:]}", (upper, *arguments))
                # One weight undoes one divisor.
                if weight := weights.pop((below, _turns(loops)), None):
                    indicator = replace(weight, value=Call("step", (Binary("-", upper, x),)))
                    new |= {id(draw): [replace(draw, bounds=())], id(weight): [_REASON, indicator]}
    return rewrite_statements(graph.model, lambda each, _: new.get(id(each)))


def _turns(loops: Loops) -> tuple[tuple[str, Expression], ...]:
    return tuple((loop.counter, loop.over) for loop in loops)


def _only_weighs(weight: Ref, loops: Loops, graph: Graph) -> bool:
    """Whether its one use is as the chance of an observed 1, at every turn."""
    children = graph.children.get(weight.name, ())
    match [use for child in children for use in graph.definitions[child]]:
        case [(Stochastic(one, Call("dbern", (chance,)), ()), own_loops)]:
            is_matched = chance == weight and _turns(own_loops) == _turns(loops)
            return is_matched and bool(np.all(graph.data.get(one.name, 0) == 1))
    return False
