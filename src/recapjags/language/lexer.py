"""Cuts code into tokens. Nothing else reads the characters of a model."""

import re
from typing import NamedTuple

from recapjags.language.mistakes import CodeError
from recapjags.language.syntax import Syntax
from recapjags.language.tree import Comment, Position

_TOKEN = re.compile(
    r"""
      (?P<space>   [\s\ufeff]+ )
    | (?P<comment> \#[^\n]* | /\*.*?\*/ )
    | (?P<number>  (?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?P<integer>L\b)? )
    | (?P<name>    [A-Za-z][A-Za-z0-9_.]* )
    | (?P<text>    "(?:[^"\\\n]|\\[^\n])*+" | '(?:[^'\\\n]|\\[^\n])*+' )
    | (?P<symbol>  <- | [<>=!]= | && | \|\| | \*\* | %[^%\s]*% | /(?!\*)
                 | [-+*^:~<>=!&|$,;(){}\[\]] )
    """,
    re.VERBOSE | re.DOTALL,
)
_UNCLOSED = {"/": "comment", '"': "text", "'": "text", "%": "operator"}


class Token(NamedTuple):
    kind: str
    """number, name, text, symbol or end."""
    text: str
    at: Position
    comments: tuple[Comment, ...]
    """Those between the token before and this one."""

    def __str__(self) -> str:
        return "the end of the text" if self.kind == "end" else f"'{self.text[:30]}'"


def with_plain_newlines(source: str) -> str:
    return source.replace("\r\n", "\n").replace("\r", "\n")


def tokens(source: str, syntax: Syntax) -> list[Token]:
    synonyms = {"**": "^"} | {own: usual for usual, own in syntax.operator_spellings.items()}
    found: list[Token] = []
    comments: list[Comment] = []
    offset, line, line_start = 0, 1, 0
    while offset < len(source):
        match, at = _TOKEN.match(source, offset), Position(line, offset - line_start + 1)
        if match is None:
            character = source[offset]
            problem = f"the character {character!r} has no meaning here."
            if character in "\u2010\u2011\u2012\u2013\u2014\u2212":
                problem += " It only looks like a minus: type - in its place."
            if character in _UNCLOSED:
                problem = f"this {_UNCLOSED[character]} is never closed."
            raise CodeError(problem, at, source)
        kind, text, offset = str(match.lastgroup), match[0], match.end()
        if kind == "comment":
            lines = (text[1:] if text[0] == "#" else text[2:-2]).split("\n")
            comments += [
                Comment(each.rstrip(), at=Position(line + k, 1) if k else at)
                for k, each in enumerate(lines)
            ]
        elif kind != "space":
            if match["integer"] and not syntax.is_r:
                raise CodeError(f"{syntax.title} has no L after a number.", at, source)
            spelled = text[:-1] if match["integer"] else synonyms.get(text, text)
            found.append(Token(kind, spelled, at, tuple(comments)))
            comments = []
        if "\n" in text:
            line, line_start = line + text.count("\n"), match.start() + text.rindex("\n") + 1
    return [*found, Token("end", "", Position(line, offset - line_start + 1), tuple(comments))]
