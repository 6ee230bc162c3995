"""What an expression is sure to be, whatever the unknowns: its range, and whether it is whole."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from recapjags.language.distributions import LAWS
from recapjags.language.evaluation import Values
from recapjags.language.functions import ELEMENTWISE
from recapjags.language.syntax import COMPARISONS
from recapjags.language.tree import (
    Binary,
    Blank,
    Call,
    Expression,
    Logical,
    Number,
    Range,
    Ref,
    Relation,
    Unary,
)
from recapjags.language.turns import NotKnownError
from recapjags.language.unrolling import right_side
from recapjags.language.walking import Loops

_INF = math.inf
_RISING = ("exp", "icloglog", "ilogit", "log", "logit", "phi", "round", "sqrt", "trunc")
_ROUNDS = 3


class Span(NamedTuple):
    lowest: float = -_INF
    highest: float = _INF
    is_whole: bool = False

    @property
    def is_truth(self) -> bool:
        return self.is_whole and self.lowest >= 0 and self.highest <= 1


_TRUTH, _NOTHING = Span(0, 1, True), Span(_INF, -_INF, True)


def _hull(*spans: Span) -> Span:
    lows, highs, wholes = zip(_NOTHING, *spans, strict=True)
    return Span(min(lows), max(highs), all(wholes))


def _of_numbers(numbers: object) -> Span:
    known = np.asarray(numbers, float)[~np.isnan(np.asarray(numbers, float))]
    is_whole = bool((known == np.rint(known)).all())
    return Span(float(known.min(initial=_INF)), float(known.max(initial=-_INF)), is_whole)


class Spans:
    """By name and not by element, so a span may be wider than it need be, but never narrower."""

    def __init__(self, values: Values) -> None:
        self.values, self.graph = values, values.graph
        self._found: dict[str, Span] = {}

    def of(self, node: Expression, loops: Loops = ()) -> Span:
        match node:
            case Number(value):
                return Span(value, value, value == int(value))
            case Ref(name, indices):
                own = [k for k, loop in enumerate(loops) if loop.counter == name and not indices]
                return self.of(loops[own[-1]].over, loops[: own[-1]]) if own else self._named(name)
            case Range(first, last):
                return Span(self.of(first, loops).lowest, self.of(last, loops).highest, True)
            case Unary("-", operand):
                low, high, is_whole = self.of(operand, loops)
                return Span(-high, -low, is_whole)
            case Unary() | Call("step" | "equals"):
                return _TRUTH
            case Binary(name, left, right) | Call("pow" as name, (left, right)):
                return _combined(name, self.of(left, loops), self.of(right, loops), left == right)
            case Call(name, arguments) if arguments:
                return _called(name, [self.of(each, loops) for each in arguments])
        return Span()

    def _named(self, name: str) -> Span:
        if name not in self.graph.definitions and name not in self._found:
            self._found[name] = _of_numbers(self.graph.data.get(name, [0.5, -_INF, _INF]))
        for group in self.graph.groups_behind(name, self._is_open):
            self._settle(group)
        return self._found[name]

    def _is_open(self, name: str) -> bool:
        return name in self.graph.definitions and name not in self._found

    def _settle(self, group: list[str]) -> None:
        """Names that read one another widen until nothing moves."""
        self._found |= dict.fromkeys(group, _NOTHING)
        for turn in range(_ROUNDS * len(group) + 20):
            before = [self._found[name] for name in group]
            for name in group:
                old = self._found[name]
                new = _hull(old, self._defined(name))
                if turn >= _ROUNDS:
                    # Still moving: an end goes to 0, if that lies beyond it, and then to infinity.
                    low = new[0] if new[0] == old[0] else 0 if new[0] >= 0 else -_INF
                    new = Span(low, new[1] if new[1] == old[1] else _INF, new.is_whole)
                self._found[name] = new
            if before == [self._found[name] for name in group]:
                return
        self._found |= dict.fromkeys(group, Span())

    def _defined(self, name: str) -> Span:
        spans = [_of_numbers(self.graph.data.get(name, np.nan))]
        for relation, loops in self.graph.definitions[name]:
            spans.append(self._constant(relation, loops) or self._implied(relation, loops))
        return _hull(*spans)

    def _constant(self, relation: Relation, loops: Loops) -> Span | None:
        name = relation.target.name
        if name not in self.graph.constants and name not in self.graph.stochastic:
            return None
        with suppress(NotKnownError):
            found = self.values.scalars(relation.target, self.values.turns(loops))
            return None if np.isnan(found).any() else _of_numbers(found)
        return None

    def _implied(self, relation: Relation, loops: Loops) -> Span:
        if isinstance(relation, Logical):
            with suppress(NotKnownError):
                return self.of(right_side(relation), loops)
            return Span()
        name, arguments = relation.distribution.name, relation.distribution.arguments
        law = LAWS.get(name)
        low, high, is_whole = Span(law.lowest, law.highest, law.is_whole) if law else Span()
        ends = [bound.arguments for bound in relation.bounds] + [arguments] * (name == "dunif")
        for lower, upper in (pair for pair in ends if len(pair) == 2):
            low = low if lower == Blank() else max(low, self.of(lower, loops).lowest)
            high = high if upper == Blank() else min(high, self.of(upper, loops).highest)
        return Span(low, high, is_whole)


def _combined(operator: str, a: Span, b: Span, is_square: bool) -> Span:
    is_whole = a.is_whole and b.is_whole
    if operator in (*COMPARISONS, "&&", "||"):
        return _TRUTH
    if a.lowest > a.highest or b.lowest > b.highest:
        return _NOTHING
    match operator:
        case "+":
            return _safe(a.lowest + b.lowest, a.highest + b.highest, is_whole)
        case "-":
            return _safe(a.lowest - b.highest, a.highest - b.lowest, is_whole)
        case "*":
            ends = [x * y if x and y else 0 for x in a[:2] for y in b[:2]]
            return Span(max(min(ends), 0) if is_square else min(ends), max(ends), is_whole)
        case "/" if b.lowest >= 0 and b.highest > 0:
            inverse = Span(1 / b.highest, 1 / b.lowest if b.lowest else _INF)
            return _combined("*", a, inverse, False)
        case "^" | "pow" if a.lowest >= 0:
            return Span(0, 1 if a.highest <= 1 and b.lowest >= 0 else _INF)
        case "^" | "pow" if b.lowest == b.highest and b.lowest % 2 == 0:
            return Span(0)
        case "%*%":
            return _called("sum", [_combined("*", a, b, False)])
    return Span()


def _called(name: str, spans: list[Span]) -> Span:
    low, high, is_whole = whole = _hull(*(spans[1:] if name == "ifelse" else spans))
    if low > high:
        return _NOTHING
    match name:
        case "max" | "min" if len(spans) > 1:
            pick = max if name == "max" else min
            return Span(pick(s.lowest for s in spans), pick(s.highest for s in spans), is_whole)
        case "ifelse" | "max" | "min" | "c" | "sort" | "t" | "rep":
            return spans[0] if name == "rep" else whole
        case "mean":
            return Span(low, high)
        case "sum":
            return Span(low if low >= 0 else -_INF, high if high <= 0 else _INF, is_whole)
        case "prod":
            return Span(0, 1 if high <= 1 else _INF, is_whole) if low >= 0 else Span()
        case "inprod" if len(spans) == 2:
            return _combined("%*%", spans[0], spans[1], False)
        case "abs":
            return Span(0, max(-low, high), is_whole)
        case "length" | "dim" | "rank" | "order" | "sd":
            return Span(0, _INF, name != "sd")
        case _ if name in _RISING:
            with np.errstate(all="ignore"):
                ends = ELEMENTWISE[name](np.array([max(low, 0) if name == "sqrt" else low, high]))
            return _safe(float(ends[0]), float(ends[1]), name in ("round", "trunc"))
    return Span()


def _safe(low: float, high: float, is_whole: bool) -> Span:
    return Span(-_INF if math.isnan(low) else low, _INF if math.isnan(high) else high, is_whole)
