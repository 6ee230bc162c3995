"""Ranges such as `n+1:M`, which JAGS reads as `n+(1:M)`, and BUGS as `(n+1):M`."""

from collections.abc import Iterator
from typing import NamedTuple

from recapjags.language.lexer import Token, tokens, with_plain_newlines
from recapjags.language.syntax import Syntax

_OPENERS, _CLOSERS, _ARITHMETIC = ("(", "["), (")", "]"), ("+", "-", "*", "/")
_STOPS = (",", "in", "<-", "=", "~", ";", "{", "}", ":", "")


class BareRange(NamedTuple):
    text: str
    in_bugs: str
    in_jags: str

    def message(self, dialect: str) -> str:
        readers = "BUGS reads" if dialect != "nimble" else "NIMBLE reads a loop over"
        return (
            f"{self.text} means different things. {readers} {self.in_bugs}, and JAGS "
            f"{self.in_jags}. Add brackets."
        )


def bare_ranges(text: str, syntax: Syntax) -> Iterator[tuple[int, BareRange]]:
    """Each that has arithmetic outside brackets, with its line."""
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
            signs = [k for k in own if found[k].text in _ARITHMETIC and depths[k] == depths[place]]
            if signs:
                yield (
                    colon.at.line,
                    _readings(
                        [found[k].text for k in own], place - first, [k - first for k in signs]
                    ),
                )


def _readings(words: list[str], colon: int, signs: list[int]) -> BareRange:
    """`colon` and `signs` are places among the words."""
    before, after = [k for k in signs if k < colon], [k for k in signs if k > colon]
    ends = ("".join(words[:colon]), before), ("".join(words[colon + 1 :]), after)
    in_bugs = ":".join(f"({end})" if has_signs else end for end, has_signs in ends)
    start, stop = max(before, default=-1) + 1, min(after, default=len(words))
    in_jags = "".join([*words[:start], "(", *words[start:stop], ")", *words[stop:]])
    return BareRange("".join(words), in_bugs, in_jags)


def _end(found: list[Token], depths: list[int], place: int, step: int) -> int:
    level = depths[place]
    while depths[place + step] > level or (
        depths[place + step] == level and found[place + step].text not in _STOPS
    ):
        place += step
    return place
