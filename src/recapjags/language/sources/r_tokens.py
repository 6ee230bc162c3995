"""Reads R, or the BUGS lists that look like it, a token at a time."""

import re
from bisect import bisect_left
from typing import NamedTuple

_TOKEN = re.compile(
    r"""
    (?:[^\S\n]|\ufeff|\#[^\n]*+)*+
    (?: (?P<newline> \n )
      | (?P<number>  (?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?L? )
      | (?P<raw>     [rR]"(?P<dashes>-*+)\(.*?(?:\)(?P=dashes)"|\Z) )
      | (?P<name>    (?:[^\W\d_]|\.)[\w.]*+ | `[^`\n]*+` )
      | (?P<text>    "(?:[^"\\]|\\.)*+"? | '(?:[^'\\]|\\.)*+'? )
      | (?P<symbol>  <<- | <- | -> | [<>=!]= | %[^%\s]{0,9}% | . )
      | (?P<end>     \Z ) )
    """,
    re.VERBOSE | re.DOTALL,
)
_NUMBERS = re.compile(r"(?:\s*+(?:-?[0-9][-+.0-9eEL]*+|NA),){5,}+")
_ESCAPES = {"n": "\n", "t": "\t", "r": ""}
OPENERS, CLOSERS = ("(", "[", "{"), (")", "]", "}")


class RToken(NamedTuple):
    kind: str
    text: str
    start: int
    end: int

    @property
    def contents(self) -> str:
        """Of a name or a string, without its quotes and escapes."""
        if self.kind == "raw":
            return self.text.partition("(")[2].rpartition(")")[0]
        if self.kind == "text":
            return re.sub(r"\\(.)", lambda m: _ESCAPES.get(m[1], m[1]), self.text[1:-1], flags=re.S)
        return self.text.strip("`")


class RTokens:
    def __init__(self, text: str, offset: int = 0) -> None:
        self.text, self.offset = text, offset
        self._breaks: list[int] = []

    def peek(self, across_lines: bool = False) -> RToken:
        offset = self.offset
        while True:
            match = _TOKEN.match(self.text, offset)
            assert match is not None
            kind = "raw" if match["raw"] else str(match.lastgroup)
            if kind != "newline" or not across_lines:
                return RToken(kind, match[kind], match.start(kind), match.end())
            offset = match.end()

    def take(self, across_lines: bool = False) -> RToken:
        token = self.peek(across_lines)
        self.offset = token.end
        return token

    def skim(self) -> RToken:
        """The next token, passing over any long run of numbers."""
        if match := _NUMBERS.match(self.text, self.offset):
            self.offset = match.end()
        return self.take(across_lines=True)

    def accept(self, *texts: str, across_lines: bool = False) -> bool:
        if (token := self.peek(across_lines)).text in texts:
            self.offset = token.end
        return token.text in texts

    def skip_to(self, *stops: str) -> list[RToken]:
        """Up to one of these, or a closing bracket, that no bracket opened on the way encloses."""
        passed: list[RToken] = []
        depth = 0
        while (token := self.peek()).kind != "end":
            if not depth and (token.text in stops or token.text in CLOSERS):
                break
            depth += (token.text in OPENERS) - (token.text in CLOSERS)
            passed.append(token)
            self.offset = token.end
        return passed

    def line(self, offset: int) -> int:
        self._breaks = self._breaks or [-1, *(m.start() for m in re.finditer("\n", self.text))]
        return bisect_left(self._breaks, offset)
