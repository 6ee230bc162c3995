"""Histories written as strings such as 00101: RMark's `ch` column."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError
from recapjags.readers.layouts.animals import Animals, one_row_each
from recapjags.readers.layouts.outcomes import UNKNOWN, settle_unknowns
from recapjags.readers.layouts.wide import binary_columns
from recapjags.readers.tables import cells
from recapjags.readers.tables.sheet import Sheet
from recapjags.spec import Source
from recapjags.spec.data import spec_line

_HEADINGS = ("ch", "history", "capturehistory", "encounterhistory")
_HISTORY = re.compile(r"'?[01.]{2,}")


def history_column(sheet: Sheet, source: Source) -> int | None:
    """The column of history strings, if the table has one."""
    if source.columns:
        return sheet.named(source.columns[0], "columns") if len(source.columns) == 1 else None
    if (headed := sheet.find(_HEADINGS)) is not None:
        return headed
    free = [index for index in range(len(sheet.names)) if not sheet.is_claimed(index)]
    for index in free:
        first = sheet.rows[0][index]
        if (
            len(first) > 2
            and all(re.fullmatch(f"[01]{{{len(first[:999])}}}", c) for c in sheet.column(index))
            and len(set(sheet.column(index))) > 1
        ):
            return index
    # Beside columns of 0s and 1s, a number such as 10 is an ID or a measurement.
    if len(binary_columns(sheet)) > 1 and source.format is None:
        return None
    for index in free:
        column = sheet.column(index)
        like = sum(bool(_HISTORY.fullmatch(cell)) and not cells.is_binary(cell) for cell in column)
        is_even = len(set(map(len, column))) == 1
        is_long = any(len(cell) > 1 and ("." not in cell or is_even) for cell in column)
        if (
            is_long
            and like
            and sum(bool(re.fullmatch(r"'?[01.]+", c)) for c in column) > 0.8 * len(column)
        ):
            return index
    return None


def read_strings(sheet: Sheet, source: Source) -> Animals:
    index = history_column(sheet, source)
    if index is None:
        raise DataError(
            f"{sheet.source}: cannot tell which column holds histories such as 0110. Name it, as "
            f"in {spec_line('columns', sheet.names[:1])}."
        )
    histories, notices = read_histories(sheet, index, source)
    following = [i for i in range(index + 1, len(sheet.names)) if not sheet.is_claimed(i)]
    if sheet.header is None and following and source.frequency is None:
        name = sheet.names[following[0]]
        raise DataError(
            f"{sheet.source} has no header to say whether {name} is a frequency or a covariate. "
            f"Set {spec_line('frequency', name)}, or {spec_line('frequency', 'none')}."
        )
    animals = one_row_each(sheet, "history strings", [index], histories, source)
    return replace(animals, notices=animals.notices + notices)


def read_histories(sheet: Sheet, index: int, source: Source) -> tuple[Array, tuple[str, ...]]:
    """0, 1 or UNKNOWN for a dot, and a notice if leading zeros were restored."""
    texts = [_unquoted(text) for text in sheet.column(index)]
    if all(text.endswith(".0") for text in texts):
        # pandas took them for numbers.
        texts = [text.removesuffix(".0") for text in texts]
    histories, notices = _parsed(texts, source.occasions, sheet.place)
    return settle_unknowns(histories, sheet, source), notices


def _unquoted(text: str) -> str:
    return text.removeprefix("'").removeprefix('="').removesuffix('"')


def _parsed(
    texts: list[str], occasions: int | None, place: Callable[[int], str]
) -> tuple[Array, tuple[str, ...]]:
    for row, text in enumerate(texts):
        if not text or text.strip("01."):
            raise DataError(f"{place(row)}: the history {text[:40]!r} {_fault(text)}")
    longest = max(map(len, texts))
    limits.require(max(longest, occasions or 0), limits.OCCASIONS, "occasions")
    length = occasions or longest
    limits.require(length * len(texts), limits.CELLS, "animal-occasions")
    odd = [row for row, text in enumerate(texts) if len(text) != length]
    # A spreadsheet drops every leading zero or none, so any that remain rule it out. After a dot
    # it drops trailing zeros too, which cannot be told from them.
    was_numeric = not any((text[0] == "0" and text != "0") or "." in text for text in texts)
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
    histories = np.frombuffer(packed, dtype=np.int8).reshape(len(texts), length) - ord("0")
    histories[histories < 0] = UNKNOWN
    return histories, (f"Restored the leading zeros of {len(odd)} histories.",) if odd else ()


def _fault(text: str) -> str:
    if re.fullmatch(r"[\d.,]+E\+?\d+", text, re.IGNORECASE):
        return "was rounded by a spreadsheet. Format the column as text, and enter it again."
    return "should hold only 0 (missed), 1 (caught) and a dot (no record)."
