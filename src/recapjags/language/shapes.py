"""The axes of an expression, from the ranges that are written in it."""

from recapjags.language.functions import ELEMENTWISE
from recapjags.language.tree import Binary, Call, Expression, Number, Range, Ref, Unary


def axes(node: Expression) -> list[Range]:
    """A range for each dimension, so none for a scalar."""
    match node:
        case Range():
            return [node]
        case Ref(_, indices):
            return [axis for index in indices for axis in axes(index)]
        case Unary(_, operand):
            return axes(operand)
        case Binary("%*%", left, right):
            return axes(left)[:-1] + axes(right)[1:]
        case Binary(_, left, right):
            return axes(left) or axes(right)
        case Call("rep", (value, times)) if not axes(value):
            return [Range(Number(1), times)]
        case Call(name, arguments) if name in ELEMENTWISE:
            return max(map(axes, arguments), key=len, default=[])
        case Call("c", parts) if not any(map(axes, parts)):
            return [Range(Number(1), Number(len(parts)))]
        case Call("t", (matrix,)):
            return axes(matrix)[::-1]
        case Call("inverse" | "order" | "rank" | "sort", (whole,)):
            return axes(whole)
    return []
