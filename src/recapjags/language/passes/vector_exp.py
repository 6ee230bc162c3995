"""JAGS 4's exp() takes no vector, but its pow() does."""

from recapjags.language.graph import Graph, fresh_name
from recapjags.language.parser import fragment
from recapjags.language.shapes import axes
from recapjags.language.tree import Call, Comment, Expression, Gap, Model, Ref
from recapjags.language.walking import rewrite


def vector_exp(graph: Graph) -> Model:
    e = Ref(fresh_name("e", set(graph.names)))

    def as_power(node: Expression) -> Expression:
        match node:
            case Call("exp", (power,)) if axes(power):
                return Call("pow", (e, power), at=node.at)
        return node

    old = graph.model.block.body
    new = tuple(rewrite(statement, as_power) for statement in old)
    first = next((k for k, each in enumerate(new) if each is not old[k]), None)
    if first is None:
        return graph.model
    # It opens the paragraph in which it is first needed.
    while first and not isinstance(new[first - 1], Comment | Gap):
        first -= 1
    defined = fragment("e <- exp(1)  # exp() takes no vector, but pow() does", e=e)
    return graph.model.with_body(new[:first] + defined + new[first:])
