"""OpenBUGS can stop in mid-run on `probit(p) <- x`, but not on `p <- phi(x)`."""

from collections.abc import Iterable
from dataclasses import replace

from recapjags.language.graph import Graph
from recapjags.language.tree import Call, Logical, Model, Statement
from recapjags.language.walking import Loops, rewrite_statements


def probit_as_phi(graph: Graph) -> Model:
    return rewrite_statements(graph.model, _with_phi)


def _with_phi(statement: Statement, _: Loops) -> Iterable[Statement] | None:
    match statement:
        case Logical(_, value, Call("probit")):
            return [replace(statement, value=Call("phi", (value,)), link=None)]
    return None
