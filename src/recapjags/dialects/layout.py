"""Lays out rendered code, so that templates need not mind their white space."""

import re
import textwrap
from collections.abc import Mapping

WIDTH = 80
_INDENT = "  "
_BREAK = re.compile(r"(?: [-+*/]|<-|,) ")
_CONTINUES = ("+", "-", "*", "/", ",", "(")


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


def lay_out(opening: list[str], glossary: Mapping[str, str], sections: dict[str, list[str]]) -> str:
    lines = [part for line in opening for part in _wrapped(line, "")]
    name_width = max(map(len, glossary), default=0)
    lines += [f"#   {name:<{name_width}}  {meaning}" for name, meaning in glossary.items()]
    lines.append("model {")
    for index, (heading, body) in enumerate(sections.items()):
        lines += [""] * bool(index) + [f"{_INDENT}# --- {heading} ---", *_indented(body)]
    return "\n".join([*lines, "}", ""])


def _wrapped(comment: str, indent: str) -> list[str]:
    parts = textwrap.wrap(comment[1:].strip(), WIDTH - len(indent) - 2, break_on_hyphens=False)
    return [f"{indent}# {part}" for part in parts] or ["#"]


def _indented(body: list[str]) -> list[str]:
    lines: list[str] = []
    depth, continued = 1, False
    for line in _joined_comments(body):
        code = line.partition("#")[0].rstrip()
        depth -= code.startswith("}")
        indent = _INDENT * (depth + continued)
        lines += _broken(line, indent, _INDENT * (depth + 1)) if code else _wrapped(line, indent)
        depth += code.endswith("{")
        continued = code.endswith(_CONTINUES)
    return lines


def _broken(line: str, indent: str, hanging: str) -> list[str]:
    """A long statement, broken after its least deeply bracketed operator that fits."""
    if len(indent + line) <= WIDTH:
        return [indent + line]
    code, mark, remark = line.partition("#")
    if mark:
        return _wrapped(mark + remark, indent) + _broken(code.rstrip(), indent, hanging)
    ends = [
        m.end() for m in _BREAK.finditer(code[: WIDTH - len(indent) + 1]) if m.end() < len(code)
    ]
    if not ends:
        return [indent + line]

    def awkwardness(end: int) -> float:
        before = code[:end]
        depth = before.count("(") - before.count(")") + 3 * (before.count("[") - before.count("]"))
        return depth + 0.5 * (before[-2] in "*/") - end / 25

    end = min(ends, key=awkwardness)
    return [indent + code[:end].rstrip(), *_broken(code[end:], hanging, hanging)]


def _joined_comments(body: list[str]) -> list[str]:
    joined: list[str] = []
    for line in body:
        if joined and line.startswith("#") and joined[-1].startswith("#"):
            joined[-1] += line[1:]
        else:
            joined.append(line)
    return joined
