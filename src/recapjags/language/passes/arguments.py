"""Names the expressions that are used as arguments, where BUGS takes only a node or a number."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from recapjags.language.distributions import parameter_name
from recapjags.language.evaluation import Values
from recapjags.language.functions import REDUCTIONS
from recapjags.language.graph import Graph, fresh_name
from recapjags.language.shapes import axes
from recapjags.language.tree import (
    Binary,
    Blank,
    Call,
    Expression,
    Logical,
    Model,
    Named,
    Ref,
    Statement,
    Stochastic,
    literal,
)
from recapjags.language.turns import NotKnownError
from recapjags.language.walking import Loops, names_in, rewrite, rewrite_statements


def name_arguments(graph: Graph) -> Model:
    """Those of distributions and bounds, and the vectors that are summed or multiplied."""
    taken = set(graph.names)

    def split(statement: Statement, loops: Loops) -> Iterable[Statement] | None:
        if not isinstance(statement, Logical | Stochastic):
            return None
        target, added = statement.target, []

        def named(value: Expression, role: str) -> Expression:
            if isinstance(value, Ref | Blank | Named):
                return value
            if not axes(value) and (folded := _as_number(value, graph)):
                return folded
            own = tuple(i for i in target.indices if not axes(i) and not isinstance(i, Blank))
            own += tuple(Ref(x.counter) for x in loops if x.counter not in names_in(*own))
            node = Ref(fresh_name(f"{target.name}_{role}", taken), (*own, *axes(value)))
            added.append(Logical(node, value, at=statement.at))
            return node

        def term(value: Expression) -> Expression:
            is_repeat = isinstance(value, Call) and value.name == "rep"
            return named(value, "term") if axes(value) and not is_repeat else value

        def with_named_terms(node: Expression) -> Expression:
            match node:
                case Call(name, arguments) if name in REDUCTIONS:
                    return replace(node, arguments=tuple(map(term, arguments)))
                case Binary("%*%", left, right):
                    return replace(node, left=term(left), right=term(right))
            return node

        def with_named(call: Call) -> Call:
            roles = (parameter_name(call.name, k) for k in range(len(call.arguments)))
            return replace(call, arguments=tuple(map(named, call.arguments, roles)))

        statement = rewrite(statement, with_named_terms)
        if isinstance(statement, Stochastic):
            distribution, *bounds = map(with_named, (statement.distribution, *statement.bounds))
            statement = replace(statement, distribution=distribution, bounds=tuple(bounds))
        return [*added, statement]

    return rewrite_statements(graph.model, split)


def _as_number(value: Expression, graph: Graph) -> Expression | None:
    with suppress(NotKnownError):
        if not names_in(value) and not (number := Values(graph).of(value)).ndim:
            return literal(float(number)) if np.isfinite(number) else None
    return None
