"""What the parser and the printer must know of each dialect."""

from dataclasses import dataclass, field
from functools import cached_property

NEGATION = "unary -"
SPECIAL = "%...%"
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")


@dataclass(frozen=True)
class Syntax:
    title: str
    precedence: tuple[tuple[str, ...], ...]
    """Its operators, from those that bind loosest."""
    bounds: tuple[str, ...]
    """The letters of `T(a, b)` and its kin."""
    arrows: tuple[str, ...] = ("<-", "=")
    declarations: tuple[str, ...] = ()
    blocks: tuple[str, ...] = ("model",)
    operator_spellings: dict[str, str] = field(default_factory=dict, hash=False)
    """Where it differs from the tree's."""
    is_r: bool = False
    """Then a line can end a statement, and there are `if`, named arguments, text and `$`."""

    @cached_property
    def levels(self) -> dict[str, int]:
        return {op: level for level, ops in enumerate(self.precedence, 1) for op in ops}


def kind_of(operator: str) -> str:
    return SPECIAL if operator.startswith("%") else operator


_ARITHMETIC = (("+", "-"), ("*", "/"))
_AS_IN_R = (("||",), ("&&",), ("!",), COMPARISONS, *_ARITHMETIC, (SPECIAL,), (":",), (NEGATION,))

JAGS_SYNTAX = Syntax(
    "JAGS", (*_AS_IN_R, ("^",)), ("T", "I"), declarations=("var",), blocks=("data", "model")
)
BUGS_SYNTAX = Syntax(
    "BUGS",
    ((":",), *_ARITHMETIC, (NEGATION,)),
    ("T", "I", "C"),
    arrows=("<-",),
    declarations=("model", "const", "var", "data", "inits"),
)
NIMBLE_SYNTAX = Syntax(
    "NIMBLE", (*_AS_IN_R, ("^",)), ("T", "I"), operator_spellings={"&&": "&", "||": "|"}, is_r=True
)
