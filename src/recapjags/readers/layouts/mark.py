"""Program MARK's .inp files: a history, a frequency for each group, covariates, a semicolon."""

import re
from pathlib import Path

import numpy as np

from recapjags import limits
from recapjags.errors import DataError
from recapjags.files import read_text
from recapjags.readers.layouts.animals import Animals, signed_counts
from recapjags.readers.layouts.losses import read_losses, unheeded_deaths
from recapjags.readers.layouts.strings import read_histories
from recapjags.readers.tables.sheet import Sheet
from recapjags.spec import Source
from recapjags.spec.data import spec_line

_COUNT = re.compile(r"[-+]?[0-9]{1,9}")
_FREQUENCY = "frequency of group "
_GROUP_LABEL = re.compile(r"glabel ?\( ?([0-9]{1,9}) ?\) ?= ?(.+)", re.IGNORECASE)
_REMARK = re.compile(r"(comment|(proc )?title|proc chmatrix|glabel)\b", re.IGNORECASE)


def is_mark_file(path: Path) -> bool:
    if path.suffix.lower() == ".inp":
        return True
    if path.suffix.lower() != ".txt":
        return False
    head = read_text(path)[:2000]
    return bool(re.match(r"\s*(/\*|[01.]{2,}[ \t]+[-\d. \t]+;)", head))


def mark_table(path: Path, source: Source) -> Sheet:
    """The records, under the headings that MARK would ask its user for."""
    text, comments = _without_comments(read_text(path), path)
    lines, records, remarks = _records(text, path)
    comments = " ".join([comments, *remarks])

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
    columns = [[fields[index] for fields in records] for index in range(1, width)]
    labels = {int(found[1]): found[2] for found in map(_GROUP_LABEL.fullmatch, remarks) if found}
    groups = _count_groups(columns, comments, max(labels, default=None), source, path)
    limits.require(groups, limits.GROUPS, "groups")
    group_names = source.group_names or [labels.get(i + 1, str(i + 1)) for i in range(groups)]
    if len(set(group_names)) < groups:
        raise DataError(f"{path} gives two groups one label. Name each in data.group_names.")
    names = source.covariate_names or [f"x{i + 1}" for i in range(len(columns) - groups)]
    notices: tuple[str, ...] = ()
    length = len(records[0][0])
    if (stated := _stated("occasions", comments)) not in (None, length):
        notices += (
            f"A comment says {stated} occasions, but the histories have {length} "
            "characters. Live-dead and known-fate data, with two for each, suit no model here.",
        )
    header = ["history", *(_FREQUENCY + name for name in group_names), *names]
    return Sheet(str(path), header, records, lines, notices=notices)


def read_mark(sheet: Sheet, source: Source) -> Animals:
    """From `mark_table`. To ignore a group's frequency is to leave that group out."""
    groups = [index for index, name in enumerate(sheet.names) if name.startswith(_FREQUENCY)]
    if sheet.names[0] != "history" or not groups:
        raise DataError(f"data.ignore: {sheet.source} needs its history and a frequency.")
    histories, notices = read_histories(sheet, 0, source)
    repeats = np.column_stack([signed_counts(sheet, index) for index in groups])
    columns = {"histories": ["history"], "frequency": [sheet.names[index] for index in groups]}
    loss, is_lost = read_losses(sheet, source)
    if loss is not None:
        columns["lost"] = [sheet.names[loss]]
    others = [index for index in range(groups[-1] + 1, len(sheet.names)) if index != loss]
    return Animals(
        layout="MARK",
        columns=columns,
        histories=histories,
        repeats=np.where(is_lost[:, None], -np.abs(repeats), repeats),
        traits={sheet.names[index]: sheet.column(index) for index in others},
        group_names=tuple(name.removeprefix(_FREQUENCY) for name in columns["frequency"]),
        notices=notices + sheet.notices + unheeded_deaths(sheet, others, source),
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


def _records(text: str, path: Path) -> tuple[list[int], list[list[str]], list[str]]:
    """The line on which each record starts, its fields, and the statements that are not records."""
    if ";" not in text:
        # RMark reads a record from each line, and needs no semicolons.
        text = text.replace("\n", ";\n") + ";"
    limits.require(text.count(";"), limits.ROWS, f"records in {path}")
    lines, records, remarks, line = [], [], [], 1
    *whole, rest = text.split(";")
    for piece in [*whole, rest]:
        fields = piece.split()
        if _REMARK.match(statement := " ".join(fields)):
            remarks.append(statement)
            if lost := re.search(r"\n\s*[01.]{2,}\s+-?[0-9]", piece.lstrip()):
                start = line + piece[: piece.index(lost[0])].count("\n")
                raise DataError(f"{path}, line {start}: the semicolon is missing.")
        elif fields:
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
    return lines, records, remarks


def _stated(word: str, comments: str) -> int | None:
    found = re.search(rf"{word}\s*=\s*([0-9]{{1,9}})", comments, re.IGNORECASE)
    return int(found[1]) if found else None


def _count_groups(
    columns: list[list[str]], comments: str, labelled: int | None, source: Source, path: Path
) -> int:
    """The file does not say where frequencies end and covariates begin; MARK asks its user."""
    width, stated = len(columns), _stated("groups", comments) or labelled
    if source.group_names:
        groups = len(source.group_names)
        if stated not in (None, groups) and source.covariate_names is None:
            raise DataError(
                f"{path} says that it has {stated} groups, but data.group_names has {groups}. "
                "A group with no captures needs its own column of zeros. If the file is wrong, "
                "give data.covariate_names too."
            )
    elif source.covariate_names:
        groups = width - len(source.covariate_names)
        if stated is not None and stated != groups:
            raise DataError(
                f"{path} says that it has {stated} group(s), which leaves {max(width - stated, 0)} "
                f"covariate(s), but data.covariate_names has {len(source.covariate_names)}. Name "
                "every covariate or, if the file is wrong, give data.group_names too."
            )
    else:
        groups = stated or _evident_groups(columns, _stated("covariates", comments), path)
    if not 1 <= groups <= width or len(source.covariate_names or ()) not in (0, width - groups):
        raise DataError(
            f"{path} has {width} number(s) after each history, which does not fit the groups and "
            "covariates that are stated."
        )
    return groups


def _evident_groups(columns: list[list[str]], covariates: int | None, path: Path) -> int:
    """From a pattern that leaves no doubt, or else from a comment on the covariates."""
    width = len(columns)
    counts = next((i for i, c in enumerate(columns) if not all(map(_COUNT.fullmatch, c))), width)
    if counts < 2:
        return 1
    sizes = np.abs(np.array(columns[:counts], dtype=int))
    if (sizes.sum(axis=0) == 1).all() and sizes.any(axis=1).all():
        return counts
    if covariates is not None:
        return width - covariates
    as_groups = spec_line("group_names", [str(i + 1) for i in range(counts)])
    as_covariates = spec_line("covariate_names", [f"x{i}" for i in range(1, width)])
    raise DataError(
        f"{path}: cannot tell which of the {width} numbers after each history are group "
        f"frequencies and which are covariates. For {counts} groups, set {as_groups}. For one, "
        f"set {as_covariates}."
    )
