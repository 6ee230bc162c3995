"""What a template's comments say: its sections, its tricks and its paragraphs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby

from recapjags.language.printer import Line, outline
from recapjags.language.tree import Body, Comment, Gap, Model, Statement
from recapjags.language.walking import Loops, relations, rewrite_bodies


@dataclass(frozen=True)
class Entry(Line):
    trick: str | None
    """The note in `templates/tricks.toml` that explains it."""


def finished(model: Model, glossary: Mapping[str, str]) -> Model:
    """As it is to be read: with what the data mean, and with headings in place of marks."""
    body: list[Statement] = []
    for heading, section in _sections(model).items():
        if any(relations(section)):
            body += [Gap(), Comment(f" --- {heading} ---"), *section]
    width = max(map(len, glossary), default=0)
    meanings = (f"   {name:<{width}}  {meaning}" for name, meaning in glossary.items())
    return rewrite_bodies(
        model.with_body(tuple(body[1:])).with_comments(" Data", *meanings),
        lambda statements, _: (each for each in statements if _marked(each, "@") is None),
    )


def entries(model: Model) -> dict[str, list[Entry]]:
    """Each section's lines."""
    found: dict[str, list[Entry]] = {}
    for heading, section in _sections(model).items():
        found[heading], trick = [], None
        for line in outline(section):
            if mark := not line.pieces and _marked(Comment(line.remark or ""), "@"):
                trick = None if mark == "end" else mark
            else:
                found[heading].append(Entry(line.pieces, line.remark, line.depth, trick))
    return found


def defined(model: Model) -> dict[str, set[str]]:
    """The nodes that each section defines."""
    found = _sections(model).items()
    return {heading: {each.target.name for each, _ in relations(body)} for heading, body in found}


def _sections(model: Model) -> dict[str, Body]:
    sections: dict[str, Body] = {}
    for statement in rewrite_bodies(model, _paragraphs).block.body:
        if heading := _marked(statement, "#"):
            sections[heading] = ()
        else:
            sections[next(reversed(sections))] += (statement,)
    return sections


def _paragraphs(body: Body, _: Loops) -> Iterator[Statement]:
    """A template's own line breaks mean nothing."""
    kept = (each for each in body if each != Gap())
    for is_prose, run in groupby(kept, lambda each: bool(_marked(each, ""))):
        found = list(run)
        text = "".join(f" {_marked(each, '')}" for each in found)
        yield from [Comment(text)] if is_prose else found


def _marked(statement: Statement, sign: str) -> str | None:
    """The words of a comment that starts with this sign and a space."""
    if isinstance(statement, Comment) and statement.text.startswith(f"{sign} "):
        return statement.text[len(sign) + 1 :]
    return None
