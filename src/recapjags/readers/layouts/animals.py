"""What every reader of histories produces, and how it becomes `Captures`."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError, unknown
from recapjags.readers.captures import Captures
from recapjags.readers.layouts.groups import group_numbers, group_windows
from recapjags.readers.tables import cells
from recapjags.readers.tables.sheet import FREQUENCIES, IDENTIFIERS, Sheet
from recapjags.spec import Source

_COUNTS = re.compile(
    r"f|nb|num|anzahl|totals?|counts?|(fe)?males|(n|no|number(of)?)?(animals|individuals)?"
)
LOSSES = (
    "a negative frequency marks a loss on capture. Removed animals cannot be caught again, "
    "which these models do not allow for"
)


@dataclass(frozen=True, eq=False)
class Animals:
    layout: str
    columns: dict[str, list[str]]
    """The headings that were used, by what they were used for."""
    histories: Array
    repeats: Array
    """By row and group, how many animals have that row's history."""
    traits: dict[str, list[str]] = field(default_factory=dict)
    group_names: tuple[str, ...] = ("",)
    notices: tuple[str, ...] = ()
    listed: Array | None = None
    """In a long table, where an animal has a row, for a capture or a miss."""

    def captures(self, source: Source) -> Captures:
        occasions = self.histories.shape[1]
        limits.require(occasions, limits.OCCASIONS, "occasions")
        limits.require(int(self.repeats.sum()), limits.ANIMALS, "animals")
        limits.require(int(self.repeats.sum()) * occasions, limits.CELLS, "animal-occasions")
        if source.occasions not in (None, occasions):
            raise DataError(f"data.occasions is {source.occasions}, but the data have {occasions}.")
        animals = (
            self if source.group is None else self._grouped_by(source.group, source.group_names)
        )
        members = {
            name: np.repeat(np.arange(len(repeats)), repeats)
            for name, repeats in zip(animals.group_names, animals.repeats.T, strict=True)
        }
        listed = self.histories if self.listed is None else self.listed
        sampled = {name: listed[rows].sum(axis=0) > 0 for name, rows in members.items()}
        windows, assumed = group_windows(sampled, self.listed is None or bool(source.occasions))
        groups = {
            name: Captures.from_histories(
                self.histories[rows, windows[name]],
                {trait: [values[row] for row in rows] for trait, values in animals.traits.items()},
            )
            for name, rows in members.items()
        }
        whole = Captures.from_groups(groups, self.notices + assumed)
        return replace(whole, layout=self.layout, columns=animals.columns)

    def _grouped_by(self, heading: str, names: tuple[str, ...] | None) -> "Animals":
        name = next((trait for trait in self.traits if trait.lower() == heading.lower()), None)
        if name is None:
            raise DataError(f"data.group: {unknown('column', heading, self.traits)}")
        if self.group_names[1:]:
            raise DataError("data.group: this file already has a frequency for each of its groups.")
        # In a MARK file, the names belong to the frequencies.
        names = None if self.layout == "MARK" else names
        if any(map(cells.is_missing, self.traits[name])):
            raise DataError(f"data.group: {name} is missing for some animals. Each needs a group.")
        labels, codes = group_numbers(self.traits[name], names)
        return replace(
            self,
            columns=self.columns | {"group": [name]},
            repeats=self.repeats * (codes[:, None] == np.arange(len(labels))),
            traits={trait: values for trait, values in self.traits.items() if trait != name},
            group_names=tuple(labels),
        )


def one_row_each(
    sheet: Sheet, layout: str, used: list[int], histories: Array, source: Source
) -> Animals:
    """From a table with a row for each animal, whose histories came from the `used` columns."""
    columns = {"histories": [sheet.names[index] for index in used]}
    repeats = np.ones(len(histories), dtype=int)
    identifier = sheet.find(IDENTIFIERS, source.id, "id")
    if identifier is not None and identifier not in used:
        _require_distinct(sheet, identifier, sheet.find((), source.group, "group"))
        columns["id"] = [sheet.names[identifier]]
    frequency = sheet.find(FREQUENCIES, source.frequency, "frequency")
    if frequency is not None and frequency not in used:
        for row, cell in enumerate(sheet.column(frequency)):
            if (cells.number(cell) or 0) < 0:
                raise DataError(f"{sheet.place(row)}: {LOSSES}.")
        repeats = sheet.whole_numbers(frequency, "a number of animals")
        is_doubtful = identifier is not None or np.array_equal(repeats, histories.sum(axis=1))
        if source.frequency is None and is_doubtful and repeats.max() > 1:
            raise _may_be_a_frequency(sheet, frequency)
        columns["frequency"] = [sheet.names[frequency]]
    others = [i for i in range(len(sheet.names)) if i not in (*used, identifier, frequency)]
    notices = sheet.notices
    if frequency is None and identifier is None:
        notices += _possible_frequencies(sheet, others, histories)
    traits = {sheet.names[i]: sheet.column(i) for i in others if sheet.header and sheet.header[i]}
    return Animals(layout, columns, histories, repeats[:, None], traits, notices=notices)


def _possible_frequencies(sheet: Sheet, others: list[int], histories: Array) -> tuple[str, ...]:
    """A column may say how many animals share each row. That is never guessed."""
    notices = []
    for index in others:
        name = sheet.names[index]
        counts = [cells.whole(cell) for cell in sheet.column(index)]
        row_numbers = (list(range(first, first + len(counts))) for first in (0, 1))
        if None in counts or counts in (histories.sum(axis=1).tolist(), *row_numbers):
            continue
        is_unheaded = not (sheet.header and sheet.header[index])
        if (is_unheaded and len(set(counts)) < len(counts)) or _COUNTS.fullmatch(cells.plain(name)):
            raise _may_be_a_frequency(sheet, index)
        if max(filter(None, counts), default=0) > 1 and len(np.unique(histories, axis=0)) == len(
            histories
        ):
            notices.append(
                f"Each row was taken for one animal. If {name} is the number of animals with that "
                "history, name it in data.frequency."
            )
    return tuple(notices)


def _may_be_a_frequency(sheet: Sheet, index: int) -> DataError:
    return DataError(
        f"{sheet.source}: if {sheet.names[index]!r} is the number of animals with each history, "
        "name it in data.frequency. If not, give it another heading."
    )


def _require_distinct(sheet: Sheet, index: int, group: int | None) -> None:
    first_seen: dict[tuple[str, str], int] = {}
    for row, label in enumerate(sheet.column(index)):
        key = (label.lower(), "" if group is None else sheet.rows[row][group].lower())
        if not cells.is_missing(label) and first_seen.setdefault(key, row) != row:
            raise DataError(
                f"{sheet.place(row)}: animal {label!r} is also on {sheet.unit} "
                f"{sheet.lines[first_seen[key]]}. Give each animal one row."
            )
