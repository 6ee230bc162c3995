"""The error for code that cannot be read, or cannot be kept."""

from recapjags.errors import InputError
from recapjags.language.tree import Position

_QUOTED = 36


def place_of(file: str, line: int) -> str:
    """Line 0 is that of values that came from no text."""
    return f"{file}, line {line}" if line else file


class CodeError(InputError):
    """A mistake in BUGS code. Given the `source`, its message quotes the line."""

    def __init__(self, problem: str, at: Position | None = None, source: str = "") -> None:
        self.problem, self.at, self.source, self.file = problem, at, source, ""
        message = f"line {at.line}: {problem}" if at else problem
        if at and (line := source.split("\n")[min(at.line - 1, source.count("\n"))]).strip():
            start = max(at.column - 1 - _QUOTED, 0)
            shown = "".join(c if c.isprintable() else " " for c in line[start:][: 2 * _QUOTED])
            message += f"\n  {shown.rstrip()}\n  {' ' * (at.column - 1 - start)}^"
        super().__init__(message)

    def within(self, file: str, source: str = "") -> "CodeError":
        """The same mistake, said of this file."""
        error = CodeError(self.problem, self.at, source or self.source)
        error.file, error.args = file, (f"{file}{', ' if self.at else ': '}{error}",)
        return error
