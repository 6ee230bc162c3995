"""Cells of text from a delimited file, an array or a frame, each row with its place."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from recapjags.errors import DataError
from recapjags.files import read_text

_DELIMITERS = ("\t", ";", "|", ",", " ")
_VALUE = re.compile(r"[-+]?\d*[.,]?\d+|true|false|t|f|na|nan|[-.?]", re.IGNORECASE)
_BINARY = re.compile(r"[01]([.,]0*)?|true|false", re.IGNORECASE)


@dataclass(frozen=True)
class Sheet:
    source: str
    header: list[str] | None
    rows: list[list[str]]
    lines: list[int]
    unit: str = "line"
    notices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not self.rows:
            raise DataError(f"{self.source} holds no rows of data.")

    @property
    def names(self) -> list[str]:
        header = self.header or [""] * len(self.rows[0])
        return [name or f"column {index}" for index, name in enumerate(header, start=1)]

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def place(self, row: int) -> str:
        return f"{self.source}, {self.unit} {self.lines[row]}"


def sheet_from_table(table: Any) -> Sheet:
    """From a pandas frame, a NumPy array, or a list of rows."""
    header = None
    if hasattr(table, "columns") and not all(isinstance(name, int) for name in table.columns):
        header = [str(name).strip() for name in table.columns]
    if np.ma.isMaskedArray(table):
        table = np.ma.filled(table.astype(object), "")
    cells = np.asarray(table, dtype=object)
    if cells.ndim != 2 or cells.size == 0:
        raise DataError(
            "The histories should be a table with a row for each animal and a column for each "
            f"occasion, in rows of equal length. These have shape {cells.shape}."
        )
    rows = [[str(cell).strip() for cell in row] for row in cells.tolist()]
    return Sheet("The table", header, rows, list(range(1, len(rows) + 1)), unit="row")


def sheet_from_file(path: Path) -> Sheet:
    records = _records(path)
    first = _first_data_row([cells for _, cells in records])
    if first is None:
        raise DataError(f"{path} holds no table of 0s and 1s with a column for each occasion.")
    width = max(_filled_width(cells) for _, cells in records[first:])
    header = None
    if first > 0 and sum(map(bool, records[first - 1][1])) > 1:
        header = _aligned_header(records[first - 1][1], len(records[first][1]))
        width = _filled_width(header)
    else:
        width = min(width, len(records[first][1]))
    for line, cells in records[first:]:
        if len(cells) < width or _filled_width(cells) > width:
            raise DataError(f"{path}, line {line}: {len(cells)} cells where {width} are expected.")
    skipped = records[: first - (header is not None)]
    return Sheet(
        source=str(path),
        header=header and header[:width],
        rows=[cells[:width] for _, cells in records[first:]],
        lines=[line for line, _ in records[first:]],
        notices=(f"Skipped {len(skipped)} line(s) above the table.",) if skipped else (),
    )


def _records(path: Path) -> list[tuple[int, list[str]]]:
    """The line number and cells of each row that is neither blank nor a comment."""
    lines = read_text(path).split("\n")
    if re.fullmatch(r"sep=.", lines[0].strip(" "), re.IGNORECASE):
        lines[0] = ""
    delimiter = _delimiter(lines)
    if delimiter == " ":
        lines = [" ".join(line.split()) for line in lines]
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=delimiter, skipinitialspace=True)
    try:
        records = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise DataError(f"{path}, line {reader.line_num}: {error}.") from None
    return [(line, cells) for line, cells in records if any(cells) and not _is_comment(cells)]


def _is_comment(cells: list[str]) -> bool:
    # An animal's tag, or the heading above it, may start with # too.
    return cells[0].startswith("#") and not _holds_data(cells) and not any(cells[1:])


def _delimiter(lines: list[str]) -> str:
    """The separator under which the most rows look like data."""
    sample = [line[:10_000] for line in lines[:200]]

    def merit(delimiter: str) -> int:
        rows = (next(csv.reader([line], delimiter=delimiter), []) for line in sample)
        return sum(_holds_data([cell.strip() for cell in cells]) for cells in rows)

    # Of equals, the first wins: a comma may be a decimal mark, and a space mere padding.
    return max(_DELIMITERS, key=merit)


def _holds_data(cells: list[str]) -> bool:
    return sum(bool(_BINARY.fullmatch(cell)) for cell in cells) >= 2


def _first_data_row(rows: list[list[str]]) -> int | None:
    first = next((index for index, cells in enumerate(rows) if _holds_data(cells)), None)
    if first is None:
        return None
    if _is_numbered(rows[first]):
        return first + 1 if first + 1 < len(rows) else None
    # A damaged first row must be reported, not taken for a header or a title.
    while first > 0 and _mostly_values(rows[first - 1]) and not _is_numbered(rows[first - 1]):
        first -= 1
    return first


def _mostly_values(cells: list[str]) -> bool:
    values = sum(bool(_VALUE.fullmatch(cell)) for cell in cells)
    return any(_BINARY.fullmatch(cell) for cell in cells) and values >= sum(map(bool, cells)) / 2


def _is_numbered(cells: list[str]) -> bool:
    """True for a header that numbers the occasions: 1, 2, 3 or 0, 1, 2."""
    numbers = [int(cell) for cell in cells if cell.isdecimal()]
    consecutive = bool(numbers) and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    return consecutive and numbers[-1] > 1 and numbers[0] <= 1


def _aligned_header(header: list[str], width: int) -> list[str]:
    # R's write.table gives the row names no heading.
    return ["", *header] if len(header) == width - 1 else header


def _filled_width(cells: list[str]) -> int:
    return max((index for index, cell in enumerate(cells, start=1) if cell), default=0)
