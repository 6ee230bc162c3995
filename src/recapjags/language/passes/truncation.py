"""Does without a distribution function, where all it does is to undo a truncation's divisor.

    x ~ dpois(m) T(, b)                x ~ dpois(m)
    within <- ppois(b, m)       to     within <- step(b - x)
    one ~ dbern(within)                one ~ dbern(within)

With `one` observed as 1, each is the plain density of x up to b, and 0 beyond.
"""

from dataclasses import replace

import numpy as np

from recapjags.language.graph import Graph
from recapjags.language.tree import Binary, Blank, Call, Comment, Logical, Model, Ref, Stochastic
from recapjags.language.walking import relations, rewrite_statements

_REASON = Comment(" Here the draw is left whole, and what lies past the bound is ruled out.")


def truncation_as_indicator(graph: Graph) -> Model:
    model, found = graph.model, list(relations(graph.model.parts))
    for draw, loops in found:
        match draw:
            case Stochastic(x, Call(name, arguments), (Call("T", (Blank(), upper)),)):
                below = Call(f"p{name[1:]}", (upper, *arguments))
            case _:
                continue
        for weight, own_loops in found:
            is_divisor = isinstance(weight, Logical) and weight.value == below and not weight.link
            if is_divisor and own_loops == loops and _only_weighs(weight.target, graph):
                assert isinstance(weight, Logical)
                indicator = replace(weight, value=Call("step", (Binary("-", upper, x),)))
                new = {draw: [replace(draw, bounds=())], weight: [_REASON, indicator]}
                model = rewrite_statements(model, lambda each, _, new=new: new.get(each))  # type: ignore[misc]
                break
    return model


def _only_weighs(weight: Ref, graph: Graph) -> bool:
    """Whether its one use is as the chance of an observed 1."""
    uses = [r for child in graph.children.get(weight.name, ()) for r, _ in graph.definitions[child]]
    match uses:
        case [Stochastic(one, Call("dbern", (chance,)), ())]:
            is_matched = chance == weight and one.indices == weight.indices
            return is_matched and bool(np.all(graph.data.get(one.name, 0) == 1))
    return False
