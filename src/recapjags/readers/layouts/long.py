"""A table with a row for each capture: an animal, and an occasion or a date."""

import re
from collections import Counter

import numpy as np

from recapjags import limits
from recapjags.errors import DataError
from recapjags.readers.layouts.animals import Animals
from recapjags.readers.layouts.wide import binary_columns
from recapjags.readers.tables import cells
from recapjags.readers.tables.dates import read_occasions
from recapjags.readers.tables.sheet import FREQUENCIES, IDENTIFIERS, OCCASIONS, Sheet
from recapjags.spec import Source

OUTCOMES = ("caught", "captured", "capture", "detected", "detection", "seen", "y", "count", "value")


def is_long(sheet: Sheet, source: Source) -> bool:
    if source.occasion is not None:
        return True
    has_histories = source.columns or sheet.find(["ch"]) is not None
    if has_histories or sheet.find(IDENTIFIERS, source.id, "id") is None:
        return False
    # A wide table may well have a date, but it has each animal once.
    identifiers = sheet.column(sheet.require(IDENTIFIERS, source.id, "id"))
    binary = binary_columns(sheet)
    is_wide = len(binary) > 1 and len(set(identifiers)) == len(identifiers)
    numbered = [i for i in binary if any(c.isdigit() for c in sheet.names[i])]
    return sheet.find(OCCASIONS) is not None and not is_wide and len(numbered) < 2


def identifier_column(sheet: Sheet, source: Source, *also: str) -> int:
    """A database's record number may be headed ID too, and would hide every recapture."""
    index = sheet.require((*IDENTIFIERS, *also), source.id, "id")

    def repeats(column: int) -> bool:
        return len(set(sheet.column(column))) < len(sheet.rows)

    if source.id is None and not repeats(index):
        for other, name in enumerate(sheet.names):
            if cells.plain(name) in IDENTIFIERS and repeats(other):
                raise DataError(
                    f"{sheet.source}: {sheet.names[index]!r} or {name!r} may be the animal. "
                    "Name it in data.id."
                )
    return index


def read_long(sheet: Sheet, source: Source) -> Animals:
    identifier = identifier_column(sheet, source)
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
    listed = np.zeros_like(histories)
    histories[animals, occasions], listed[animals, occasions] = caught, 1

    used = {"id": identifier, "occasion": occasion, "outcome": outcome}
    require_no_misses(sheet, source, animals, set(used.values()), outcome)
    traits, changing = _traits(sheet, animals, set(used.values()))
    return Animals(
        layout="long",
        columns={role: [sheet.names[index]] for role, index in used.items() if index is not None},
        histories=histories,
        repeats=np.ones((len(histories), 1), dtype=int),
        traits=traits,
        notices=sheet.notices + notices + changing,
        listed=listed,
    )


def outcome_column(sheet: Sheet, source: Source) -> int | None:
    """The column that says whether a row is a capture, in a table that lists the misses too."""
    if source.outcome == "none":
        return None
    has_coordinates = sheet.find(["x"]) is not None
    return sheet.find(
        [name for name in OUTCOMES if name != "y" or not has_coordinates], source.outcome, "outcome"
    )


def require_no_misses(
    sheet: Sheet, source: Source, animals: list[int], used: set[int | None], outcome: int | None
) -> None:
    """Every row counts as a capture, so refuse if some column looks as if it says otherwise."""
    if outcome is not None or source.outcome == "none":
        return
    rows_each = Counter(animals)
    is_grid = len(set(rows_each.values())) == 1 < len(rows_each)
    for index, name in enumerate(sheet.header or ()):
        column = [cell.lower() for cell in sheet.column(index)]
        changes = len(set(zip(animals, column, strict=True))) > len(rows_each)
        if index in used or not changes or re.search("recap|new|^[xy]$", name.lower()):
            continue
        counts = {cells.whole(cell) for cell in set(column) if not cells.is_missing(cell)}
        is_flag = (0 in counts and None not in counts) or {"missed", "absent"} & set(column)
        if is_flag or (is_grid and len(set(column)) == 2 and len(sheet.rows) > 9):
            raise DataError(
                f"{sheet.source}: if {name!r} says whether the animal was caught, name it in "
                'data.outcome. If every row is a capture, set data.outcome = "none".'
            )


def animal_numbers(sheet: Sheet, identifier: int, *within: int | None) -> list[int]:
    """Each row's animal, counting from 0. A label may be used again `within` another group."""
    nobody = {cell for cell in sheet.column(identifier) if cell.lower() == "none"}
    sheet.refuse(identifier, nobody, "an animal. List a group with no captures in data.group_names")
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
        else:
            notices.append(f"{name} changes between an animal's rows, so it cannot be a covariate.")
    return traits, tuple(notices)
