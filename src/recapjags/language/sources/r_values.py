"""Values as R and BUGS write them down. The text is parsed, and never run."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from recapjags import limits
from recapjags.language.sources.r_builders import BUILDERS, sequence
from recapjags.language.sources.r_tokens import RToken, RTokens

_DEEPEST = 50
_PLAIN_NUMBERS = re.compile(r"((?:[-+.0-9eEL,\s]|NA)*+)\)")
# As in str(data <- list(...)), which shows a value while it sets it.
_SHOWN = re.compile(r"(?:str|print|head|invisible|summary)?\s*+\((?=\s*+[\w.]++\s*+<-)")
_WORDS = {"TRUE": 1, "FALSE": 0, "Inf": np.inf, "pi": np.pi, "T": 1, "F": 0}
_WORDS |= dict.fromkeys(("NA", "NaN", "NA_real_", "NA_integer_"), np.nan)
_LEVELS = {"+": 1, "-": 1, "*": 2, "/": 2, ":": 3, "^": 5}
_NEGATION = 4
_OPERATORS: dict[str, Any] = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
_OPERATORS |= {"^": np.power, ":": sequence}
_ARROWS = ("<-", "=", "<<-")


class UnreadableError(Exception):
    """Why a value cannot be had. It stands in for the value, and is raised when that is needed."""

    def __init__(self, reason: str, line: int) -> None:
        super().__init__(reason)
        self.line = line


class Entry(NamedTuple):
    name: str
    """Empty if it has none."""
    value: Any
    """An array, a string, a tuple of strings, a list of entries, None or an `UnreadableError`."""
    line: int
    spelling: str = ""
    """For a structure(): `bugs` if it has `.Data =`, `r` if only R reads it, or else `either`."""


@dataclass
class RReader:
    tokens: RTokens

    def __post_init__(self) -> None:
        self.variables: dict[str, Entry] = {}
        self.reassigned: set[str] = set()
        self._depth = self._brackets = self._made = 0
        self._spelling = ""

    def script(self, until: int) -> list[Entry]:
        """The values that stand by themselves. Assignments go to `variables`."""
        found, tokens = [], self.tokens
        while (first := tokens.peek(across_lines=True)).kind != "end" and first.start < until:
            shown = _SHOWN.match(tokens.text, first.start)
            tokens.offset, self._brackets = shown.end() if shown else first.start, int(bool(shown))
            entry = self.entry(*_ARROWS, stops=(",",) if shown else ("\n", ";"))
            self._brackets = 0
            if tokens.offset > until:
                break
            if isinstance(entry.value, UnreadableError) and not shown:
                self._forget_what_changes(first)
            if entry.name:
                self.reassigned |= {entry.name} & self.variables.keys()
                self.variables[entry.name] = entry
            else:
                found.append(entry)
            if shown:
                tokens.skip_to()
            tokens.take()
        return found

    def value(self) -> Any:
        """The one that starts here, whatever follows it."""
        self._depth += 1
        return self._operand()

    def _forget_what_changes(self, first: RToken) -> None:
        """A statement such as `y[3] <- NA` leaves a value that cannot be known."""
        passed = RTokens(self.tokens.text, first.start).skip_to("\n", ";")
        if any(token.text in ("function", "nimbleCode") for token in passed[:3]):
            return
        pending: list[str] = []
        depth = 0
        for token, following in zip(passed, [*passed[1:], first], strict=False):
            depth += (token.text == "(") - (token.text == ")")
            if token.text in ("<-", "<<-", "->") or (token.text == "=" and not depth):
                for name in [following.contents] if token.text == "->" else pending:
                    line = self.tokens.line(token.start)
                    reason = UnreadableError(f"R changes {name} here", line)
                    self.variables[name] = Entry(name, reason, line)
            if token.text in ("\n", ";", "{", *_ARROWS):
                pending = []
            elif token.contents in self.variables:
                pending.append(token.contents)

    def entry(self, *arrows: str, stops: tuple[str, ...]) -> Entry:
        tokens, inside = self.tokens, bool(self._brackets)
        start, name = tokens.peek(True), ""
        tokens.take(True)
        if start.kind in ("name", "text") and tokens.accept(*arrows, across_lines=inside):
            name = start.contents
        else:
            tokens.offset = start.start
        offset, depth, brackets = tokens.offset, self._depth, self._brackets
        self._spelling = ""
        try:
            value = self._expression(0)
            if (after := tokens.peek(inside)).text not in (*stops, ")" if inside else ""):
                raise self._unexpected(after)
        except UnreadableError as error:
            tokens.offset, self._depth, self._brackets, value = offset, depth, brackets, error
            if depth > 1:
                raise
            tokens.offset = tokens.peek(True).start
            tokens.skip_to(*stops)
        return Entry(name, value, tokens.line(start.start), self._spelling)

    def _unexpected(self, token: RToken) -> UnreadableError:
        what = "the end of the text" if token.kind == "end" else repr(token.text[:20])
        return UnreadableError(f"{what} was not expected", self.tokens.line(token.start))

    def _expression(self, floor: int) -> Any:
        self._depth += 1
        if self._depth > _DEEPEST:
            line = self.tokens.line(self.tokens.offset)
            raise UnreadableError(f"it is nested more than {_DEEPEST} deep", line)
        left = self._operand()
        while _LEVELS.get((token := self.tokens.peek(bool(self._brackets))).text, 0) > floor:
            self.tokens.offset = token.end
            right = self._expression(_LEVELS[token.text] - (token.text == "^"))
            left = self._made_by(token, _arithmetic, token.text, left, right)
        self._depth -= 1
        return left

    def _operand(self) -> Any:
        token = self.tokens.take(True)
        if token.kind == "number":
            return np.array(float(token.text.removesuffix("L")))
        if token.kind in ("text", "raw"):
            return token.contents
        if token.text in ("-", "+"):
            return self._made_by(token, _arithmetic, token.text, 0, self._expression(_NEGATION))
        if token.text == "(":
            self.tokens.offset = token.end
            return self._made_by(token, lambda only: only, *(e.value for e in self.arguments()))
        if token.kind != "name":
            raise self._unexpected(token)
        if self.tokens.accept("(", across_lines=token.text in ("list", "c", "structure")):
            return self._call(token)
        if (known := self.variables.get(token.contents)) is not None:
            if isinstance(known.value, UnreadableError):
                raise known.value
            return known.value
        if token.text in _WORDS or token.text == "NULL":
            return None if token.text == "NULL" else np.array(float(_WORDS[token.text]))
        raise UnreadableError(f"{token.text[:40]} has no value", self.tokens.line(token.start))

    def _call(self, name: RToken) -> Any:
        if name.text == "c" and (numbers := self._plain_numbers()) is not None:
            return numbers
        if name.text not in (*BUILDERS, "list"):
            reason = f"it needs {name.text[:40]}(), and R is not run"
            raise UnreadableError(reason, self.tokens.line(name.start))
        entries = self.arguments()
        if name.text == "list":
            self._spelling = ""
            return entries
        for each in entries:
            if isinstance(each.value, UnreadableError):
                raise each.value
        named = {each.name: each.value for each in entries if each.name}
        unnamed = [each.value for each in entries if not each.name]
        self._spelling = ""
        if name.text == "structure":
            is_r = "dim" in named or "L" in self.tokens.text[name.start : self.tokens.offset][-20:]
            self._spelling = "r" if is_r else "bugs" if ".Data" in named else "either"
        return self._made_by(name, BUILDERS[name.text], *unnamed, **named)

    def _plain_numbers(self) -> Any:
        """Long vectors are read whole."""
        if match := _PLAIN_NUMBERS.match(self.tokens.text, self.tokens.offset):
            try:
                words = match[1].replace("NA", "nan").replace("L", " ").split(",")
                found = np.array([float(word) for word in words])
            except ValueError:
                return None
            self.tokens.offset = match.end()
            return found
        return None

    def arguments(self) -> list[Entry]:
        found = []
        self._brackets += 1
        while not self.tokens.accept(")", across_lines=True):
            if (token := self.tokens.peek(True)).kind == "end" or token.text in "]},":
                raise self._unexpected(token)
            found.append(self.entry("=", stops=(",",)))
            self.tokens.accept(",", across_lines=True)
        self._brackets -= 1
        return found

    def _made_by(self, token: RToken, function: Any, /, *given: Any, **named: Any) -> Any:
        line = self.tokens.line(token.start)
        try:
            with np.errstate(all="ignore"):
                value = function(*given, **named)
        except (ValueError, TypeError, LookupError, ArithmeticError) as error:
            is_ours = isinstance(error, ValueError) and str(error).startswith("it")
            reason = str(error) if is_ours else f"this use of {token.text} is not understood"
            raise UnreadableError(reason, line) from None
        self._made += getattr(value, "size", 1)
        if self._made > 5 * limits.ELEMENTS:
            raise UnreadableError(f"the file makes over {5 * limits.ELEMENTS:,} numbers", line)
        return value


def _arithmetic(operator: str, left: Any, right: Any) -> Any:
    left, right = np.asarray(left, float), np.asarray(right, float)
    if 1 not in (left.size, right.size) and left.shape != right.shape:
        raise ValueError("it needs R's recycling of vectors")
    return np.asarray(_OPERATORS[operator](left, right))
