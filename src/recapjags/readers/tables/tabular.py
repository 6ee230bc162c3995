"""Cuts a delimited file or a workbook into cells, however it was saved."""

import csv
import io
import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from recapjags import limits
from recapjags.errors import DataError, join
from recapjags.files import read_text
from recapjags.readers.tables import cells
from recapjags.readers.tables.framing import SAMPLE, Records, commonest, headings_held, table_in
from recapjags.readers.tables.sheet import Sheet
from recapjags.readers.tables.workbook import read_workbook

WORKBOOKS = (".xlsx", ".xlsm")
OTHER_SPREADSHEETS = (".xls", ".ods", ".numbers")
# Of equals the first wins: a comma may be a decimal mark, and a space mere padding.
_DELIMITERS = ("\t", ";", "|", ",", " ")


def read_sheet(path: Path, sheet_name: str | None = None, headings: Collection[str] = ()) -> Sheet:
    """A row that holds the `headings` is the header, whatever it looks like."""
    if path.suffix.lower() in OTHER_SPREADSHEETS:
        raise DataError(f"{path}: save it as .xlsx or as CSV, which can be read.")
    if path.suffix.lower() in WORKBOOKS:
        return read_workbook(path, sheet_name, headings)
    if sheet_name is not None:
        raise DataError(f"data.sheet: {path} is not a workbook.")
    records, remarks = _without_remarks(_text_records(read_text(path), path, headings))
    sheet = table_in(records, str(path), "line", headings)
    if not remarks:
        return sheet
    lines = join(remarks[:5])
    notice = f"Left out line {lines} of {path.name}, as starting with # makes a comment."
    return replace(sheet, notices=(*sheet.notices, notice))


def _text_records(text: str, path: Path, headings: Collection[str]) -> Records:
    limits.require(text.count("\n"), limits.ROWS, f"lines in {path}")
    lines = text.replace("\N{NO-BREAK SPACE}", " ").split("\n")
    lines = [line if line.strip(",;| \t") else "" for line in lines]
    if re.fullmatch(r'"?sep=."?', lines[0].strip(" "), re.IGNORECASE):
        lines[0] = ""
    delimiter = max(_DELIMITERS, key=lambda delimiter: _merit(lines, delimiter, headings))
    if delimiter == " " and not _cuts_evenly(lines, " "):
        # The spaces may lie within cells, as in Night 1.
        delimiter = next((other for other in _DELIMITERS if _cuts_evenly(lines, other)), " ")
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


def _sample_rows(lines: list[str], delimiter: str) -> list[list[str]]:
    sample = [
        " ".join(line[:5000].split()) if delimiter == " " else line[:5000]
        for line in lines[:SAMPLE]
    ]
    return [next(csv.reader([line], delimiter=delimiter)) for line in sample if line.strip()]


def _cuts_evenly(lines: list[str], delimiter: str) -> bool:
    widths = {len(row) for row in _sample_rows(lines, delimiter)}
    return len(widths) == 1 < min(widths)


def _merit(lines: list[str], delimiter: str, headings: Collection[str]) -> tuple[int, float]:
    """How well the separator cuts out the headings, and then the same number of clean values."""
    rows = _sample_rows(lines, delimiter)
    width = commonest([len(row) for row in rows])
    pieces = [cell.strip() for row in rows if len(row) == width for cell in row]
    if any('"' in piece for piece in pieces) and delimiter == " ":
        return 0, 0
    full = ([cell.strip() for cell in row] for row in rows if 0 <= width - len(row) <= 1)
    return (
        max((headings_held(row, headings) for row in full), default=0),
        sum(map(cells.is_value, pieces)) + 0.01 * len(pieces) * (delimiter != " "),
    )
