"""From a tree to code, with the brackets that the dialect needs and long lines broken."""

import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate

from recapjags.language.mistakes import CodeError
from recapjags.language.syntax import COMPARISONS, JAGS_SYNTAX, NEGATION, Syntax, kind_of
from recapjags.language.tree import (
    Binary,
    Blank,
    Block,
    Body,
    Branch,
    Call,
    Comment,
    Declaration,
    Expression,
    Logical,
    Loop,
    Model,
    Named,
    Number,
    Part,
    Range,
    Ref,
    Statement,
    Stochastic,
    Text,
    Unary,
)

WIDTH = 80
_INDENT = "  "
Pieces = Iterator[str]
"""A line may be broken after any piece that ends in a space."""
# How much worse a place to break each bracket and operator makes.
_NESTING = {"(": 1, ")": -1, "[": 3, "]": -3}
_TIGHT = {" * ": 0.7, " / ": 0.7, " %*% ": 1}
_OF_R = {Part: "part of a value", Text: "text", Named: "named arguments"}
# The precedence of what has no operator.
_ATOM = 100


def number(value: float) -> str:
    """At full precision, in the one form that every engine reads."""
    if float(value).is_integer() and abs(value) < 1e9:
        return str(int(value))
    mantissa, _, exponent = repr(float(value)).partition("e")
    if not exponent:
        return mantissa
    return f"{mantissa if '.' in mantissa else mantissa + '.0'}E{int(exponent):+03d}"


@dataclass(frozen=True)
class Line:
    """One statement, brace or comment, before it is fitted to a width."""

    pieces: tuple[str, ...]
    remark: str | None
    depth: int

    @property
    def text(self) -> str:
        code = "".join(self.pieces)
        return code if self.remark is None else f"{code}{'  ' * bool(code)}#{self.remark}"

    def fitted(self, width: int, reflow: bool = True) -> list[str]:
        """With `reflow`, a comment that does not fit is wrapped, above its statement."""
        indent = _INDENT * self.depth
        if len(indent + self.text) <= width:
            return [indent + self.text if self.text else ""]
        code = _broken(self.pieces, indent, width)
        if self.remark is None:
            return code
        if not reflow:
            return [*code[:-1], f"{code[-1] + '  ' if code else indent}#{self.remark}"]
        room = max(width - len(indent) - 2, 10)
        above = textwrap.wrap(self.remark.strip(), room, break_on_hyphens=False)
        return [*(f"{indent}# {part}" for part in above), *code]


def write(
    model: Model, syntax: Syntax = JAGS_SYNTAX, reflow: bool = False, as_r: str | None = None
) -> str:
    """`as_r` names the R variable that is to hold the model, through `nimbleCode()`."""
    is_named = any(isinstance(p, Declaration) and p.keyword == "model" for p in model.parts)
    opening = f"{as_r} <- nimbleCode({{" if as_r else "{" if is_named else "model {"
    lines = _Printer(syntax, opening, "})" if as_r else "}").lines(model.parts, 0)
    return "".join(f"{text}\n" for line in lines for text in line.fitted(WIDTH, reflow))


def outline(body: Body, syntax: Syntax = JAGS_SYNTAX) -> list[Line]:
    return list(_Printer(syntax).lines(body, 0))


def _broken(pieces: tuple[str, ...], indent: str, width: int) -> list[str]:
    """Each line ends after its least deeply bracketed operator that fits."""
    offsets = [0, *accumulate(map(len, pieces))]
    nesting = list(accumulate(_NESTING.get(piece, 0) for piece in pieces))
    lines: list[str] = []
    start = 0
    while start < len(pieces):
        margin = indent + _INDENT * bool(lines)
        end, least = len(pieces), float("inf")
        for k in range(start, end if len(margin) + offsets[-1] - offsets[start] > width else 0):
            length = offsets[k + 1] - offsets[start]
            if len(margin) + length - 1 > width and least < float("inf"):
                break
            awkwardness = nesting[k] + _TIGHT.get(pieces[k], 0) - 2.5 * length / width
            if pieces[k].endswith(" ") and awkwardness < least:
                end, least = k + 1, awkwardness
        lines.append(margin + "".join(pieces[start:end]).rstrip())
        start = end
    return lines


@dataclass(frozen=True)
class _Printer:
    syntax: Syntax
    opening: str = "model {"
    closing: str = "}"

    def lines(self, body: Body, depth: int) -> Iterator[Line]:
        for each in body:
            if isinstance(each, Comment):
                yield Line((), each.text, depth)
            elif isinstance(each, Block | Loop | Branch):
                yield Line(("".join(self._heading(each)),), each.remark, depth)
                yield from self.lines(each.body, depth + 1)
                if isinstance(each, Branch) and each.otherwise:
                    yield Line(("} else {",), None, depth)
                    yield from self.lines(each.otherwise, depth + 1)
                yield Line((self.closing if isinstance(each, Block) else "}",), None, depth)
            else:
                yield Line(tuple(self._statement(each)), each.remark, depth)

    def _heading(self, statement: Block | Loop | Branch) -> Iterable[str]:
        match statement:
            case Loop(counter, over):
                # NIMBLE would split any other expression at a range within it.
                is_plain = isinstance(over, Range | Ref | Call) or not self.syntax.is_r
                return f"for ({counter} in ", *self._bracketed(over, not is_plain), ") {"
            case Branch(condition):
                self._require(self.syntax.is_r, "if", statement)
                return "if (", *self._expression(condition), ") {"
        self._require(statement.keyword in self.syntax.blocks, "data block", statement)
        return (self.opening if statement.keyword == "model" else "data {",)

    def _statement(self, statement: Statement) -> Pieces:
        if isinstance(statement, Logical | Stochastic):
            target, link = statement.target, statement.link
            yield from self._expression(
                Call(link.name, (target, *link.arguments)) if link else target
            )
        match statement:
            case Logical(_, value):
                yield " <- "
                yield from self._expression(value)
            case Stochastic(_, distribution, bounds, link):
                self._require(self.syntax.is_r or not link, "link on the left of ~", statement)
                yield " ~ "
                for bound in bounds:
                    self._require(bound.name in self.syntax.bounds, f"{bound.name}(, )", bound)
                    if self.syntax.is_r:
                        distribution = Call(bound.name, (distribution, *bound.arguments))
                yield from self._expression(distribution)
                for bound in () if self.syntax.is_r else bounds:
                    yield " "
                    yield from self._expression(bound)
            case Declaration(keyword, items, source):
                self._require(keyword in self.syntax.declarations, f"'{keyword}'", statement)
                yield keyword + " " * bool(items)
                for position, item in enumerate(items):
                    yield from (", ",) if position else ()
                    yield from (f"{item.name} = ",) if isinstance(item, Named) else ()
                    yield from self._expression(item.value if isinstance(item, Named) else item)
                yield f" in {source.quoted};" if source else ";"

    def _expression(self, node: Expression) -> Pieces:
        if isinstance(node, Part | Text | Named):
            self._require(self.syntax.is_r, _OF_R[type(node)], node)
        match node:
            case Number(value):
                yield number(value)
            case Text(quoted):
                yield quoted
            case Ref(name, indices):
                yield name
                yield from ("[", *self._listed(indices), "]") if indices else ()
            case Call(name, arguments):
                yield from (name, "(", *self._listed(arguments), ")")
            case Named(name, value):
                yield from (f"{name} = ", *self._expression(value))
            case Part(whole, selector):
                is_bare = isinstance(whole, Ref) and not whole.indices
                is_plain = isinstance(whole, Ref | Call | Part)
                if isinstance(selector, str):
                    yield from (*self._bracketed(whole, not is_plain), f"${selector}")
                else:
                    yield from self._bracketed(whole, is_bare or not is_plain)
                    yield from ("[", *self._listed(selector), "]")
            case Range(first, last):
                # The dialects disagree about n+1:M, so nothing is left to precedence.
                yield from self._bracketed(first, self._level(first) < _ATOM)
                yield from (":", *self._bracketed(last, self._level(last) < _ATOM))
            case Unary(operator, operand):
                yield operator
                is_loose = self._level(operand) <= self._level(node) or operator == "!"
                yield from self._bracketed(operand, is_loose and self._level(operand) < _ATOM)
            case Binary():
                yield from self._binary(node)
            case _:
                assert isinstance(node, Blank)

    def _binary(self, node: Binary) -> Pieces:
        level, left, right = map(self._level, (node, node.left, node.right))
        is_power = node.operator == "^"
        groups_left = not is_power and node.operator not in COMPARISONS
        left_is_loose = left < level or (left == level and not groups_left)
        yield from self._bracketed(node.left, left_is_loose or isinstance(node.left, Range))
        spelled = self.syntax.operator_spellings.get(node.operator, node.operator)
        yield spelled if is_power else f" {spelled} "
        right_is_loose = right < level or (right == level and not is_power)
        yield from self._bracketed(
            node.right, right_is_loose or isinstance(node.right, Unary | Range)
        )

    def _level(self, node: Expression) -> int:
        match node:
            case Range():
                operator = ":"
            case Unary():
                operator = NEGATION if node.operator == "-" else node.operator
            case Binary():
                operator = node.operator
            case _:
                return _ATOM
        self._require(kind_of(operator) in self.syntax.levels, f"operator '{operator}'", node)
        return self.syntax.levels[kind_of(operator)]

    def _bracketed(self, node: Expression, is_needed: bool) -> Iterable[str]:
        return ("(", *self._expression(node), ")") if is_needed else self._expression(node)

    def _listed(self, items: tuple[Expression, ...]) -> Pieces:
        for position, item in enumerate(items):
            yield from (", ",) if position else ()
            yield from self._expression(item)

    def _require(self, is_there: bool, what: str, node: Statement | Expression) -> None:
        if not is_there:
            raise CodeError(f"{self.syntax.title} has no {what}.", node.at)
