"""Drops the logical nodes that nothing needs, so that a template may define more than it uses."""

from collections.abc import Iterable

from recapjags.language.graph import Graph
from recapjags.language.tree import Logical, Loop, Model, Statement
from recapjags.language.walking import Loops, relations, rewrite_statements


def drop_dead_nodes(graph: Graph, monitors: Iterable[str]) -> Model:
    """A loop that is left with nothing to define goes too."""
    roots = graph.stochastic | set(monitors)
    alive = roots | graph.ancestors(roots)

    def without_dead(statement: Statement, _: Loops) -> Iterable[Statement] | None:
        if isinstance(statement, Logical) and statement.target.name not in alive:
            return ()
        return () if isinstance(statement, Loop) and not any(relations(statement.body)) else None

    return rewrite_statements(graph.model, without_dead)
