"""Program MARK's .inp files: a history, a frequency for each group, covariates, a semicolon."""

import re
from pathlib import Path

import numpy as np

from recapjags import limits
from recapjags.errors import DataError
from recapjags.files import read_text
from recapjags.readers.layouts.animals import LOSSES, Animals
from recapjags.readers.layouts.strings import parse_histories
from recapjags.readers.tables import cells
from recapjags.spec import Source

_COUNT = re.compile(r"[-+]?[0-9]{1,9}")


def is_mark_file(path: Path) -> bool:
    if path.suffix.lower() == ".inp":
        return True
    if path.suffix.lower() != ".txt":
        return False
    head = read_text(path)[:2000]
    return bool(re.match(r"\s*(/\*|[01]{2,}[ \t]+[-\d. \t]+;)", head))


def read_mark(path: Path, source: Source) -> Animals:
    text, comments = _without_comments(read_text(path), path)
    lines, records = _records(text, path)

    def place(row: int) -> str:
        return f"{path}, line {lines[row]}"

    width = len(records[0])
    for row, fields in enumerate(records):
        if len(fields) < 2:
            raise DataError(f"{place(row)}: a history needs a frequency after it.")
        if len(fields) != width:
            raise DataError(
                f"{place(row)}: {len(fields)} fields, where line {lines[0]} has {width}. "
                "Is a semicolon missing?"
            )
    histories, notices = parse_histories([fields[0] for fields in records], source.occasions, place)
    columns = [[fields[index] for fields in records] for index in range(1, width)]
    groups = _count_groups(columns, comments, source, path)
    limits.require(groups, limits.GROUPS, "groups")
    for row, fields in enumerate(records):
        for frequency in fields[1 : groups + 1]:
            if not _COUNT.fullmatch(frequency):
                raise DataError(f"{place(row)}: the frequency {frequency[:40]!r} is not a count.")
            if int(frequency) < 0:
                raise DataError(f"{place(row)}: {LOSSES}.")

    stated = re.search(r"occasions\s*=\s*([0-9]{1,9})", comments, re.IGNORECASE)
    if stated and int(stated[1]) != histories.shape[1]:
        notices += (
            f"A comment says {stated[1]} occasions, but the histories have {histories.shape[1]} "
            "characters. Live-dead and known-fate data, with two for each, suit no model here.",
        )
    names = source.covariate_names or [f"x{i + 1}" for i in range(len(columns) - groups)]
    return Animals(
        layout="MARK",
        columns={},
        histories=histories,
        repeats=np.array(columns[:groups], dtype=int).T,
        traits=dict(zip(names, columns[groups:], strict=True)),
        group_names=source.group_names or tuple(str(i + 1) for i in range(groups)),
        notices=notices,
    )


def _without_comments(text: str, path: Path) -> tuple[str, str]:
    """The text with each comment blanked, so that lines keep their numbers, and the comments."""
    kept, comments, position = [], [], 0
    while (start := text.find("/*", position)) >= 0:
        end = text.find("*/", start + 2)
        if end < 0:
            line = text.count("\n", 0, start) + 1
            raise DataError(f"{path}, line {line}: a comment is never closed.")
        comments.append(text[start:end])
        kept += [text[position:start], " " + "\n" * comments[-1].count("\n")]
        position = end + 2
    return "".join(kept) + text[position:], " ".join(comments)


def _records(text: str, path: Path) -> tuple[list[int], list[list[str]]]:
    """The line on which each record starts, and its fields."""
    limits.require(text.count(";"), limits.ROWS, f"records in {path}")
    lines, records, line = [], [], 1
    *whole, rest = text.split(";")
    for piece in [*whole, rest]:
        if fields := piece.split():
            lines.append(line + piece[: piece.index(fields[0])].count("\n"))
            records.append(fields)
            # Two histories in one record would pass for a history and its covariates.
            for number, part in enumerate(piece.strip().split("\n")[1:], start=lines[-1]):
                if re.match(rf"\s*[01]{{{len(fields[0][:999])}}}\s+\S", part):
                    raise DataError(f"{path}, line {number}: the semicolon is missing.")
        line += piece.count("\n")
    if not records:
        raise DataError(f"{path} holds no histories.")
    if rest.strip():
        raise DataError(f"{path}, line {lines[-1]}: the semicolon is missing.")
    return lines, records


def _count_groups(columns: list[list[str]], comments: str, source: Source, path: Path) -> int:
    """The file does not say where frequencies end and covariates begin; MARK asks its user."""
    width = len(columns)
    stated = re.search(r"groups\s*=\s*([0-9]{1,9})", comments, re.IGNORECASE)
    if source.group_names:
        groups = len(source.group_names)
        if stated and int(stated[1]) != groups:
            raise DataError(
                f"{path} says that it has {stated[1]} groups, but data.group_names has {groups}. "
                "A group with no captures needs its own column of zeros."
            )
    elif source.covariate_names:
        groups = width - len(source.covariate_names)
    elif stated:
        groups = int(stated[1])
    else:
        counts = next(
            (i for i, c in enumerate(columns) if not all(map(_COUNT.fullmatch, c))), width
        )
        rows = zip(*columns[:counts], strict=True)
        one_group_each = all(
            sorted(map(cells.whole, row), key=bool) == [0] * (counts - 1) + [1] for row in rows
        )
        is_split = one_group_each and all("1" in column for column in columns[:counts])
        if counts > 1 and not is_split:
            raise DataError(
                f"{path}: cannot tell which of the {width} numbers after each history are group "
                "frequencies and which are covariates. Give data.group_names or "
                "data.covariate_names, or add a comment such as /* groups=2 */."
            )
        groups = max(counts, 1)
    if not 1 <= groups <= width or len(source.covariate_names or ()) not in (0, width - groups):
        raise DataError(
            f"{path} has {width} number(s) after each history, which does not fit the groups and "
            "covariates that are stated."
        )
    return groups
