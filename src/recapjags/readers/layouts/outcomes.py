"""What a cell says of one animal on one occasion: caught, missed, or no record."""

import numpy as np

from recapjags.arrays import Array
from recapjags.errors import DataError
from recapjags.readers.tables import cells
from recapjags.readers.tables.sheet import Sheet
from recapjags.spec import Source
from recapjags.spec.data import spec_line

UNKNOWN = -1
TICKS = {"x", "\N{CHECK MARK}", "\N{HEAVY CHECK MARK}"}
# On a field sheet these are as often a miss as a gap.
_BLANKS = ("", "-")
_SETTLE = (
    f"If that is a miss, set {spec_line('blank', 'missed')}. If there is no record, set "
    f"{spec_line('blank', 'unknown')}"
)


def read_outcomes(sheet: Sheet, columns: list[int], source: Source) -> Array:
    """0, 1 or UNKNOWN, by row and column."""
    distinct = {cell for index in columns for cell in set(sheet.column(index))}
    # Beside a 1, a cross may mean anything.
    is_ticked = not any(cells.whole(cell) for cell in distinct)
    codes = {cell: _code(cell, source, is_ticked) for cell in distinct}
    if bad := {cell for cell, code in codes.items() if code is None}:
        cell, index = next((row[i], i) for row in sheet.rows for i in columns if row[i] in bad)
        sheet.refuse(
            index, {cell}, f"0 (missed) or 1 (caught){_advice(sheet, index, source, cell)}"
        )
    found = [np.array([codes[cell] for cell in sheet.column(i)], dtype=np.int8) for i in columns]
    return settle_unknowns(np.column_stack(found), sheet, source)


def settle_unknowns(outcomes: Array, sheet: Sheet, source: Source) -> Array:
    """Many gaps and not one miss: pandas and R turn blanks into NA, and some write a dot for 0."""
    is_unknown = outcomes == UNKNOWN
    if source.blank == "unknown" or (outcomes == 0).any():
        return outcomes
    if source.blank == "missed":
        return np.maximum(outcomes, 0)
    if is_unknown.mean() > 0.25:
        raise DataError(
            f"{sheet.place(int(is_unknown.any(axis=1).argmax()))}: a cell is NA or a dot, in a "
            f"table with no 0 at all. {_SETTLE}."
        )
    return outcomes


def _code(cell: str, source: Source, is_ticked: bool) -> int | None:
    if cell in _BLANKS:
        return {"missed": 0, "unknown": UNKNOWN, None: None}[source.blank]
    if cells.is_missing(cell):
        return UNKNOWN
    count = 1 if is_ticked and cell.lower() in TICKS else cells.whole(cell)
    return None if count is None or (count > 1 and source.repeats != "merge") else min(count, 1)


def _advice(sheet: Sheet, index: int, source: Source, cell: str) -> str:
    if cell in _BLANKS:
        return f". {_SETTLE}"
    is_guess = not (source.columns or sheet.is_claimed(index))
    if is_guess and not any(map(cells.is_binary, set(sheet.column(index)))):
        return (
            f". If it is no record of captures, set {sheet.ignoring(index)}, or list it in "
            "model.covariates"
        )
    if cells.whole(cell):
        return (
            f". If it counts one animal's captures, set {spec_line('repeats', 'merge')}. If it is "
            f"a site's catch, set {spec_line('format', 'removal')}"
        )
    return ""
