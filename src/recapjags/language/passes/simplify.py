"""Takes out what a template's general case leaves in a special one, such as `0 + x`."""

from dataclasses import replace

from recapjags.language.graph import Graph
from recapjags.language.tree import Binary, Call, Expression, Model, Number, Unary
from recapjags.language.walking import rewrite


def simplify(graph: Graph) -> Model:
    return rewrite(graph.model, _plain)


def _plain(node: Expression) -> Expression:
    match node:
        case Binary("+", Number(0), kept) | Binary("*", Number(1), kept):
            return kept
        case Binary("+" | "-", kept, Number(0)) | Binary("*" | "/", kept, Number(1)):
            return kept
        case Binary("-", Unary("-", Number(0)), taken):
            return Unary("-", taken, at=node.at)
        case Binary("+", left, Binary("*" | "/") as right) if positive := _without_sign(right):
            return Binary("-", left, positive, at=node.at)
        case Call("log", (Call("exp", (power,)),)):
            return power
        case Binary("+" | "-" as sign, left, Unary("-", Number() as right)):
            return Binary("-" if sign == "+" else "+", left, right, at=node.at)
    return node


def _without_sign(node: Expression) -> Expression | None:
    """A product that opens with a minus, without it."""
    match node:
        case Unary("-", operand):
            return operand
        case Binary("*" | "/", left, _) if positive := _without_sign(left):
            return replace(node, left=positive)
    return None
