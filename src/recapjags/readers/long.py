"""A table with a row for each capture: an animal, and an occasion or a date."""

import numpy as np

from recapjags import limits
from recapjags.errors import DataError
from recapjags.readers import cells
from recapjags.readers.animals import Animals
from recapjags.readers.dates import read_occasions
from recapjags.readers.sheet import FREQUENCIES, IDENTIFIERS, OCCASIONS, Sheet
from recapjags.readers.wide import binary_columns
from recapjags.spec import Source

OUTCOMES = ("caught", "captured", "capture", "detected", "detection", "seen", "y", "count", "value")


def is_long(sheet: Sheet, source: Source) -> bool:
    if source.occasion is not None:
        return True
    is_wide = source.columns or sheet.find(["ch"]) is not None
    if is_wide or sheet.find(IDENTIFIERS, source.id, "id") is None:
        return False
    numbered = [i for i in binary_columns(sheet) if any(c.isdigit() for c in sheet.names[i])]
    return sheet.find(OCCASIONS) is not None and len(numbered) < 2


def read_long(sheet: Sheet, source: Source) -> Animals:
    identifier = sheet.require(IDENTIFIERS, source.id, "id")
    occasion = sheet.require(OCCASIONS, source.occasion, "occasion")
    group = sheet.find((), source.group, "group")
    outcome = outcome_column(sheet, source)
    if (frequency := sheet.find(FREQUENCIES)) is not None and frequency != outcome:
        raise DataError(f"{sheet.source}: a row is one animal's capture, so it takes no frequency.")
    occasions, total, notices = read_occasions(sheet, occasion, source)
    animals = animal_numbers(sheet, identifier, group)
    limits.require((max(animals) + 1) * total, limits.CELLS, "animal-occasions")
    caught = np.ones(len(animals), dtype=int)
    if outcome is not None:
        caught = sheet.whole_numbers(outcome, "0 (missed) or 1 (caught)", 1)

    first_row: dict[tuple[int, int], int] = {}
    for row, key in enumerate(zip(animals, occasions.tolist(), strict=True)):
        if first_row.setdefault(key, row) != row:
            raise DataError(
                f"{sheet.place(row)}: animal {sheet.rows[row][identifier]!r} is also on "
                f"{sheet.unit} {sheet.lines[first_row[key]]}, for the same occasion. Keep one."
            )
    histories = np.zeros((max(animals) + 1, total), dtype=np.int8)
    histories[animals, occasions] = caught

    used = {"id": identifier, "occasion": occasion, "outcome": outcome}
    traits, changing = _traits(sheet, animals, set(used.values()))
    return Animals(
        layout="long",
        columns={role: [sheet.names[index]] for role, index in used.items() if index is not None},
        histories=histories,
        repeats=np.ones((len(histories), 1), dtype=int),
        traits=traits,
        notices=sheet.notices + notices + changing,
    )


def outcome_column(sheet: Sheet, source: Source) -> int | None:
    """The column that says whether a row is a capture, in a table that lists the misses too."""
    index = sheet.find(OUTCOMES, source.outcome, "outcome")
    is_coordinate = index is not None and sheet.names[index].lower() == "y" and sheet.find(["x"])
    return None if is_coordinate and not source.outcome else index


def animal_numbers(sheet: Sheet, identifier: int, *within: int | None) -> list[int]:
    """Each row's animal, counting from 0. A label may be used again `within` another group."""
    columns = [sheet.labels(index) for index in (identifier, *within) if index is not None]
    numbers: dict[tuple[int, ...], int] = {}
    spelt: dict[str, str] = {}
    for row, label in enumerate(columns[0]):
        if spelt.setdefault(label.lower(), label) != label:
            raise DataError(
                f"{sheet.place(row)}: {label!r} and {spelt[label.lower()]!r} differ only in case. "
                "Spell one animal one way, or give two animals different labels."
            )
    codes = {label: code for code, label in enumerate(spelt.values())}
    keys = [[codes[label] for label in columns[0]], *(cells.levels(c)[1] for c in columns[1:])]
    return [numbers.setdefault(key, len(numbers)) for key in zip(*keys, strict=True)]


def _traits(
    sheet: Sheet, animals: list[int], used: set[int | None]
) -> tuple[dict[str, list[str]], tuple[str, ...]]:
    """The columns that hold one value for each animal. Those that change cannot be covariates."""
    traits, notices = {}, []
    binary = binary_columns(sheet)
    for index, name in enumerate(sheet.header or ()):
        if index in used or not name:
            continue
        values, changes = [""] * (max(animals) + 1), False
        for animal, cell in zip(animals, sheet.column(index), strict=True):
            if not cells.is_missing(cell):
                changes |= values[animal].lower() not in ("", cell.lower())
                values[animal] = cell
        if not changes:
            traits[name] = values
        elif index in binary and None in used and len(animals) % len(values) == 0:
            raise DataError(
                f"{sheet.source}: if {name!r} says whether the animal was caught, name it in "
                "data.outcome. If not, remove it."
            )
        else:
            notices.append(f"{name} changes between an animal's rows, so it cannot be a covariate.")
    return traits, tuple(notices)
