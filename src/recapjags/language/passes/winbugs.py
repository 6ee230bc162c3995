"""WinBUGS 1.4 lacks prod(), so a model that uses it says what to do there."""

from recapjags.language.graph import Graph
from recapjags.language.tree import Call, Model
from recapjags.language.walking import walk

_ADVICE = (
    " WinBUGS 1.4 lacks prod(). There, take the log of each factor in its loop, and",
    " write exp(sum(...)) of those.",
    "",
)


def advise_on_prod(graph: Graph) -> Model:
    has_prod = any(isinstance(node, Call) and node.name == "prod" for node in walk(graph.model))
    return graph.model.with_comments(*_ADVICE) if has_prod else graph.model
