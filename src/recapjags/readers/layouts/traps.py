"""Where the traps were and when they were set: secr's trap files, or a table."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError
from recapjags.files import read_text
from recapjags.readers.layouts.strings import parse_histories
from recapjags.readers.layouts.wide import binary_columns
from recapjags.readers.tables import cells
from recapjags.readers.tables.sheet import Sheet, sheet_from_table
from recapjags.readers.tables.tabular import read_sheet

TRAPS = ("trap", "trapid", "detector", "detectorid", "post", "station", "camera")
ARRAYS = ("array",)


@dataclass(frozen=True, eq=False)
class Traps:
    keys: dict[tuple[str, str], int]
    """Each trap's row, by the names of its array and itself in lower case."""
    xy: Array
    array: Array
    usage: Array | None
    """By trap and occasion, 1 if it was set."""
    effort: Array | None
    """How many occasions each was set, where the file does not say which."""


def spatial_sheet(source: Any, secr_headings: list[str], name: str | None = None) -> Sheet:
    """A table with a header, or one of secr's text files, which have theirs in a comment."""
    if not isinstance(source, str | Path):
        return sheet_from_table(source)
    path = Path(source)
    if path.suffix.lower() in (".xlsx", ".xlsm", ".xls"):
        return read_sheet(path, name)
    text = read_text(path)
    limits.require(text.count("\n"), limits.ROWS, f"lines in {path}")
    numbered = enumerate(text.split("\n"), start=1)
    # In a trap file, covariates follow a slash.
    stripped = [(line, re.sub(r"(^|\s)[#/].*", "", row).strip()) for line, row in numbered]
    # Between fields that spaces separate, a comma is a decimal mark.
    records = [
        (line, re.split(r"\s*,\s+|\s+" if " " in row or "\t" in row else ",", row))
        for line, row in stripped
        if row
    ]
    words = {
        cells.plain(word)
        for _, row in records[:5]
        for cell in row
        for word in re.split("[;|,]", cell)
    }
    if (
        words & {"occasion", "occ", "date", "easting", *TRAPS}
        or {"x", "y"} <= words & set(secr_headings)
        or not records
    ):
        return read_sheet(path)
    width = len(records[0][1])
    for line, row in records:
        if len(row) != width or width < len(secr_headings):
            expected = max(width, len(secr_headings))
            raise DataError(
                f"{path}, line {line}: {len(row)} fields where {expected} are expected. With no "
                f"header, a line starts with {', '.join(secr_headings)}."
            )
    extra = [
        f"usage{i + 1}" if "x" in secr_headings else "" for i in range(width - len(secr_headings))
    ]
    rows = [[cell.strip('"') for cell in row] for _, row in records]
    return Sheet(str(path), secr_headings + extra, rows, [line for line, _ in records])


def coordinates(sheet: Sheet) -> Array:
    if (
        sheet.find(("x", "easting")) is None
        and sheet.find(("lon", "long", "longitude")) is not None
    ):
        raise DataError(f"{sheet.source}: project the degrees to x and y in metres or kilometres.")
    columns = (sheet.require(names) for names in (("x", "easting"), ("y", "northing")))
    return np.column_stack([sheet.numbers(index) for index in columns])


def read_traps(source: Any, occasions: int | None) -> Traps:
    sheet = spatial_sheet(source, ["trap", "x", "y"])
    limits.require(len(sheet.rows), limits.TRAPS, "traps")
    has_row_names = bool(sheet.header) and sheet.names[0] == "column 1"
    label = sheet.find((*TRAPS, "id", "name"))
    names = sheet.labels(
        0 if label is None and has_row_names else sheet.require((*TRAPS, "id", "name"))
    )
    array = sheet.find(ARRAYS)
    arrays = [""] * len(names) if array is None else sheet.labels(array)
    keys: dict[tuple[str, str], int] = {}
    for row, (group, name) in enumerate(zip(arrays, names, strict=True)):
        if keys.setdefault((group.lower(), name.lower()), row) != row:
            raise DataError(f"{sheet.place(row)}: trap {name!r} is listed twice.")
    effort = sheet.find(["effort"])
    return Traps(
        keys=keys,
        xy=coordinates(sheet),
        array=np.maximum(cells.levels(arrays)[1], 0),
        usage=_usage(sheet, occasions),
        effort=None if effort is None else sheet.whole_numbers(effort, "a number of occasions"),
    )


def _usage(sheet: Sheet, occasions: int | None) -> Array | None:
    headings = [cells.plain(name) for name in sheet.names]
    used = [i for i, name in enumerate(headings) if re.fullmatch(r"usage\d*", name)]
    if not used:
        # A column for each occasion, under any numbered or dated headings.
        numbered = [
            i
            for i in binary_columns(sheet)
            if re.search(r"\d", (sheet.header or [""] * (i + 1))[i])
        ]
        used = numbered if numbered[1:] else []
    if len(used) == 1:
        for row, cell in enumerate(sheet.column(used[0])):
            if not re.fullmatch("'?[01]+", cell):
                raise DataError(
                    f"{sheet.place(row)}: usage is {cell[:40]!r}, not a 0 or 1 for each occasion. "
                    "For a number of occasions, head the column effort."
                )
        return parse_histories(sheet.column(used[0]), occasions, sheet.place)[0]
    columns = [sheet.whole_numbers(index, "0 (not set) or 1 (set)", 1) for index in used]
    return np.column_stack(columns) if columns else None
