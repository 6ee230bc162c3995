"""Cuts a delimited file or a workbook into cells, however it was saved."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from recapjags import limits
from recapjags.errors import DataError, join, unknown
from recapjags.files import read_text, require_file
from recapjags.readers.tables import cells
from recapjags.readers.tables.framing import SAMPLE, Records, commonest, table_in
from recapjags.readers.tables.sheet import Sheet

# Of equals the first wins: a comma may be a decimal mark, and a space mere padding.
_DELIMITERS = ("\t", ";", "|", ",", " ")


def read_sheet(path: Path, sheet_name: str | None = None) -> Sheet:
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise DataError(f"{path}: save it as .xlsx or as CSV, which can be read.")
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        return table_in(_workbook_records(path, sheet_name), str(path), "row")
    if sheet_name is not None:
        raise DataError(f"data.sheet: {path} is not a workbook.")
    records, remarks = _without_remarks(_text_records(read_text(path), path))
    sheet = table_in(records, str(path), "line")
    notice = (
        f"Left out line {join(remarks[:5])} of {path.name}, as starting with # makes a comment."
        if remarks
        else ""
    )
    return replace(sheet, notices=sheet.notices + (notice,) * bool(remarks))


def _text_records(text: str, path: Path) -> Records:
    limits.require(text.count("\n"), limits.ROWS, f"lines in {path}")
    lines = text.replace("\N{NO-BREAK SPACE}", " ").split("\n")
    lines = [line if line.strip(",;| \t") else "" for line in lines]
    if re.fullmatch(r'"?sep=."?', lines[0].strip(" "), re.IGNORECASE):
        lines[0] = ""
    delimiter = max(_DELIMITERS, key=lambda delimiter: _merit(lines, delimiter))
    if delimiter == " ":
        lines = [" ".join(line.split()) for line in lines]
    text = "\n".join(lines)
    limits.require(text.count(delimiter), limits.CELLS, f"cells in {path}")
    last_row = text.rstrip().rpartition("\n")[2].split(delimiter)
    # Refuse early what is far too wide. Some columns of 0s and 1s may be covariates.
    if (flags := sum(cell.strip() in ("0", "1") for cell in last_row)) > limits.OCCASIONS + 20:
        limits.require(flags, limits.OCCASIONS, "occasions")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    records = []
    try:
        for row in reader:
            # An unclosed quote would swallow the rows that follow it.
            if any(cell.count("\n") and delimiter in cell.partition("\n")[2] for cell in row):
                raise csv.Error("a quoted cell runs on over other rows; look for a stray quote")
            records.append((reader.line_num, [cell.strip() for cell in row]))
    except csv.Error as error:
        line = records[-1][0] + 1 if records else 1
        raise DataError(f"{path}, line {line}: {error}.") from None
    return [record for record in records if any(record[1])]


def _without_remarks(records: Records) -> tuple[Records, list[int]]:
    """The records that are not comments, and the lines of comments within the table."""
    # A tag such as #12 is no comment.
    is_remark = [bool(re.match(r"#(\s|#|$)", row[0])) for _, row in records]
    kept = [record for record, remark in zip(records, is_remark, strict=True) if not remark]
    if not kept:
        return [], []
    first = is_remark.index(False)
    within = [
        line for (line, _), remark in zip(records[first:], is_remark[first:], strict=True) if remark
    ]
    if first:
        # NumPy writes its header as a comment, and people head a column of numbers with #.
        line, row = records[first - 1]
        row = [row[0].lstrip("# "), *row[1:]]
        row = row[1:] if not row[0] and len(row) == len(kept[0][1]) + 1 else row
        if len(row) == len(kept[0][1]) > 1 and not any(map(cells.is_value, row[:1])):
            kept.insert(0, (line, row))
    return kept, within


def _merit(lines: list[str], delimiter: str) -> float:
    """How well the separator cuts lines into the same number of clean values."""
    sample = [
        " ".join(line[:5000].split()) if delimiter == " " else line[:5000]
        for line in lines[:SAMPLE]
    ]
    rows = [next(csv.reader([line], delimiter=delimiter)) for line in sample if line.strip()]
    width = commonest([len(row) for row in rows])
    pieces = [cell.strip() for row in rows if len(row) == width for cell in row]
    if any('"' in piece for piece in pieces) and delimiter == " ":
        return 0
    return sum(map(cells.is_value, pieces)) + 0.01 * len(pieces) * (delimiter != " ")


def _workbook_records(path: Path, name: str | None) -> Records:
    import openpyxl

    require_file(path)
    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        limits.require(unpacked, limits.FILE_BYTES, f"bytes in {path}, unpacked")
        with warnings.catch_warnings(), path.open("rb") as file:
            # About styles and extensions, which hold no data.
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            by_name = {sheet.title: _worksheet_records(sheet) for sheet in book.worksheets}
    except DataError:
        raise
    except Exception as error:
        raise DataError(f"{path} is not an .xlsx workbook, or is damaged.") from error
    if name is not None and name not in by_name:
        raise DataError(f"data.sheet: {unknown('sheet', name, by_name)}")
    filled = [name] if name else [title for title, records in by_name.items() if records]
    # A sheet of notes has no rows of values.
    tables = [t for t in filled if sum(any(map(cells.is_value, r)) for _, r in by_name[t][:9]) > 1]
    filled = tables or filled
    if filled[1:]:
        raise DataError(f"{path} has data on the sheets {join(filled)}. Choose one in data.sheet.")
    return by_name[filled[0]] if filled else []


def _worksheet_records(sheet: Any) -> Records:
    # Some programs record the wrong extent, or the whole grid.
    sheet.reset_dimensions()
    records: Records = []
    width = 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        if any(row := [_as_text(value) for value in values]):
            records.append((line, row))
            width = max(width, len(row))
        limits.require(max(line, len(records) * width), limits.CELLS, "cells in the workbook")
    return [(line, row + [""] * (width - len(row))) for line, row in records]


def _as_text(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        return value.date().isoformat()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    # A spreadsheet keeps 15 digits, so a longer history that it took for a number is ruined.
    if isinstance(value, int | float) and abs(value) >= 1e15:
        return f"{value:.14E}"
    return "" if value is None else str(value).strip()
