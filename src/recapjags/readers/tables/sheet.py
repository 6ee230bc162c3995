"""A table of text cells, each row with its place in the source."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError, join, unknown
from recapjags.readers.tables import cells
from recapjags.spec.data import NO_COLUMN, spec_line

_LABELS = ("animal", "individual", "ind", "tag", "eartag", "pittag", "ring", "band")
IDENTIFIERS = ("id", *(label + end for label in _LABELS for end in ("", "id", "no", "number")))
FREQUENCIES = ("freq", "frequency")
OCCASIONS = ("occasion", "occ", "visit", "date", "capturedate", "night", "day")


class EmptyTableError(DataError):
    def __init__(self, source: str) -> None:
        super().__init__(source)
        self.source = source

    def __str__(self) -> str:
        return f"{self.source} holds no rows of data."


@dataclass(frozen=True)
class Sheet:
    source: str
    header: list[str] | None
    rows: list[list[str]]
    lines: list[int]
    unit: str = "line"
    notices: tuple[str, ...] = ()
    claimed: tuple[str, ...] = ()
    """In lower case, the headings that the spec gives a use, which no guess may take."""
    positions: list[int] | None = None
    """Each column's number in the source, once some are left out."""

    def __post_init__(self) -> None:
        if not self.rows:
            raise EmptyTableError(self.source)

    @property
    def names(self) -> list[str]:
        header = self.header or [""] * len(self.rows[0])
        positions = self.positions or range(1, len(header) + 1)
        return [name or f"column {at}" for at, name in zip(positions, header, strict=True)]

    def is_claimed(self, index: int) -> bool:
        return self.names[index].lower() in self.claimed

    def is_headed(self, index: int) -> bool:
        return bool(self.header and self.header[index])

    def claiming(self, names: Collection[str]) -> "Sheet":
        return replace(self, claimed=(*self.claimed, *(name.strip().lower() for name in names)))

    def by_number(self, names: Collection[str]) -> "Sheet":
        """Without the headings of the columns that `names` call by number, as in "column 4"."""
        wanted = {name.strip().lower() for name in names} - {name.lower() for name in self.names}
        numbered = enumerate(self.header or (), start=1)
        header = ["" if f"column {at}" in wanted else heading for at, heading in numbered]
        return replace(self, header=header or None)

    def without(self, names: Collection[str]) -> "Sheet":
        """The other columns, under the names that they had."""
        dropped = {name.strip().lower() for name in names}
        kept = [i for i, name in enumerate(self.names) if name.lower() not in dropped]
        if len(kept) == len(self.names):
            return self
        if not kept:
            raise DataError(f"data.ignore leaves no column of {self.source}.")
        return replace(
            self,
            header=self.header and [self.header[i] for i in kept],
            rows=[[row[i] for i in kept] for row in self.rows],
            positions=[self.positions[i] if self.positions else i + 1 for i in kept],
        )

    def only(self, rows: Collection[int]) -> "Sheet":
        return replace(self, rows=[self.rows[r] for r in rows], lines=[self.lines[r] for r in rows])

    def with_column(self, index: int, column: list[str]) -> "Sheet":
        pairs = zip(self.rows, column, strict=True)
        return replace(self, rows=[[*row[:index], cell, *row[index + 1 :]] for row, cell in pairs])

    def ignoring(self, index: int) -> str:
        """The line of spec that leaves a column out."""
        return spec_line("ignore", [self.names[index]])

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def place(self, row: int) -> str:
        return f"{self.source}, {self.unit} {self.lines[row]}"

    def named(self, name: str, key: str) -> int:
        """The column that the spec's `key` names."""
        matches = [i for i, own in enumerate(self.names) if own.lower() == name.strip().lower()]
        if not matches:
            raise DataError(f"data.{key}: {unknown('column', name, self.names)}")
        if matches[1:]:
            numbers = replace(self, header=None).names
            raise DataError(
                f"data.{key}: {self.source} has two columns headed {name!r}. Call it "
                + join((f'"{numbers[index]}"' for index in matches), "or")
                + "."
            )
        return matches[0]

    def find(self, usual: Collection[str], name: str | None = None, key: str = "") -> int | None:
        """The column that the spec names, or else the one with the first of the usual headings."""
        if name == NO_COLUMN:
            return None
        if name is not None:
            return self.named(name, key)
        headings = [
            "" if heading.lower() in self.claimed else cells.plain(heading)
            for heading in self.header or ()
        ]
        found = next((heading for heading in usual if heading in headings), None)
        if found and headings.count(found) > 1:
            second = replace(self, header=None).ignoring(
                headings.index(found, headings.index(found) + 1)
            )
            raise DataError(
                f"{self.source} has two columns headed {found!r}. Leave one out, as in {second}."
            )
        return headings.index(found) if found else None

    def require(self, usual: Collection[str], name: str | None = None, key: str = "") -> int:
        index = self.find(usual, name, key)
        if index is None:
            advice = f", or {spec_line(key, '...')} with one of {join(self.names[:12], 'or')}"
            raise DataError(
                f"{self.source} needs a column headed {join(list(usual)[:2], 'or')}"
                f"{advice if key else ''}."
            )
        return index

    def whole_numbers(self, index: int, meaning: str, largest: int = limits.ANIMALS) -> Array:
        column = self.column(index)
        values = {cell: cells.whole(cell) for cell in set(column)}
        bad = {cell for cell, value in values.items() if value is None or value > largest}
        self.refuse(index, bad, meaning)
        return np.array([values[cell] for cell in column], dtype=np.int32)

    def numbers(self, index: int) -> Array:
        values = {cell: cells.number(cell) for cell in set(self.column(index))}
        self.refuse(index, {cell for cell, value in values.items() if value is None}, "a number")
        with_commas = {cell for cell in values if "," in cell}
        if all(re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell) for cell in with_commas):
            self.refuse(index, with_commas, "clear: its comma may mark thousands or decimals")
        return np.array([values[cell] for cell in self.column(index)])

    def labels(self, index: int) -> list[str]:
        column = self.column(index)
        self.refuse(index, set(filter(cells.is_missing, set(column))), "a label")
        return column

    def refuse(self, index: int, bad: Collection[str], meaning: str) -> None:
        """Name the first of the `bad` cells in the column, if there are any."""
        if bad:
            row, cell = next((i, cell) for i, cell in enumerate(self.column(index)) if cell in bad)
            found = repr(cell[:40]) if cell else "blank"
            raise DataError(f"{self.place(row)}: {self.names[index]} is {found}, not {meaning}.")


def sheet_from_table(table: Any, key: str = "histories") -> Sheet:
    """From a pandas frame, a NumPy array, or a list of rows or of histories such as "0110"."""
    if isinstance(table, Sheet):
        return table
    header = None
    if hasattr(table, "columns"):
        table = _with_index_as_columns(table)
        if not all(isinstance(name, int) for name in table.columns):
            header = [str(name).strip() for name in table.columns]
    if np.ma.isMaskedArray(table):
        table = np.ma.filled(table.astype(object), "NA")
    limits.require(int(np.prod(getattr(table, "shape", 1))), limits.CELLS, "cells in the table")
    # Converted whole, a frame with one column of floats would turn the label 1 into 1.0.
    grid = np.asarray(table.astype(object) if header else table, dtype=object)
    if grid.ndim == 1 and grid.size and all(isinstance(cell, str) for cell in grid):
        header, grid = ["ch"], grid[:, None]
    if grid.size == 0:
        raise EmptyTableError(f"data.{key}")
    if grid.ndim != 2:
        found = f"has shape {grid.shape}" if grid.ndim else f"is of type {type(table).__name__}"
        raise DataError(
            f"data.{key} should be a table: a frame, an array, or a list of rows of equal length. "
            f"This one {found}."
        )
    rows = [[str(cell).strip() for cell in row] for row in grid.tolist()]
    return Sheet("The table", header, rows, list(range(1, len(rows) + 1)), unit="row")


def _with_index_as_columns(frame: Any) -> Any:
    """An index with a name, such as the animal's ID, is one more column."""
    names = getattr(getattr(frame, "index", None), "names", ())
    levels = [name for name in names if name is not None and name not in frame.columns]
    return frame.reset_index(level=levels) if levels else frame
