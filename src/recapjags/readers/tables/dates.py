"""Occasions given as numbers or as dates."""

import datetime
import re
from contextlib import suppress

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError, join
from recapjags.readers.tables import cells
from recapjags.readers.tables.sheet import Sheet
from recapjags.spec import Source


def read_occasions(sheet: Sheet, index: int, source: Source) -> tuple[Array, int, tuple[str, ...]]:
    """Each row's occasion counting from 0, the number of occasions, and what was assumed."""
    column = sheet.column(index)
    if any(cells.date_parts(cell) for cell in column[:50]):
        keys = _dates(sheet, index, source)
    else:
        for row, cell in enumerate(column):
            if re.fullmatch("-[0-9]+", cell):
                raise DataError(f"{sheet.place(row)}: a negative occasion marks a loss on capture.")
        keys = sheet.whole_numbers(index, "an occasion's number or a date", 10**8)
        if keys.min() == 0 and (keys.max() < (source.occasions or 10**9)):
            keys += 1
        sheet.refuse(index, {"0"} if keys.min() == 0 else (), "an occasion from 1")
        if keys.max() <= limits.OCCASIONS and (source.occasions or keys.min() == 1):
            return keys - 1, *_numbered(sheet, keys, source)
    distinct, occasions = np.unique(keys, return_inverse=True)
    limits.require(len(distinct), limits.OCCASIONS, "occasions")
    if source.occasions not in (None, len(distinct)):
        raise DataError(
            f"data.occasions is {source.occasions}, but {sheet.names[index]} has {len(distinct)} "
            "values, and cannot show where the others fall. Number the occasions from 1."
        )
    notice = (
        f"Each of the {len(distinct)} values of {sheet.names[index]} is one occasion. If some "
        "caught nothing, number the occasions from 1 and set data.occasions."
    )
    return occasions, len(distinct), () if source.occasions else (notice,)


def _numbered(sheet: Sheet, keys: Array, source: Source) -> tuple[int, tuple[str, ...]]:
    if source.occasions is None:
        empty = sorted(set(range(1, keys.max())) - set(keys.tolist()))
        gaps = f", of which {join(empty)} caught nothing" if empty else ""
        notice = (
            f"The last occasion with a capture is {keys.max()}, so that many were assumed{gaps}."
        )
        return int(keys.max()), (f"{notice} Set data.occasions to confirm it.",)
    limits.require(source.occasions, limits.OCCASIONS, "occasions")
    if keys.max() > source.occasions:
        place = sheet.place(int(keys.argmax()))
        raise DataError(
            f"{place}: occasion {keys.max()}, but data.occasions is {source.occasions}."
        )
    return source.occasions, ()


def _dates(sheet: Sheet, index: int, source: Source) -> Array:
    column = sheet.column(index)
    if source.date_order is None:
        unclear = {cell for cell in column if re.fullmatch(r"\d\d-\d\d-\d\d", cell)}
        sheet.refuse(index, unclear, "clear: write its year in full, or set data.date_order")
    orders = [source.date_order] if source.date_order else ["day-first", "month-first"]
    readings = [{cell: as_date(cell, order) for cell in set(column)} for order in orders]
    possible = [reading for reading in readings if None not in reading.values()]
    if not possible:
        best = min(readings, key=lambda reading: list(reading.values()).count(None))
        sheet.refuse(index, {cell for cell, date in best.items() if date is None}, "a date")
    if possible[1:] and possible[0] != possible[1]:
        row = next(i for i, cell in enumerate(column) if possible[0][cell] != possible[1][cell])
        raise DataError(
            f"{sheet.place(row)}: {column[row]!r} may have its day or its month first. Set "
            'data.date_order to "day-first" or "month-first".'
        )
    return np.array([possible[0][cell] for cell in column])


def as_date(cell: str, order: str) -> int | None:
    """As a count of days."""
    parts = cells.date_parts(cell)
    if not parts:
        return None
    first, middle, last = parts
    with suppress(ValueError):
        named = not middle.isdecimal()
        month = cells.MONTHS.index(middle[:3].lower()) + 1 if named else int(middle)
        if len(first) == 4:
            return datetime.date(int(first), month, int(last)).toordinal()
        day, year = int(first), int(last)
        if len(last) <= 2:
            year += 1900 if year >= 69 else 2000
        if order == "month-first" and not named:
            day, month = month, day
        return datetime.date(year, month, day).toordinal()
    return None
