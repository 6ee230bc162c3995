"""NIMBLE has no generalised gamma, and OpenBUGS and WinBUGS disagree about its name."""

from collections.abc import Iterable

from recapjags.language.graph import Graph, fresh_name
from recapjags.language.parser import fragment
from recapjags.language.tree import Call, Model, Ref, Statement, Stochastic
from recapjags.language.walking import Loops, rewrite_statements

_ROOT = """
# Not every engine has that distribution, so here its power is drawn: a gamma.
power ~ dgamma(shape, rate^exponent)
x <- power^(1 / exponent)
"""


def generalised_gamma_as_root(graph: Graph) -> Model:
    taken = set(graph.names)

    def rooted(statement: Statement, _: Loops) -> Iterable[Statement] | None:
        match statement:
            case Stochastic(x, Call("dgen.gamma", (shape, rate, exponent)), ()) if (
                x.name not in graph.data
            ):
                power = Ref(fresh_name(f"{x.name}_power", taken), x.indices)
                return fragment(_ROOT, x=x, power=power, shape=shape, rate=rate, exponent=exponent)
        return None

    return rewrite_statements(graph.model, rooted)
