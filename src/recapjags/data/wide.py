"""A table with a row for each animal and a 0/1 column for each occasion."""

import re
from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np

from recapjags.arrays import Array
from recapjags.data.captures import Captures
from recapjags.data.sheet import Sheet
from recapjags.errors import DataError, join, unknown

_WORDS = {"true": 1, "t": 1, "false": 0, "f": 0}
_WHOLE = re.compile(r"\+?(\d{1,9})([.,]0*)?")
_IDENTIFIERS = {"id", "animal", "animalid", "individual", "ind", "tag", "ring", "band"}
_FREQUENCIES = {"freq", "frequency"}
_TRAITS = {"sex", "age", "male", "female", "adult", "juvenile", "group", "site", "weight", "mass"}
_NAME_THEM = "Name the occasions in data.columns."


def read_wide(sheet: Sheet, columns: tuple[str, ...] | None) -> Captures:
    occasions = _named(sheet, columns) if columns else _detected(sheet)
    histories = np.column_stack([_captures(sheet, index) for index in occasions])
    unused = []
    repeats = np.ones(len(histories), dtype=int)
    for index, name in enumerate(sheet.names):
        if index in occasions:
            continue
        if _plain(name) in _IDENTIFIERS:
            _require_distinct(sheet, index)
        elif _plain(name) in _FREQUENCIES:
            repeats = _whole_numbers(sheet, index, "a number of animals")
        else:
            unused.append(name)
    notices = sheet.notices
    if unused:
        used = join(sheet.names[index] for index in occasions)
        notices += (f"Read {used} as the occasions, and did not use {join(unused)}.",)
    return Captures.from_histories(histories.repeat(repeats, axis=0), notices)


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()


def _named(sheet: Sheet, columns: tuple[str, ...]) -> list[int]:
    names = [name.lower() for name in sheet.names]
    for column in columns:
        if column.lower() not in names:
            raise DataError(f"data.columns: {unknown('column', column, sheet.names)}")
        if names.count(column.lower()) > 1 or columns.count(column) > 1:
            raise DataError(f"data.columns: {column!r} appears twice.")
    return [names.index(column.lower()) for column in columns]


def _detected(sheet: Sheet) -> list[int]:
    """The occasions: one numbered series of columns, or else all that can be nothing else."""
    if sheet.header is None:
        has_labels = len(set(sheet.column(0))) == len(sheet.rows) > 2
        return list(range(has_labels, len(sheet.names)))
    candidates = [
        index
        for index, name in enumerate(sheet.header)
        if _plain(name) not in _IDENTIFIERS | _FREQUENCIES | _TRAITS
    ]
    binary = [index for index in candidates if _mostly_binary(sheet.column(index))]
    series = defaultdict(list)
    for index in candidates:
        if re.search(r"\d", sheet.header[index]):
            series[re.sub(r"\d+", "#", sheet.header[index].lower())].append(index)
    numbered = [run for run in series.values() if len(run) > 1 and set(run) & set(binary)]
    if len(numbered) == 1:
        _require_no_rivals(sheet, [index for index in binary if index not in numbered[0]])
        return _in_order(sheet, numbered[0])
    if len(numbered) > 1 or not binary or binary[-1] - binary[0] >= len(binary):
        raise DataError(f"{sheet.source}: cannot tell which columns are occasions. {_NAME_THEM}")
    return binary


def _require_no_rivals(sheet: Sheet, rivals: list[int]) -> None:
    if rivals:
        names = join(repr(sheet.names[index]) for index in rivals)
        raise DataError(
            f"{sheet.source}: cannot tell whether the 0s and 1s under {names} are captures. "
            f"{_NAME_THEM}"
        )


def _in_order(sheet: Sheet, series: list[int]) -> list[int]:
    """Sort y1, y10, y2 by number. Dates keep the order of the file."""
    names = [sheet.names[index] for index in series]
    if len(set(names)) < len(names):
        twice = Counter(names).most_common(1)[0][0]
        raise DataError(f"{sheet.source}: two columns are headed {twice!r}.")
    numbers = [re.findall(r"\d+", name) for name in names]
    if any(len(found) > 1 for found in numbers):
        return series
    ranked = sorted(zip((int(found[0]) for found in numbers), series, strict=True))
    if all(later - earlier == 1 for (earlier, _), (later, _) in pairwise(ranked)):
        return [index for _, index in ranked]
    return series


def _whole(cell: str) -> int | None:
    number = _WHOLE.fullmatch(cell)
    return int(number[1]) if number else _WORDS.get(cell.lower())


def _mostly_binary(cells: list[str]) -> bool:
    counts = Counter(cell for cell in cells if cell)
    zeros_and_ones = sum(count for cell, count in counts.items() if _whole(cell) in (0, 1))
    return zeros_and_ones > 0.75 * counts.total()


def _whole_numbers(sheet: Sheet, index: int, meaning: str, largest: int = 10**6) -> Array:
    cells = sheet.column(index)
    values = {cell: _whole(cell) for cell in set(cells)}
    for row, cell in enumerate(cells):
        value = values[cell]
        if value is None or value > largest:
            found = repr(cell) if cell else "blank"
            raise DataError(f"{sheet.place(row)}: {sheet.names[index]} is {found}, not {meaning}.")
    return np.array([values[cell] for cell in cells])


def _captures(sheet: Sheet, index: int) -> Array:
    return _whole_numbers(sheet, index, "0 (missed) or 1 (caught)", largest=1)


def _require_distinct(sheet: Sheet, index: int) -> None:
    first_seen: dict[str, int] = {}
    for row, label in enumerate(sheet.column(index)):
        if label and first_seen.setdefault(label, row) != row:
            raise DataError(
                f"{sheet.place(row)}: animal {label!r} is also on {sheet.unit} "
                f"{sheet.lines[first_seen[label]]}. Give each animal one row."
            )
