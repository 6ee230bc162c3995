"""The axes of an expression, from the ranges that are written in it, and places along them."""

from dataclasses import replace

from recapjags.language.functions import ELEMENTWISE
from recapjags.language.tree import Binary, Blank, Call, Expression, Number, Range, Ref, Unary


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


def plus(a: Expression, b: Expression) -> Expression:
    if isinstance(a, Number) and isinstance(b, Number):
        return Number(a.value + b.value)
    return b if a == Number(0) else Binary("+", a, b)


def length(span: Range) -> Expression:
    if span.first == Number(1):
        return span.last
    if isinstance(span.first, Number) and isinstance(span.last, Number):
        return Number(span.last.value - span.first.value + 1)
    return Binary("+", Binary("-", span.last, span.first), Number(1))


def from_one(spans: list[Range]) -> list[Range]:
    return [span if span.first == Number(1) else Range(Number(1), length(span)) for span in spans]


def open_axes(ref: Ref) -> int:
    """How many of its subscripts are ranges or blanks."""
    return sum(isinstance(index, Blank | Range) for index in ref.indices)


def picked(array: Ref, *positions: Expression) -> Ref:
    """With these, counted from 1, in the place of its ranges and blanks."""
    waiting = iter(positions)
    own = (_within(i, next(waiting)) if isinstance(i, Blank | Range) else i for i in array.indices)
    return replace(array, indices=tuple(own))


def _within(span: Blank | Range, position: Expression) -> Expression:
    if isinstance(span, Blank) or span.first == Number(1):
        return position
    if isinstance(position, Range):
        return Range(_within(span, position.first), _within(span, position.last))
    if isinstance(span.first, Number):
        return plus(Number(span.first.value - 1), position)
    return plus(Binary("-", span.first, Number(1)), position)
