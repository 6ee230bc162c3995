"""A column of occasions that may be words, or negative to mark a loss."""

import re

import numpy as np

from recapjags.arrays import Array
from recapjags.errors import DataError
from recapjags.readers.tables import cells
from recapjags.readers.tables.dates import as_date, read_occasions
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
