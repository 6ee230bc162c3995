"""One mistake, and the words in which elements and code are named."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from recapjags.language.evaluation import Values
from recapjags.language.mistakes import CodeError, place_of
from recapjags.language.printer import number, outline
from recapjags.language.syntax import NIMBLE_SYNTAX
from recapjags.language.tree import Blank, Expression, Logical, Node, Range, Ref
from recapjags.language.turns import Turns


@dataclass(frozen=True)
class Problem:
    line: int
    """0 for values that came from no text."""
    message: str
    file: str = ""
    """Empty for the model's own."""
    is_fatal: bool = True
    """No translation can be made."""
    is_of_start: bool = False
    """JAGS will not start from these initial values."""
    is_settled: bool = False
    """A translation to another dialect says what it did about this."""

    @classmethod
    def at(cls, node: Node, message: str, is_fatal: bool = True) -> "Problem":
        return cls(node.at.line if node.at else 0, message, is_fatal=is_fatal)

    @classmethod
    def of(cls, error: CodeError) -> "Problem":
        return cls(error.at.line if error.at else 0, error.problem, error.file)

    def to_dict(self) -> dict[str, Any]:
        return {"file": self.file, "line": self.line, "message": self.message}

    def __str__(self) -> str:
        return f"{place_of(self.file, self.line)}: {self.message}"


def figure(value: float) -> str:
    return number(float(f"{value:.6g}")) if np.isfinite(value) else str(value)


def text_of(node: Expression) -> str:
    (line,) = outline((Logical(Ref("x"), node),), NIMBLE_SYNTAX)
    return line.text.removeprefix("x <- ")


def element(values: Values, ref: Ref, turn: Turns) -> str:
    """With the values of its subscripts at this turn, as in `y[3,1:4]`."""

    def shown(index: Expression) -> str:
        if isinstance(index, Range):
            return f"{shown(index.first)}:{shown(index.last)}"
        value = np.nan if isinstance(index, Blank) else values.scalars(index, turn)[0]
        return text_of(index) if np.isnan(value) else figure(value)

    return f"{ref.name}[{','.join(map(shown, ref.indices))}]" if ref.indices else ref.name


def when(turn: Turns, *used: str) -> str:
    """As in " when i = 3"."""
    counters = [f"{name} = {figure(at[0])}" for name, at in turn.counters.items() if name in used]
    return f" when {', '.join(counters)}" * bool(counters)
