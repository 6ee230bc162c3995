"""From code to a tree.

    file        = { declaration | "data" body } [ "model" ] body
    body        = "{" { statement [ ";" ] } "}"
    statement   = "for" "(" name "in" expression ")" body
                | "if" "(" expression ")" body [ "else" body ]
                | ref "~" call { bound }
                | ( ref | name "(" ref { "," expression } ")" ) ( "<-" | "=" ) expression
    bound       = ( "T" | "I" | "C" ) "(" [ expression ] "," [ expression ] ")"

Each dialect's `Syntax` says which of these it has. NIMBLE's model may stand in `nimbleCode()`
or `function()`, and its bound goes around the distribution.
"""

from dataclasses import replace

from recapjags.language.expressions import DEEPEST, TOO_DEEP, ExpressionParser
from recapjags.language.syntax import JAGS_SYNTAX, Syntax
from recapjags.language.tree import (
    Blank,
    Block,
    Body,
    Branch,
    Call,
    Comment,
    Declaration,
    Expression,
    Gap,
    Logical,
    Loop,
    Model,
    Node,
    Position,
    Ref,
    Statement,
    Stochastic,
    Text,
)
from recapjags.language.walking import children, substitute

R_WRAPPERS = ("nimbleCode", "quote")


def parse(source: str, syntax: Syntax = JAGS_SYNTAX) -> Model:
    """Raises `CodeError`, with the line, for any text that is not one model."""
    return _Parser(source, syntax).file()


def fragment(source: str, **values: Expression) -> Body:
    """JAGS statements for a pass to add, with these expressions in place of their names."""
    return substitute(parse(f"model {{{source}\n}}"), values).block.body


class _Parser(ExpressionParser):
    def file(self) -> Model:
        parts: list[Statement] = []
        while True:
            self._settle(parts)
            at, word, opens = self.token.at, self.token.text, self.ahead().text == "{"
            if word in self.syntax.declarations and not opens:
                self._add(parts, self._declaration())
            elif word == "data" and opens and word in self.syntax.blocks:
                self.take()
                parts.append(self._block("data", at, parts))
            else:
                break
        is_wrapped = self._opening()
        parts.append(self._block("model", at, parts))
        if is_wrapped:
            self.expect(")")
        while self.accept(";"):
            pass
        if self.token.kind != "end":
            self.expected("nothing after the model's last '}'")
        model = Model((*parts, *self.comments))
        self._require_shallow(model)
        return model

    def _opening(self) -> bool:
        """Passes what stands before the model's brace, and says if that opened a bracket."""
        if self.syntax.is_r:
            if self.ahead().text in self.syntax.arrows:
                self.name()
                self.take()
            if self.token.text in R_WRAPPERS:
                self.take()
                self.expect("(")
                return True
            if self.accept("function"):
                self.expect("(")
                self.expect(")")
        if not self.accept("model") and (self.token.text != "{" or self.syntax is JAGS_SYNTAX):
            self.expected("'model {'")
        return False

    def _declaration(self) -> Declaration:
        keyword, source = self.take(), None
        items: list[Expression] = []
        while self.accept(",") if items else self.token.text not in (";", "in"):
            items.append(self.named() if keyword.text == "const" else self._ref())
        if keyword.text in ("data", "inits"):
            self.expect("in")
            if self.token.kind != "text":
                self.expected("a file's name in quotes")
            source = Text(self.token.text, at=self.take().at)
        self.accept(";")
        return Declaration(keyword.text, tuple(items), source, at=keyword.at)

    def _ref(self) -> Ref:
        at, name = self.token.at, self.name()
        return Ref(name, self.indices() if self.token.text == "[" else (), at=at)

    def _block(self, keyword: str, at: Position, outside: list[Statement]) -> Block:
        body, remark = self._body(outside)
        return Block(keyword, body, remark=remark, at=at)

    def _body(self, outside: list[Statement]) -> tuple[Body, str | None]:
        """With the remark on its first line. Comments in its heading go `outside`, above it."""
        outside += self.comments
        self.comments.clear()
        body: list[Statement] = []
        with self.nested():
            if self.syntax.is_r and self.token.text != "{":
                self._statement(body)
                return tuple(body), None
            line = self.token.at.line
            self.expect("{")
            remark = self._remark()
            while self._settle(body) != "}":
                if self.token.kind == "end":
                    self.expected(f"'}}' to close the '{{' of line {line}")
                self._statement(body)
                if self.syntax.is_r and self.goes_on and self.token.text != "}":
                    self._require_semicolon()
            self.take()
        return tuple(body), remark

    def _require_semicolon(self) -> None:
        if ";" not in (self.token.text, self.tokens[self.index - 1].text):
            self.expected("a new line or ';'")

    def _settle(self, body: list[Statement]) -> str:
        """Places the comments and empty lines that come next, and gives the word after them."""
        for comment in self.comments:
            assert comment.at is not None
            self._gap(body, comment.at.line)
            body.append(comment)
            self.line = comment.at.line
        self.comments.clear()
        if self.token.text not in ("}", ";", ""):
            self._gap(body, self.token.at.line)
        return self.token.text

    def _gap(self, body: list[Statement], line: int) -> None:
        if body and line > self.line + 1 and body[-1] != Gap():
            body.append(Gap(at=Position(line - 1, 1)))

    def _remark(self) -> str | None:
        """The comment that follows the last token on its line, if there is one."""
        last = self.token.comments[:1]
        if not last or not last[0].at or last[0].at.line != self.line:
            return None
        return self.comments.pop(len(self.comments) - len(self.token.comments)).text

    def _add(self, body: list[Statement], statement: Statement) -> None:
        """Comments from within the statement go above it."""
        within = len(self.comments) - len(self.token.comments)
        remark = self._remark()
        body += [*self.comments[:within], replace(statement, remark=remark)]
        del self.comments[:within]

    def _statement(self, body: list[Statement]) -> None:
        at = self.token.at
        if self.accept(";"):
            return
        if self.accept("for"):
            with self.bracketed("()"):
                counter = self.name("the loop's counter")
                self.expect("in")
                over = self.expression(levels=self._loop_levels)
            inner, remark = self._body(body)
            # As in `} # t`, which would otherwise seem to head the next statement.
            if self.tokens[self.index - 1].text == "}" and (closing := self._remark()) is not None:
                inner += (Comment(closing, at=Position(self.line, 1)),)
            body.append(Loop(counter, over, inner, remark=remark, at=at))
        elif self.syntax.is_r and self.accept("if"):
            with self.bracketed("()"):
                condition = self.expression()
            inner, remark = self._body(body)
            otherwise, other_remark = self._body(body) if self.accept("else") else ((), None)
            if other_remark is not None:
                otherwise = (Comment(other_remark), *otherwise)
            body.append(Branch(condition, inner, otherwise, remark=remark, at=at))
        elif self.syntax.is_r and self.token.text == "{":
            inner, remark = self._body(body)
            body += inner if remark is None else (Comment(remark), *inner)
        else:
            relation = self._relation()
            if self.goes_on:
                self.accept(";")
            self._add(body, relation)

    @property
    def _loop_levels(self) -> dict[str, int]:
        """NIMBLE reads a loop's n+1:M as BUGS does, though R would not."""
        levels = {operator: level + 1 for operator, level in self.syntax.levels.items()}
        return levels | {":": 1} if self.syntax.is_r else levels

    def _relation(self) -> Statement:
        left = self.call_or_ref("a statement")
        target, link = (left, None) if isinstance(left, Ref) else self._unlinked(left)
        may_draw = self.syntax.is_r or not link
        if may_draw and self.goes_on and self.accept("~"):
            return Stochastic(target, *self._distribution(), link, at=left.at)
        # BUGS, having no comparisons, takes "< -" for an arrow.
        is_split = "<" not in self.syntax.levels and self.ahead().text == "-" and self.accept("<")
        if not (is_split or (self.goes_on and self.token.text in self.syntax.arrows)):
            self.expected("'<-' or '~'" if may_draw else "'<-'")
        self.take()
        return Logical(target, self.expression(), link, at=left.at)

    def _unlinked(self, left: Call) -> tuple[Ref, Call]:
        target = left.arguments[0] if left.arguments else None
        if not isinstance(target, Ref):
            self.fail(f"{left.name}() on the left must hold the name being defined.", left.at)
        return target, replace(left, arguments=left.arguments[1:])

    def _distribution(self) -> tuple[Call, tuple[Call, ...]]:
        if self.syntax.is_r and self._at_bound:
            letter = self.take()
            with self.nested(), self.bracketed("()"):
                distribution, bounds = self._distribution()
                ends = self.items(may_be_blank=True) if self.accept(",") else ()
            ends += (Blank(),) * (2 - len(ends))
            return distribution, (*bounds, self._bound(letter.text, ends, letter.at))
        found = self.call_or_ref("a distribution")
        if not isinstance(found, Call):
            self.fail("a distribution needs its brackets, as in dnorm(0, 1).", found.at)
        bounds = ()
        while self.goes_on and self._at_bound:
            letter = self.take()
            with self.bracketed("()"):
                ends = self.items(may_be_blank=True)
            bounds += (self._bound(letter.text, ends, letter.at),)
        return found, bounds

    @property
    def _at_bound(self) -> bool:
        return self.token.text in self.syntax.bounds and self.ahead().text == "("

    def _bound(self, letter: str, ends: tuple[Expression, ...], at: Position) -> Call:
        if len(ends) != 2:
            self.fail(f"{letter}() takes a lower and an upper end, as in {letter}(0, ).", at)
        return Call(letter, ends, at=at)

    def _require_shallow(self, model: Model) -> None:
        level: list[Node] = [model]
        for _ in range(DEEPEST):
            level = [child for node in level for child in children(node)]
        if level:
            self.fail(TOO_DEEP, level[0].at)
