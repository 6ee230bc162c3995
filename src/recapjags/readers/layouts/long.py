"""A table with a row for each capture: an animal, and an occasion or a date."""

import re
from collections import Counter

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError
from recapjags.readers.layouts.animals import Animals, has_row_names, require_whole_labels
from recapjags.readers.layouts.losses import (
    is_about_losses,
    lost_animals,
    read_losses,
    unheeded_deaths,
)
from recapjags.readers.layouts.occasions import occasions_and_losses
from recapjags.readers.layouts.outcomes import UNKNOWN, read_outcomes
from recapjags.readers.layouts.populations import wanted_rows
from recapjags.readers.layouts.wide import binary_columns
from recapjags.readers.tables import cells
from recapjags.readers.tables.sheet import FREQUENCIES, IDENTIFIERS, OCCASIONS, Sheet
from recapjags.spec import Source
from recapjags.spec.data import NO_COLUMN, spec_line

OUTCOMES = ("caught", "captured", "capture", "detected", "detection", "seen", "y", "count", "value")


def is_long(sheet: Sheet, source: Source) -> bool:
    if source.occasion is not None:
        return source.occasion != NO_COLUMN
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
                    f"Name it, as in {spec_line('id', name)}."
                )
    return index


def read_long(sheet: Sheet, source: Source) -> Animals:
    identifier = identifier_column(sheet, source)
    occasion = sheet.require(OCCASIONS, source.occasion, "occasion")
    group = sheet.find((), source.group, "group")
    outcome = outcome_column(sheet, source)
    frequency = sheet.find(FREQUENCIES, source.frequency, "frequency")
    if frequency is not None and frequency != outcome:
        raise DataError(
            f"{sheet.source}: a row is one animal's capture, so it takes no frequency. If "
            f"{sheet.names[frequency]} is something else, set {spec_line('frequency', NO_COLUMN)}."
        )
    occasions, total, notices, is_negative = occasions_and_losses(sheet, occasion, source)
    # Only now, as a night that caught other animals alone is still an occasion.
    sheet, rows = wanted_rows(sheet, source, identifier)
    occasions, is_negative = occasions[rows], is_negative[rows]
    animals = animal_numbers(sheet, identifier, group)
    limits.require((max(animals) + 1) * total, limits.CELLS, "animal-occasions")
    caught = np.ones(len(animals), dtype=np.int8)
    if outcome is not None:
        caught = read_outcomes(sheet, [outcome], source)[:, 0]
    if source.repeats != "merge":
        _require_one_record(sheet, identifier, animals, occasions)
    histories = np.zeros((max(animals) + 1, total), dtype=np.int8)
    listed = np.zeros_like(histories)
    listed[animals, occasions] = 1
    # Among the records of one occasion, a capture outweighs a gap, and a gap a miss.
    for value in (UNKNOWN, 1):
        histories[np.array(animals)[caught == value], occasions[caught == value]] = value

    loss, is_lost = read_losses(sheet, source)
    lost = lost_animals(sheet, np.array(animals), occasions, caught > 0, is_lost | is_negative)
    used = {"id": identifier, "occasion": occasion, "outcome": outcome, "lost": loss}
    if 0 not in used.values() and has_row_names(sheet):
        used["row names"] = 0
    require_no_misses(sheet, source, animals, set(used.values()), outcome)
    others = [index for index in range(len(sheet.names)) if index not in used.values()]
    traits, changing = _animal_traits(sheet, animals, identifier, others)
    return Animals(
        layout="long",
        columns={role: [sheet.names[index]] for role, index in used.items() if index is not None},
        histories=histories,
        repeats=np.where(lost, -1, 1)[:, None],
        traits=traits,
        notices=sheet.notices + notices + unheeded_deaths(sheet, others, source) + changing,
        listed=listed,
    )


def _require_one_record(
    sheet: Sheet, identifier: int, animals: list[int], occasions: Array
) -> None:
    first_row: dict[tuple[int, int], int] = {}
    for row, key in enumerate(zip(animals, occasions.tolist(), strict=True)):
        if first_row.setdefault(key, row) != row:
            raise DataError(
                f"{sheet.place(row)}: animal {sheet.rows[row][identifier]!r} is also on "
                f"{sheet.unit} {sheet.lines[first_row[key]]}, for the same occasion. To count "
                f"them as one capture, set {spec_line('repeats', 'merge')}. If sites or years "
                f"use the same labels, set {spec_line('group', '...')}."
            )


def outcome_column(sheet: Sheet, source: Source) -> int | None:
    """The column that says whether a row is a capture, in a table that lists the misses too."""
    has_coordinates = sheet.find(["x"]) is not None
    return sheet.find(
        [name for name in OUTCOMES if name != "y" or not has_coordinates], source.outcome, "outcome"
    )


def require_no_misses(
    sheet: Sheet, source: Source, animals: list[int], used: set[int | None], outcome: int | None
) -> None:
    """Every row counts as a capture, so refuse if some column looks as if it says otherwise."""
    if outcome is not None or source.outcome == NO_COLUMN:
        return
    rows_each = Counter(animals)
    is_grid = len(set(rows_each.values())) == 1 < len(rows_each)
    for index, name in enumerate(sheet.header or ()):
        column = [cell.lower() for cell in sheet.column(index)]
        changes = len(set(zip(animals, column, strict=True))) > len(rows_each)
        if index in used or not changes or re.search("recap|new|^[xy]$", name.lower()):
            continue
        if is_about_losses(name) or sheet.is_claimed(index):
            continue
        counts = {cells.whole(cell) for cell in set(column) if not cells.is_missing(cell)}
        is_flag = (0 in counts and None not in counts) or {"missed", "absent"} & set(column)
        if is_flag or (is_grid and len(set(column)) == 2 and len(sheet.rows) > 9):
            raise DataError(
                f"{sheet.source}: if {name!r} says whether the animal was caught, set "
                f"{spec_line('outcome', name)}. If every row is a capture, set "
                f"{spec_line('outcome', NO_COLUMN)}."
            )


def animal_numbers(sheet: Sheet, identifier: int, *within: int | None) -> list[int]:
    """Each row's animal, counting from 0. A label may be used again `within` another group."""
    nobody = {cell for cell in sheet.column(identifier) if cell.lower() == "none"}
    sheet.refuse(identifier, nobody, "an animal. List a group with no captures in data.group_names")
    require_whole_labels(sheet, identifier)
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


def is_slip(changing: int, animals: list[int]) -> bool:
    """A column that changes for most of the recaptured describes the capture, and is no slip."""
    recaptured = sum(count > 1 for count in Counter(animals).values())
    return changing <= max(recaptured / 2, 1)


def _animal_traits(
    sheet: Sheet, animals: list[int], identifier: int, columns: list[int]
) -> tuple[dict[str, list[str]], tuple[str, ...]]:
    """The columns that hold one value for each animal. Those that change cannot be covariates."""
    traits, notices = {}, []
    for index in columns:
        name, column = sheet.names[index], sheet.column(index)
        codes = cells.levels(column)[1]
        first_row: dict[int, int] = {}
        changes: dict[int, int] = {}
        for row, animal in enumerate(animals):
            if codes[row] >= 0 and codes[first_row.setdefault(animal, row)] != codes[row]:
                changes.setdefault(animal, row)
        if not changes:
            rows = map(first_row.get, range(max(animals) + 1))
            traits[name] = ["" if row is None else column[row] for row in rows]
            continue
        row = min(changes.values())
        first, is_rare = first_row[animals[row]], is_slip(len(changes), animals)
        clash = (
            f"animal {sheet.rows[row][identifier]!r} has {column[first]!r} on {sheet.unit} "
            f"{sheet.lines[first]} and {column[row]!r} on {sheet.unit} {sheet.lines[row]}"
        )
        if sheet.is_claimed(index):
            remedy = "Correct one, or leave it blank"
            if not is_rare:
                remedy = "Add a column that holds each animal's first or mean value, and name that"
            raise DataError(
                f"{sheet.source}: the covariate {name} needs one value for each animal, "
                f"but {clash}. {remedy}."
            )
        if is_rare:
            notices.append(
                f"{name} changes between an animal's rows, so it cannot be a covariate: {clash}."
            )
    return traits, tuple(notices)
