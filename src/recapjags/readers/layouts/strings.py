"""Histories written as strings such as 00101: RMark's `ch` column."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError
from recapjags.readers.layouts.animals import Animals, one_row_each
from recapjags.readers.layouts.wide import binary_columns
from recapjags.readers.tables import cells
from recapjags.readers.tables.sheet import Sheet
from recapjags.spec import Source

_HEADINGS = ("ch", "history", "capturehistory", "encounterhistory")
_HISTORY = re.compile(r"'?[01.]{2,}")


def history_column(sheet: Sheet, source: Source) -> int | None:
    """The column of history strings, if the table has one."""
    if source.columns:
        return sheet.named(source.columns[0], "columns") if len(source.columns) == 1 else None
    if (headed := sheet.find(_HEADINGS)) is not None:
        return headed
    for index, first in enumerate(sheet.rows[0]):
        if (
            len(first) > 2
            and all(re.fullmatch(f"[01]{{{len(first[:999])}}}", c) for c in sheet.column(index))
            and len(set(sheet.column(index))) > 1
        ):
            return index
    # Beside columns of 0s and 1s, a number such as 10 is an ID or a measurement.
    if len(binary_columns(sheet)) > 1:
        return None
    for index in range(len(sheet.names)):
        column = sheet.column(index)
        like = sum(bool(_HISTORY.fullmatch(cell)) and not cells.is_binary(cell) for cell in column)
        is_long = any(len(cell) > 1 and "." not in cell for cell in column)
        if (
            is_long
            and like
            and sum(bool(re.fullmatch(r"'?[01.]+", c)) for c in column) > 0.8 * len(column)
        ):
            return index
    return None


def read_strings(sheet: Sheet, index: int, source: Source) -> Animals:
    histories, notices = parse_histories(sheet.column(index), source.occasions, sheet.place)
    if sheet.header is None and len(sheet.names) > index + 1 and source.frequency is None:
        raise DataError(
            f"{sheet.source} has no header to say whether column {index + 2} is a frequency or a "
            f'covariate. Add one, such as "ch freq", or set data.frequency = "column {index + 2}".'
        )
    animals = one_row_each(sheet, "history strings", [index], histories, source)
    return replace(animals, notices=animals.notices + notices)


def parse_histories(
    texts: list[str], occasions: int | None, place: Callable[[int], str]
) -> tuple[Array, tuple[str, ...]]:
    """The 0/1 table, and a notice if leading zeros were restored."""
    texts = [text.removeprefix("'").removeprefix('="').removesuffix('"') for text in texts]
    for row, text in enumerate(texts):
        if not re.fullmatch("[01]+", text):
            raise DataError(f"{place(row)}: the history {text[:40]!r} {_fault(text)}")
    longest = max(map(len, texts))
    limits.require(max(longest, occasions or 0), limits.OCCASIONS, "occasions")
    length = occasions or longest
    limits.require(length * len(texts), limits.CELLS, "animal-occasions")
    odd = [row for row, text in enumerate(texts) if len(text) != length]
    # A spreadsheet drops every leading zero or none, so any that remain rule it out.
    was_numeric = not any(text.startswith("0") and text != "0" for text in texts)
    if odd and not (was_numeric and occasions and longest <= occasions):
        hint = ""
        if was_numeric and not occasions:
            hint = " If a spreadsheet dropped leading zeros, set data.occasions to restore them."
        usual = occasions or int(np.median([len(text) for text in texts])) if not hint else length
        row = next((row for row, text in enumerate(texts) if len(text) != usual), odd[0])
        raise DataError(
            f"{place(row)}: the history {texts[row][:40]!r} has {len(texts[row])} occasions, not "
            f"{usual}.{hint}"
        )
    packed = "".join(text.zfill(length) for text in texts).encode()
    histories = np.frombuffer(packed, dtype=np.uint8).reshape(len(texts), length) - ord("0")
    return histories, (f"Restored the leading zeros of {len(odd)} histories.",) if odd else ()


def _fault(text: str) -> str:
    if re.fullmatch(r"[\d.,]+E\+?\d+", text, re.IGNORECASE):
        return "was rounded by a spreadsheet. Format the column as text, and enter it again."
    if re.fullmatch(r"[01.]+", text):
        return "has a '.', an occasion with no record for this animal, which is not modelled."
    return "should hold only 0 (missed) and 1 (caught)."
