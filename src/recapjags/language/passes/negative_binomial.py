"""OpenBUGS's dnegbin takes only whole sizes, and is sampled wrongly once the node has a child."""

from collections.abc import Iterable
from dataclasses import replace

from recapjags.language.evaluation import Values
from recapjags.language.graph import Graph, fresh_name
from recapjags.language.parser import fragment
from recapjags.language.stand_ins import stand_ins
from recapjags.language.tree import Call, Expression, Model, Ref, Statement, Stochastic
from recapjags.language.turns import NotKnownError
from recapjags.language.walking import Loops, rewrite_statements


def negative_binomial_as_mixture(graph: Graph) -> Model:
    taken = set(graph.names)

    def mixed(statement: Statement, loops: Loops) -> Iterable[Statement] | None:
        match statement:
            # Cut off, the mixture would be normalised for each mean and not as a whole.
            case Stochastic(count, Call("dnegbin", (chance, size)), ()):
                has_child = graph.descendants([count.name]) & graph.stochastic
                if (has_child and count.name in graph.unknowns) or not _is_whole(
                    size, loops, graph
                ):
                    odds, mean = (
                        Ref(fresh_name(f"{count.name}_{role}", taken), count.indices)
                        for role in ("odds", "mean")
                    )
                    drawn = replace(statement, distribution=Call("dpois", (mean,)))
                    return *fragment(
                        stand_ins()["rewrites"]["gamma_mixture"],
                        odds=odds,
                        mean=mean,
                        chance=chance,
                        size=size,
                    ), drawn
        return None

    return rewrite_statements(graph.model, mixed)


def _is_whole(size: Expression, loops: Loops, graph: Graph) -> bool:
    values = Values(graph)
    try:
        return bool((values.scalars(size, values.turns(loops)) % 1 == 0).all())
    except NotKnownError:
        return False
