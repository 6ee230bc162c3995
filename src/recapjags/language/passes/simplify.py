"""Takes out what a template's general case leaves in a special one: `0 + x`, or one turn."""

from collections.abc import Iterable

from recapjags.language.graph import Graph
from recapjags.language.tree import Binary, Expression, Loop, Model, Number, Range, Statement, Unary
from recapjags.language.walking import Loops, rewrite, rewrite_statements, substitute


def simplify(graph: Graph) -> Model:
    return rewrite_statements(rewrite(graph.model, _plain), _unrolled)


def _plain(node: Expression) -> Expression:
    match node:
        case Binary("+", Number(0), kept) | Binary("*", Number(1), kept):
            return kept
        case Binary("+" | "-", kept, Number(0)) | Binary("*" | "/", kept, Number(1)):
            return kept
        case Binary("+" | "-" as sign, left, Unary("-", Number() as right)):
            return Binary("-" if sign == "+" else "+", left, right, at=node.at)
    return node


def _unrolled(statement: Statement, _: Loops) -> Iterable[Statement] | None:
    match statement:
        case Loop(counter, Range(Number() as first, last), body) if first == last:
            return [substitute(each, {counter: first}) for each in body]
    return None
