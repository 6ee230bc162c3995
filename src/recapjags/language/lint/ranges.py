"""Ranges such as `n+1:M`, which JAGS reads as `n+(1:M)`, and BUGS as `(n+1):M`."""

from collections.abc import Iterator

from recapjags.language.lexer import Token, tokens, with_plain_newlines
from recapjags.language.syntax import Syntax

_OPENERS, _CLOSERS, _ARITHMETIC = ("(", "["), (")", "]"), ("+", "-", "*", "/")
_STOPS = (",", "in", "<-", "=", "~", ";", "{", "}", ":", "")


def bare_ranges(text: str, syntax: Syntax) -> Iterator[tuple[int, str]]:
    """The line and the text of each that has arithmetic outside brackets."""
    found = tokens(with_plain_newlines(text), syntax)
    depths, depth = [], 0
    for token in found:
        depth -= token.text in _CLOSERS
        depths.append(depth)
        depth += token.text in _OPENERS
    for place, colon in enumerate(found):
        if colon.text == ":" and depths[place] > 0:
            first, last = (_end(found, depths, place, step) for step in (-1, 1))
            own = range(first, last + 1)
            if any(found[k].text in _ARITHMETIC and depths[k] == depths[place] for k in own):
                yield colon.at.line, "".join(found[k].text for k in own)


def _end(found: list[Token], depths: list[int], place: int, step: int) -> int:
    level = depths[place]
    while depths[place + step] > level or (
        depths[place + step] == level and found[place + step].text not in _STOPS
    ):
        place += step
    return place
