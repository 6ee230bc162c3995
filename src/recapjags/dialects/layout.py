"""Lays out rendered code, so that templates need not mind their white space."""

import textwrap
from collections.abc import Mapping

WIDTH = 80
_INDENT = "  "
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
        lines += [indent + line] if code else _wrapped(line, indent)
        depth += code.endswith("{")
        continued = code.endswith(_CONTINUES)
    return lines


def _joined_comments(body: list[str]) -> list[str]:
    joined: list[str] = []
    for line in body:
        if joined and line.startswith("#") and joined[-1].startswith("#"):
            joined[-1] += line[1:]
        else:
            joined.append(line)
    return joined
