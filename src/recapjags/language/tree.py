"""A model as an immutable tree, the same for every dialect.

Brackets are not kept, as the shape of the tree says what they said. Two trees are equal if they
differ only in where their text stood.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self, TypeAlias


class Position(NamedTuple):
    line: int
    column: int


@dataclass(frozen=True)
class Node:
    at: Position | None = field(default=None, compare=False, repr=False, kw_only=True)


@dataclass(frozen=True)
class Expression(Node):
    pass


@dataclass(frozen=True)
class Number(Expression):
    value: float
    """Never negative: the sign is a `Unary`."""


@dataclass(frozen=True)
class Ref(Expression):
    """A name, with any subscripts: `y[i, 1:T]`."""

    name: str
    indices: tuple[Expression, ...] = ()


@dataclass(frozen=True)
class Blank(Expression):
    """What is left out in `y[i, ]` and `T(0, )`."""


@dataclass(frozen=True)
class Range(Expression):
    first: Expression
    last: Expression


@dataclass(frozen=True)
class Unary(Expression):
    operator: str
    operand: Expression


@dataclass(frozen=True)
class Binary(Expression):
    operator: str
    left: Expression
    right: Expression


@dataclass(frozen=True)
class Call(Expression):
    """A function, a link, a distribution, or a bound such as `T(0, )`."""

    name: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True)
class Named(Expression):
    """An argument such as `sd = 2`."""

    name: str
    value: Expression


@dataclass(frozen=True)
class Text(Expression):
    quoted: str


@dataclass(frozen=True)
class Part(Expression):
    """NIMBLE's `f(x)[1:3]` or, with a name for its selector, `eigen(x)$values`."""

    whole: Expression
    selector: tuple[Expression, ...] | str


@dataclass(frozen=True)
class Statement(Node):
    remark: str | None = field(default=None, kw_only=True)
    """The comment at the end of its line, less the #."""


Body: TypeAlias = tuple[Statement, ...]


@dataclass(frozen=True)
class Comment(Statement):
    text: str
    """One line, less the #."""


@dataclass(frozen=True)
class Change(Comment):
    """What a translation did to the statement below, and why."""

    is_exact: bool = True
    is_false_friend: bool = False
    """The author's text would have run in the other engine, and meant something else."""


@dataclass(frozen=True)
class Gap(Statement):
    """One or more empty lines."""


@dataclass(frozen=True)
class Logical(Statement):
    target: Ref
    value: Expression
    link: Call | None = None
    """The function around the target, with any further arguments, as BUGS's `D(x, t)` has."""


@dataclass(frozen=True)
class Stochastic(Statement):
    target: Ref
    distribution: Call
    bounds: tuple[Call, ...] = ()
    link: Call | None = None
    """NIMBLE allows `log(x) ~ dnorm(0, 1)`."""


Relation: TypeAlias = Logical | Stochastic


@dataclass(frozen=True)
class Loop(Statement):
    counter: str
    over: Expression
    body: Body


@dataclass(frozen=True)
class Branch(Statement):
    """NIMBLE's `if`, which is settled from the constants."""

    condition: Expression
    body: Body
    otherwise: Body = ()


@dataclass(frozen=True)
class Declaration(Statement):
    """`var x[N];`, or classic BUGS's `model name;`, `const N = 5;` and `data x in "file";`."""

    keyword: str
    items: tuple[Expression, ...]
    source: Text | None = None


@dataclass(frozen=True)
class Block(Statement):
    keyword: str
    """`data` or `model`."""
    body: Body


@dataclass(frozen=True)
class Model(Node):
    """A whole file: comments, declarations, perhaps a data block, and one model block."""

    parts: Body

    @property
    def _place(self) -> int:
        return max(i for i, part in enumerate(self.parts) if isinstance(part, Block))

    @property
    def block(self) -> Block:
        block = self.parts[self._place]
        assert isinstance(block, Block)
        return block

    def with_body(self, body: Body) -> Self:
        before, after = self.parts[: self._place], self.parts[self._place + 1 :]
        return replace(self, parts=(*before, replace(self.block, body=body), *after))

    def with_comments(self, *lines: str) -> Self:
        """With these lines just above the model block."""
        before, rest = self.parts[: self._place], self.parts[self._place :]
        return replace(self, parts=(*before, *map(Comment, lines), *rest))


ONCE = Range(Number(1), Number(1))


def literal(value: float) -> Expression:
    return Unary("-", Number(-float(value))) if value < 0 else Number(float(value))
