"""secr's text files, by the grammar of its read.capthist, read.traps and read.mask."""

import csv
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from recapjags import limits
from recapjags.errors import DataError, join
from recapjags.files import read_text
from recapjags.readers.tables import cells
from recapjags.readers.tables.framing import SAMPLE
from recapjags.readers.tables.sheet import Sheet

_Splitter = Callable[[str], list[str]]


@dataclass(frozen=True)
class Grammar:
    fields: tuple[str, ...]
    """What a line starts with."""
    values: tuple[int, ...]
    """The fields that hold a number or a date, as no header's do."""

    def fits(self, row: list[str]) -> bool:
        return len(row) >= len(self.fields) and all(
            cells.number(row[i]) is not None or cells.date_parts(row[i]) for i in self.values
        )

    def is_contradicted_by(self, header: list[str]) -> bool:
        """Whether it has one of the values in another place, as NumPy's commented one may."""
        words = [word.lower() for word in header]
        name = self.fields[self.values[0]]
        return name in words and words.index(name) != self.values[0]


CAPTURES = Grammar(("session", "id", "occasion", "trap"), (2,))
TRAP_FILE = Grammar(("trap", "x", "y"), (1, 2))
MASK = Grammar(("x", "y"), (0, 1))


def read_secr(
    path: Path, grammar: Grammar, covariates: Collection[str] = (), trailing: int = 0
) -> Sheet | None:
    """The file's fields under secr's names, or None if it opens with a header or a title.

    With no slash, a trap's covariates are told from its usage by their names in lower case,
    `covariates`, or by their number, `trailing`.
    """
    text = read_text(path).replace("\N{NO-BREAK SPACE}", " ")
    limits.require(text.count("\n"), limits.ROWS, f"lines in {path}")
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), start=1)]
    lines = [(number, line) for number, line in lines if line.strip(',;|\t "')]
    body = [(number, line) for number, line in lines if not line.startswith(("#", '"#'))]
    if not body:
        return None
    marks = ",\t ;|" if path.suffix.lower() == ".csv" else "\t ,;|"
    fields = max(
        (partial(_fields, grammar, partial(_split, mark)) for mark in marks),
        key=lambda fields: sum(grammar.fits(fields(line[:5000])) for _, line in body[:SAMPLE]),
    )
    rows = [fields(line) for _, line in body]
    if not grammar.fits(rows[0]):
        return None
    above = [line for number, line in lines if number < body[0][0]]
    remark = re.split(r"[\s,;]+", above[-1].strip('#", ')) if above else []
    if len(remark) == len(rows[0]) and grammar.is_contradicted_by(remark):
        return None
    limits.require(sum(map(len, rows)), limits.CELLS, f"cells in {path}")
    if grammar is TRAP_FILE:
        remark = [word for each in remark for word in each.split("/") if word]
        named = [at for at, word in enumerate(remark) if at > 2 and word.lower() in covariates]
        trailing = trailing or (len(remark) - named[0] if named else 0)
        rows = [_with_usage_whole(row, trailing) for row in rows]
    width = len(rows[0])
    for (number, _), row in zip(body, rows, strict=True):
        if len(row) != width:
            raise DataError(
                f"{path}, line {number}: {len(row)} fields where {width} are expected. With no "
                f"header, a line starts with {join(grammar.fields)}."
            )
    numbers = [number for number, _ in body]
    return Sheet(str(path), _headings(grammar, width, remark), rows, numbers)


def _split(mark: str, line: str) -> list[str]:
    if mark == " ":
        # Between fields that spaces separate, a comma within one is a decimal mark.
        return [word.rstrip(",").strip('"') for word in re.findall(r'"[^"]*"|[^\s,]\S*', line)]
    try:
        return [c.strip() for c in next(csv.reader([line], delimiter=mark, skipinitialspace=True))]
    except csv.Error:
        return [line]


def _fields(grammar: Grammar, split: _Splitter, line: str) -> list[str]:
    """A comment follows any #, unless that would leave the line short, as in the tag #12."""
    kept = line.partition("#")[0].strip()
    for text in (kept, re.sub(r"\s#.*", "", line)):
        row = split(text.replace("/", " /", 1) if _has_joined_slash(grammar, text) else text)
        if grammar.fits(row):
            break
    return row


def _has_joined_slash(grammar: Grammar, line: str) -> bool:
    return grammar is TRAP_FILE and bool(re.match(r"(\S+\s+){2}[-0-9.]+/", line))


def _with_usage_whole(row: list[str], trailing: int) -> list[str]:
    """All before a slash is the usage, in any number of fields, and all after it is covariates."""
    if trailing and not any("/" in field for field in row[3:]):
        start = max(len(row) - trailing, 3)
        return [*_with_usage_whole(row[:start], 0), *row[start:]]
    usage, _, covariates = "\t".join(row[3:]).partition("/")
    # A single comma may be a decimal mark.
    usage = usage.replace(",", " ") if re.fullmatch(r"\s*\d(,\d){2,}\s*", usage) else usage
    parts = covariates.split("\t") if "\t" in covariates.strip() else covariates.split()
    return [*row[:3], " ".join(usage.split()), *filter(None, map(str.strip, parts))]


def _headings(grammar: Grammar, width: int, remark: list[str]) -> list[str]:
    """secr writes the names of any covariates in a comment above the data."""
    names = [*grammar.fields, *["usage"] * (grammar is TRAP_FILE)]
    if grammar is CAPTURES and [word.lower() for word in remark[3:5]] == ["x", "y"] and width > 4:
        names[3:] = ["x", "y"]
    extra = width - len(names)
    is_header = len(remark) == width or (grammar is TRAP_FILE and "y" in map(str.lower, remark))
    has_all = is_header and len(remark) >= len(grammar.fields) + extra
    stated = remark[len(remark) - extra :] if has_all else []
    if len({word.lower() for word in (*names, *stated)}) < width:
        stated = [f"column {number + 1}" for number in range(len(names), width)]
    return names + stated
