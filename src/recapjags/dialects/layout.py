"""Lays out rendered code, so that templates need not mind their white space."""

import re
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, replace

WIDTH = 80
_INDENT = "  "
_BREAK = re.compile(r"(?: [-+*/~]|<-|%\*%|,) ")
_CONTINUES = ("+", "-", "*", "/", ",", "(")


@dataclass(frozen=True)
class Statement:
    """One statement, brace or paragraph of comment."""

    text: str
    depth: int
    trick: str | None = None
    """The entry of `templates/tricks.toml` that explains it."""

    @property
    def is_remark(self) -> bool:
        return self.text.startswith("#")

    def lines(self, width: int, margin: int = 0) -> list[str]:
        indent = _INDENT * (self.depth + margin)
        code, mark, remark = self.text.partition("#")
        if len(indent + self.text) <= width:
            return [indent + self.text]
        above = _wrapped(remark, indent, width) if mark else []
        return above + (_broken(code.rstrip(), indent, indent + _INDENT, width) if code else [])


def split_sections(raw: str) -> tuple[list[str], dict[str, list[str]]]:
    """The opening comment, and the lines under each `## heading` that has any."""
    lines = [line.strip() for line in raw.splitlines() if line.strip()]
    start = lines.index("model {")
    sections: dict[str, list[str]] = {}
    for line in lines[start + 1 : -1]:
        if line.startswith("## "):
            current = sections[line[3:]] = []
        else:
            current.append(line)
    return lines[:start], {heading: body for heading, body in sections.items() if body}


def statements(body: list[str]) -> list[Statement]:
    found: list[Statement] = []
    depth, trick = 0, None
    for line in body:
        if line.startswith("#@ "):
            trick = None if line == "#@ end" else line[3:]
            continue
        last = found[-1] if found and found[-1].trick == trick else None
        if last and last.is_remark and line.startswith("#"):
            found[-1] = replace(last, text=last.text + line[1:])
        elif last and "#" not in last.text and last.text.endswith(_CONTINUES):
            found[-1] = replace(last, text=f"{last.text} {line}")
        else:
            depth -= line.startswith("}")
            found.append(Statement(line, depth, trick))
            depth += line.partition("#")[0].rstrip().endswith("{")
    return found


def lay_out(
    opening: list[str], glossary: Mapping[str, str], sections: Mapping[str, list[Statement]]
) -> str:
    lines = [part for line in opening for part in _wrapped(line[1:], "", WIDTH)]
    name_width = max(map(len, glossary), default=0)
    lines += [f"#   {name:<{name_width}}  {meaning}" for name, meaning in glossary.items()]
    lines.append("model {")
    for index, (heading, body) in enumerate(sections.items()):
        lines += [""] * bool(index) + [f"{_INDENT}# --- {heading} ---"]
        lines += [line for statement in body for line in statement.lines(WIDTH, margin=1)]
    return "\n".join([*lines, "}", ""])


def _wrapped(remark: str, indent: str, width: int) -> list[str]:
    parts = textwrap.wrap(remark.strip(), max(width - len(indent) - 2, 10), break_on_hyphens=False)
    return [f"{indent}# {part}" for part in parts] or ["#"]


def _broken(code: str, indent: str, hanging: str, width: int) -> list[str]:
    """A long statement, broken after its least deeply bracketed operator that fits."""
    ends = [match.end() for match in _BREAK.finditer(code[: width - len(indent) + 1])]
    if len(indent + code) <= width or not ends or code.startswith("for "):
        return [indent + code]

    def awkwardness(end: int) -> float:
        before = code[:end]
        round_, square = (before.count(a) - before.count(b) for a, b in ("()", "[]"))
        return round_ + 3 * square + 0.7 * (before[-2] in "*/") - 2.5 * end / width

    end = min(ends, key=awkwardness)
    return [indent + code[:end].rstrip(), *_broken(code[end:], hanging, hanging, width)]
