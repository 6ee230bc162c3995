"""Finds the sheet of a workbook that holds the data, and cuts it into cells."""

import datetime
import warnings
import zipfile
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from recapjags import limits
from recapjags.errors import DataError, join, unknown
from recapjags.files import require_file
from recapjags.readers.tables import cells
from recapjags.readers.tables.framing import SAMPLE, Records, headings_held, table_in
from recapjags.readers.tables.sheet import Sheet
from recapjags.spec.data import spec_line


def read_workbook(path: Path, name: str | None, headings: Collection[str]) -> Sheet:
    by_name, hidden = _worksheets(path)
    if name is not None:
        if name not in by_name:
            raise DataError(f"data.sheet: {unknown('sheet', name, by_name)}")
        return table_in(by_name[name], str(path), "row", headings)
    filled = [title for title, records in by_name.items() if records]
    # A sheet of notes has no rows of values.
    tables = [t for t in filled if sum(any(map(cells.is_value, r)) for _, r in by_name[t][:9]) > 1]
    held = {t: max(headings_held(row, headings) for _, row in by_name[t][:SAMPLE]) for t in filled}
    best = tables or filled
    best = [title for title in best if title not in hidden] or best
    best = [title for title in best if held[title] == max(held[other] for other in best)]
    if best[1:]:
        raise DataError(
            f"{path} has data on the sheets {join(best)}. Choose one, as in "
            f"{spec_line('sheet', best[0])}."
        )
    sheet = table_in(by_name[best[0]] if best else [], str(path), "row", headings)
    if others := [title for title in tables if title not in best and title not in hidden]:
        notice = f"Read the sheet {best[0]} of {path.name}, and not {join(others, 'or')}."
        return replace(sheet, notices=(*sheet.notices, notice))
    return sheet


def _worksheets(path: Path) -> tuple[dict[str, Records], set[str]]:
    """Each by its title, and the titles of those that are hidden."""
    import openpyxl

    require_file(path)
    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        limits.require(unpacked, limits.FILE_BYTES, f"bytes in {path}, unpacked")
        with warnings.catch_warnings(), path.open("rb") as file:
            # About styles and extensions, which hold no data.
            warnings.simplefilter("ignore")
            sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
            hidden = {sheet.title for sheet in sheets if sheet.sheet_state != "visible"}
            return {sheet.title: _records(sheet) for sheet in sheets}, hidden
    except DataError:
        raise
    except Exception as error:
        raise DataError(f"{path} is not an .xlsx workbook, or is damaged.") from error


def _records(sheet: Any) -> Records:
    # Some programs record the wrong extent, or the whole grid.
    sheet.reset_dimensions()
    rows, width = [], 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        if any(value is not None and str(value).strip() for value in values):
            rows.append((line, values))
            width = max(width, len(values))
        limits.require(max(line, len(rows) * width), limits.CELLS, "cells in the workbook")
    exact = {i for _, values in rows for i, value in enumerate(values) if _shows_precision(value)}
    return [
        (
            line,
            [_as_text(v, i in exact) for i, v in enumerate(values)] + [""] * (width - len(values)),
        )
        for line, values in rows
    ]


def _shows_precision(value: Any) -> bool:
    """Whether its column has times of day, or more than the 15 digits that a spreadsheet keeps."""
    if isinstance(value, datetime.datetime):
        return value.time() != datetime.time()
    return isinstance(value, int | float) and 1e15 <= abs(value) < 2**53 and value % 10 != 0


def _as_text(value: Any, is_exact: bool) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds") if is_exact else value.date().isoformat()
    if isinstance(value, int | float) and abs(value) >= (2**53 if is_exact else 1e15):
        # In this form, an ID or a history is refused as rounded.
        return f"{value:.14E}"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value).strip()
