"""Losses on capture: animals that died in the trap, or were not released."""

import re

import numpy as np

from recapjags.arrays import Array
from recapjags.errors import DataError
from recapjags.readers.tables import cells
from recapjags.readers.tables.sheet import Sheet
from recapjags.spec import Source
from recapjags.spec.data import spec_line

_HEADINGS = re.compile(
    "(is|was|trap|found)?(lost|loss(es)?|dead|died|deaths?|removed|killed|mort(s|ality|alities)?)"
    "((in|on|at)(trap|capture))?"
)
_FATES = dict.fromkeys(("dead", "died", "killed", "lost", "removed"), 1) | dict.fromkeys(
    ("alive", "live", "released"), 0
)


def is_about_losses(heading: str) -> bool:
    return bool(_HEADINGS.fullmatch(cells.plain(heading)))


def read_losses(sheet: Sheet, source: Source) -> tuple[int | None, Array]:
    """The column that marks losses, if there is one, and whether it marks each row."""
    index = sheet.find(["lost"], source.lost, "lost")
    return index, marked_rows(sheet, index, source)


def marked_rows(sheet: Sheet, index: int | None, source: Source) -> Array:
    if index is None:
        return np.zeros(len(sheet.rows), dtype=bool)
    flags = {cell: _flag(cell) for cell in set(sheet.column(index))}
    advice = "" if source.lost else f". If it marks no loss on capture, set {sheet.ignoring(index)}"
    bad = {cell for cell, flag in flags.items() if flag not in (0, 1)}
    sheet.refuse(index, bad, f"1 (lost), or 0 or blank (released){advice}")
    return np.array([flags[cell] for cell in sheet.column(index)], dtype=bool)


def _flag(cell: str) -> int | None:
    return 0 if cells.is_missing(cell) else _FATES.get(cell.lower(), cells.whole(cell))


def unheeded_deaths(sheet: Sheet, others: list[int], source: Source) -> tuple[str, ...]:
    """Such a column may tell of a death after the study, so it is not taken without being named."""
    notices = []
    for index in others if source.lost is None else ():
        name, values = sheet.names[index], set(sheet.column(index))
        is_marked = is_about_losses(name) and any(_flag(cell) != 0 for cell in values)
        # A column of fates has few values, unlike one of notes.
        has_deaths = len(values) < 8 and any(cell.lower() in ("dead", "died") for cell in values)
        if (is_marked or has_deaths) and not sheet.is_claimed(index):
            notices.append(
                f"No loss was taken from {name}, so its animals count as released. If it marks "
                f"losses on capture, set {spec_line('lost', name)}. If not, set "
                f"{sheet.ignoring(index)}."
            )
    return tuple(notices)


def lost_animals(
    sheet: Sheet, animals: Array, occasions: Array, is_caught: Array, is_marked: Array
) -> Array:
    """By animal, whether it was lost, from a row for each record. A loss ends its captures."""
    never = occasions.max() + 1
    lost_on = np.full(animals.max() + 1, never)
    is_loss = is_marked & is_caught
    np.minimum.at(lost_on, animals[is_loss], occasions[is_loss])
    if (is_early := is_marked & (occasions < lost_on[animals])).any():
        raise DataError(
            f"{sheet.place(int(is_early.argmax()))}: a loss on an occasion when the animal was not "
            "caught. Mark the capture at which it was lost."
        )
    if (is_late := is_caught & (occasions > lost_on[animals])).any():
        row = int(is_late.argmax())
        loss = is_loss & (animals == animals[row]) & (occasions == lost_on[animals[row]])
        raise DataError(
            f"{sheet.place(row)}: a capture of the animal that was lost on {sheet.unit} "
            f"{sheet.lines[loss.argmax()]}. Only its last capture can be the loss."
        )
    return np.asarray(lost_on < never)
