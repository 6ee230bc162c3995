"""A column of occasions: numbers, dates or words, and negative to mark a loss."""

import re

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError, join
from recapjags.readers.tables import cells
from recapjags.readers.tables.dates import (
    DAY,
    Calendar,
    as_date,
    holds_dates,
    read_times,
    record_times,
)
from recapjags.readers.tables.sheet import Sheet
from recapjags.spec import Source
from recapjags.spec.data import spec_line

_NEGATIVE = re.compile(r"[-\N{MINUS SIGN}]0*[1-9][0-9]*([.,]0*)?")
_NUMBERED = re.compile(r"([^\W\d_]+)[ _.#-]*([0-9]{1,9})|([0-9]{1,9})(?:st|nd|rd|th)")


def occasions_and_losses(
    sheet: Sheet, index: int, source: Source
) -> tuple[Array, int, tuple[str, ...], Array]:
    """What `read_occasions` gives, and whether each row's occasion is negative."""
    column = sheet.column(index)
    negative = set(filter(is_loss, set(column))) - set(source.occasion_names or ())
    is_negative = np.array([cell in negative for cell in column])
    if negative:
        column = [cell[1:] if cell in negative else cell for cell in column]
        sheet = sheet.with_column(index, column)
    if source.occasion_names:
        return _named(sheet, index, source), len(source.occasion_names), (), is_negative
    if are_words(column):
        sheet = sheet.with_column(index, _numbers_in_words(sheet, index))
    return *read_occasions(sheet, index, source), is_negative


def is_loss(occasion: str) -> bool:
    """secr gives a negative occasion to an animal that was not released."""
    return bool(_NEGATIVE.fullmatch(occasion))


def are_words(column: list[str]) -> bool:
    """As against numbers or dates, of which a few may be damaged."""
    return all(re.search(r"[^\W\d]", cell) and not cells.is_value(cell) for cell in set(column))


def _named(sheet: Sheet, index: int, source: Source) -> Array:
    names, column = source.occasion_names or (), sheet.column(index)

    def key(text: str) -> str | float:
        orders = [source.date_order] if source.date_order else ["day-first", "month-first"]
        days = [day for day in {as_date(text, order) for order in orders} if day is not None]
        number = days[0] if len(days) == 1 else cells.number(text)
        return text.strip().lower() if number is None else number

    position = {key(name): at for at, name in enumerate(names)}
    if len(position) < len(names):
        raise DataError("data.occasion_names: each occasion needs a name of its own.")
    found = {cell: position.get(key(cell)) for cell in set(column)}
    strangers = {cell for cell, at in found.items() if at is None}
    is_date = source.date_order is None and any(map(cells.date_parts, strangers))
    advice = ". A date that is spelt another way may need data.date_order" * is_date
    sheet.refuse(index, strangers, f"among data.occasion_names{advice}")
    return np.array([found[cell] for cell in column])


def _numbers_in_words(sheet: Sheet, index: int) -> list[str]:
    """Only words that show their own order will do: first and second, or night 1 and night 2."""
    column = [cell.lower() for cell in sheet.labels(index)]
    if set(column) <= set(cells.ORDINALS):
        return [str(cells.ORDINALS.index(cell) + 1) for cell in column]
    matches = [match for match in map(_NUMBERED.fullmatch, column) if match]
    if len(matches) == len(column) and len({match[1] for match in matches}) == 1:
        return [match[2] or match[3] for match in matches]
    spellings = list(dict(zip(column, sheet.column(index), strict=True)).values())
    raise DataError(
        f"{sheet.place(0)}: {sheet.names[index]} holds words, which do not show their order. List "
        f"every occasion in order of time, as in {spec_line('occasion_names', spellings[:30])}."
    )


def read_occasions(sheet: Sheet, index: int, source: Source) -> tuple[Array, int, tuple[str, ...]]:
    """Each row's occasion counting from 0, the number of occasions, and what was assumed."""
    column = sheet.column(index)
    if source.occasion_length or source.occasion_start:
        return _cut_into_occasions(sheet, index, source)
    if holds_dates(column):
        keys = read_times(sheet, [index], source, clock=False)[0].seconds // DAY
    else:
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
        f"Each of the {len(distinct)} values of {sheet.names[index]} is one occasion. Confirm it "
        f"with data.occasions = {len(distinct)}. If some caught nothing, number the occasions from "
        "1 and set data.occasions to their number."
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


def _cut_into_occasions(
    sheet: Sheet, index: int, source: Source
) -> tuple[Array, int, tuple[str, ...]]:
    times = record_times(sheet, index, source)
    seconds = times.on_clock(times.zone)
    calendar = Calendar.spanning(int(seconds.min()), int(seconds.max()) + 1, source, times.zone)
    calendar.require_times(sheet, times)
    occasions = calendar.occasion_of(seconds)
    outside = {sheet.rows[row][index] for row in np.flatnonzero(occasions < 0)}
    sheet.refuse(index, outside, f"within the {calendar}")
    notice = f"The dates were cut into {calendar}. Set data.occasions to confirm it."
    return occasions, calendar.occasions, () if source.occasions else (notice,)
