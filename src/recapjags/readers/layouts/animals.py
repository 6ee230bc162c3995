"""What every reader of histories produces, and how it becomes `Captures`."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError, unknown
from recapjags.readers.captures import Captures
from recapjags.readers.layouts.groups import group_numbers, group_windows
from recapjags.readers.layouts.losses import read_losses, unheeded_deaths
from recapjags.readers.layouts.outcomes import UNKNOWN
from recapjags.readers.tables import cells
from recapjags.readers.tables.sheet import FREQUENCIES, IDENTIFIERS, Sheet
from recapjags.spec import Source
from recapjags.spec.data import NO_COLUMN, spec_line

_COUNTS = re.compile(
    r"f|nb|num|anzahl|totals?|counts?|(fe)?males|(n|no|number(of)?)?(animals|individuals)?"
)


@dataclass(frozen=True, eq=False)
class Animals:
    layout: str
    columns: dict[str, list[str]]
    """The headings that were used, by what they were used for."""
    histories: Array
    """0, 1 or UNKNOWN, by row and occasion."""
    repeats: Array
    """By row and group, how many animals have that row's history. Negative if they were lost."""
    traits: dict[str, list[str]] = field(default_factory=dict)
    group_names: tuple[str, ...] = ("",)
    notices: tuple[str, ...] = ()
    listed: Array | None = None
    """In a long table, where an animal has a row, for a capture or a miss."""

    def captures(self, source: Source) -> Captures:
        occasions = self.histories.shape[1]
        limits.require(occasions, limits.OCCASIONS, "occasions")
        total = int(np.abs(self.repeats).sum())
        limits.require(total, limits.ANIMALS, "animals")
        limits.require(total * occasions, limits.CELLS, "animal-occasions")
        if source.occasions not in (None, occasions):
            raise DataError(f"data.occasions is {source.occasions}, but the data have {occasions}.")
        animals = self
        if source.group is not None and source.group != NO_COLUMN:
            animals = self._grouped_by(source.group, source.group_names)
        repeats = dict(zip(animals.group_names, animals.repeats.T, strict=True))
        members = {name: np.repeat(np.arange(len(n)), np.abs(n)) for name, n in repeats.items()}
        listed = self.histories if self.listed is None else self.listed
        sampled = {name: np.asarray(listed[rows].any(axis=0)) for name, rows in members.items()}
        windows, assumed = group_windows(sampled, self.listed is None or bool(source.occasions))
        groups = {}
        for name, rows in members.items():
            histories = self.histories[rows, windows[name]]
            groups[name] = Captures.from_histories(
                histories > 0,
                {trait: [values[row] for row in rows] for trait, values in animals.traits.items()},
                lost=repeats[name][rows] < 0,
                unknown=histories == UNKNOWN,
            )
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
    sheet = sheet.claiming(columns["histories"])
    identifier = sheet.find(IDENTIFIERS, source.id, "id")
    if identifier is not None and identifier not in used:
        _require_distinct(sheet, identifier, sheet.find((), source.group, "group"))
        columns["id"] = [sheet.names[identifier]]
    repeats = np.ones(len(histories), dtype=int)
    frequency = sheet.find(FREQUENCIES, source.frequency, "frequency")
    if frequency is not None and frequency not in used:
        repeats = signed_counts(sheet, frequency)
        is_doubtful = identifier is not None or np.array_equal(repeats, (histories > 0).sum(axis=1))
        if source.frequency is None and is_doubtful and np.abs(repeats).max() > 1:
            raise _may_be_a_frequency(sheet, frequency)
        columns["frequency"] = [sheet.names[frequency]]
    loss, is_lost = read_losses(sheet, source)
    if loss is not None:
        columns["lost"] = [sheet.names[loss]]
    others = [i for i in range(len(sheet.names)) if i not in (*used, identifier, frequency, loss)]
    notices = sheet.notices + unheeded_deaths(sheet, others, source)
    if frequency is None and identifier is None and source.frequency is None:
        notices += _possible_frequencies(sheet, others, histories > 0)
    if 0 in others and has_row_names(sheet):
        columns["row names"] = [sheet.names[others.pop(0)]]
    repeats = np.where(is_lost, -np.abs(repeats), repeats)
    traits = {sheet.names[i]: sheet.column(i) for i in others}
    return Animals(layout, columns, histories, repeats[:, None], traits, notices=notices)


def has_row_names(sheet: Sheet) -> bool:
    """Whether the first column only tells the rows apart, as R and pandas write one."""
    if sheet.is_headed(0) or sheet.is_claimed(0) or sheet.names[0] != "column 1":
        return False
    return len(set(sheet.column(0))) == len(sheet.rows)


def signed_counts(sheet: Sheet, index: int) -> Array:
    """Frequencies as MARK and RMark write them, negative for animals lost on capture."""
    column = sheet.column(index)
    counts = {}
    for cell in set(column):
        size = cells.whole(re.sub("^[-\N{MINUS SIGN}](?=[0-9])", "", cell))
        if size is not None and size <= limits.ANIMALS:
            counts[cell] = -size if cell[0] in "-\N{MINUS SIGN}" else size
    sheet.refuse(index, set(column) - set(counts), "a number of animals")
    return np.array([counts[cell] for cell in column])


def require_whole_labels(sheet: Sheet, index: int, advice: str = "") -> None:
    """Rounding gives different animals one ID."""
    rounded = set(filter(cells.is_rounded, set(sheet.column(index))))
    remedy = f"Format the column as text, and enter it again{advice}"
    sheet.refuse(index, rounded, f"a whole ID: a spreadsheet rounded it. {remedy}")


def _possible_frequencies(sheet: Sheet, others: list[int], histories: Array) -> tuple[str, ...]:
    """A column may say how many animals share each row. That is never guessed."""
    notices = []
    for index in others:
        name = sheet.names[index]
        counts = [cells.whole(cell.removeprefix("-")) for cell in sheet.column(index)]
        row_numbers = (list(range(first, first + len(counts))) for first in (0, 1))
        is_settled = sheet.is_claimed(index) or None in counts
        if is_settled or counts in (histories.sum(axis=1).tolist(), *row_numbers):
            continue
        is_unheaded = not sheet.is_headed(index)
        if (is_unheaded and len(set(counts)) < len(counts)) or _COUNTS.fullmatch(cells.plain(name)):
            raise _may_be_a_frequency(sheet, index)
        is_each_once = len(set(map(bytes, histories))) == len(histories)
        if is_each_once and max(filter(None, counts), default=0) > 1:
            notices.append(
                f"Each row was taken for one animal. If {name} is the number of animals with that "
                f"history, set {spec_line('frequency', name)}."
            )
    return tuple(notices)


def _may_be_a_frequency(sheet: Sheet, index: int) -> DataError:
    name = sheet.names[index]
    return DataError(
        f"{sheet.source}: if {name!r} is the number of animals with each history, set "
        f"{spec_line('frequency', name)}. If not, set {spec_line('frequency', NO_COLUMN)}."
    )


def _require_distinct(sheet: Sheet, index: int, group: int | None) -> None:
    no_identifier = spec_line("id", NO_COLUMN)
    require_whole_labels(sheet, index, f", or set {no_identifier}")
    first_seen: dict[tuple[str, str], int] = {}
    for row, label in enumerate(sheet.column(index)):
        key = (label.lower(), "" if group is None else sheet.rows[row][group].lower())
        if not cells.is_missing(label) and first_seen.setdefault(key, row) != row:
            raise DataError(
                f"{sheet.place(row)}: animal {label!r} is also on {sheet.unit} "
                f"{sheet.lines[first_seen[key]]}. Give each animal one row or, if "
                f"{sheet.names[index]} is not the animal, set {no_identifier}."
            )
