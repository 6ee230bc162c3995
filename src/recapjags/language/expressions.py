"""Parses expressions by precedence climbing, with the dialect's own table of operators."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from recapjags.language.lexer import Token, tokens, with_plain_newlines
from recapjags.language.mistakes import CodeError
from recapjags.language.syntax import COMPARISONS, JAGS_SYNTAX, NEGATION, Syntax, kind_of
from recapjags.language.tree import (
    Binary,
    Blank,
    Call,
    Comment,
    Expression,
    Named,
    Number,
    Part,
    Position,
    Range,
    Ref,
    Text,
    Unary,
)

DEEPEST = 100
"""Brackets within brackets, or terms in one sum. Past this, Python's own stack is at risk."""
TOO_DEEP = f"this is nested, or goes on, for more than {DEEPEST} levels. Name some of its parts."
_UNCHAINED = (*COMPARISONS, ":")
_KEYWORDS = ("for", "in")
_R_KEYWORDS = ("if", "else", "function")


class ExpressionParser:
    def __init__(self, source: str, syntax: Syntax) -> None:
        self.source, self.syntax = with_plain_newlines(source), syntax
        self.tokens, self.index = tokens(self.source, syntax), 0
        self.comments: list[Comment] = list(self.tokens[0].comments)
        """Those passed, and not yet given a place in the tree."""
        self.line = 0
        """Of the last token or comment that was taken."""
        self._depth = self._brackets = 0

    @property
    def token(self) -> Token:
        return self.tokens[self.index]

    def ahead(self, steps: int = 1) -> Token:
        return self.tokens[min(self.index + steps, len(self.tokens) - 1)]

    def take(self) -> Token:
        taken = self.token
        self.index, self.line = self.index + 1, taken.at.line
        self.comments += self.token.comments
        return taken

    def accept(self, text: str) -> bool:
        return self.token.text == text and bool(self.take())

    def expect(self, text: str, why: str = "") -> None:
        if not self.accept(text):
            self.expected(f"'{text}' {why}".strip())

    def expected(self, what: str) -> NoReturn:
        self.fail(f"expected {what}, but found {self.token}.")

    def fail(self, problem: str, at: Position | None = None) -> NoReturn:
        if at is None:
            is_past_the_end = self.token.kind == "end" and self.index
            at = self.tokens[self.index - bool(is_past_the_end)].at
        raise CodeError(problem, at, self.source)

    def name(self, what: str = "a name") -> str:
        keywords = _KEYWORDS + _R_KEYWORDS * self.syntax.is_r
        if self.token.kind != "name" or self.token.text in keywords:
            self.expected(what)
        return self.take().text

    @property
    def goes_on(self) -> bool:
        """In R, a new line ends whatever is complete, unless a bracket is open."""
        return not self.syntax.is_r or bool(self._brackets) or self.token.at.line == self.line

    @contextmanager
    def nested(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > DEEPEST:
            self.fail(TOO_DEEP)
        yield
        self._depth -= 1

    @contextmanager
    def bracketed(self, pair: str) -> Iterator[None]:
        line = self.token.at.line
        self.expect(pair[0])
        self._brackets += 1
        yield
        self.expect(pair[1], f"to close the '{pair[0]}' of line {line}")
        self._brackets -= 1

    def expression(self, floor: int = 0, levels: dict[str, int] | None = None) -> Expression:
        """As far as its operators bind tighter than `floor`."""
        levels = levels or self.syntax.levels
        with self.nested():
            left, last = self._operand(levels), None
            while (level := self._infix_level(levels)) > floor:
                if level == last and self.token.text in _UNCHAINED:
                    self.fail(f"{self.token} cannot follow another. Add brackets.")
                operator, last = self.take(), level
                right = self.expression(level - (operator.text == "^"), levels)
                if operator.text == ":":
                    left = Range(left, right, at=left.at)
                else:
                    left = Binary(operator.text, left, right, at=operator.at)
        return left

    def _infix_level(self, levels: dict[str, int]) -> int:
        kind = kind_of(self.token.text)
        if self.token.kind != "symbol" or kind == "!" or not self.goes_on:
            return 0
        if kind in JAGS_SYNTAX.levels and kind not in levels:
            self.fail(f"{self.syntax.title} has no operator {self.token}.")
        return levels.get(kind, 0)

    def _operand(self, levels: dict[str, int]) -> Expression:
        token, is_r = self.token, self.syntax.is_r
        prefixes = {"-": NEGATION, "!": "!"} | ({"+": NEGATION} if is_r else {})
        if (prefix := prefixes.get(token.text)) in levels:
            self.take()
            operand = self.expression(levels[prefix], levels)
            return operand if token.text == "+" else Unary(token.text, operand, at=token.at)
        if token.kind == "number":
            if not math.isfinite(value := float(token.text)):
                self.fail("this number is too large.")
            return Number(value, at=self.take().at)
        if token.kind == "text" and is_r:
            return Text(token.text, at=self.take().at)
        if token.text == "(":
            with self.bracketed("()"):
                found = self.expression()
        else:
            found = self.call_or_ref("a number, a name or '('")
        while is_r and self.goes_on and self.token.text in ("[", "$"):
            selector = self.name() if self.accept("$") else self.indices()
            found = Part(found, selector, at=token.at)
        return found

    def call_or_ref(self, what: str) -> Call | Ref:
        at, name = self.token.at, self.name(what)
        # A method, as in object$run(x), is a function with a long name.
        if self.syntax.is_r and self.token.text == "$" and self._is_method():
            name += self.take().text + self.name()
        if self.goes_on and self.token.text == "(":
            with self.bracketed("()"):
                arguments = () if self.token.text == ")" else self.items()
            return Call(name, arguments, at=at)
        return Ref(name, self.indices() if self.goes_on and self.token.text == "[" else (), at=at)

    def _is_method(self) -> bool:
        return self.goes_on and self.ahead(2).text == "(" and self.ahead(2).at.line == self.line

    def indices(self) -> tuple[Expression, ...]:
        with self.bracketed("[]"):
            indices = self.items(may_be_blank=True)
        for index in indices if self.syntax.is_r else ():
            if isinstance(index, Binary) and Range in (type(index.left), type(index.right)):
                self.fail("NIMBLE rejects arithmetic on a range here. Bracket its ends.", index.at)
        return indices

    def items(self, may_be_blank: bool = False) -> tuple[Expression, ...]:
        """With commas between them."""
        found: list[Expression] = []
        while not found or self.accept(","):
            at = self.token.at
            if may_be_blank and self.token.text in (",", ")", "]"):
                found.append(Blank(at=at))
            elif self.syntax.is_r and self.ahead().text == "=":
                found.append(self.named())
            else:
                found.append(self.expression())
        return tuple(found)

    def named(self) -> Named:
        at, name = self.token.at, self.name()
        self.expect("=")
        return Named(name, self.expression(), at=at)
