"""The table of detections: what its columns are, and which of its rows are of known animals."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError, join
from recapjags.readers.layouts.long import identifier_column, is_slip, outcome_column
from recapjags.readers.layouts.places import coordinates, secr
from recapjags.readers.layouts.places.covariates import one_value_each, with_covariates
from recapjags.readers.layouts.places.ledger import ARRAYS, SESSIONS, Ledger
from recapjags.readers.layouts.places.tables import Kind, open_table
from recapjags.readers.layouts.populations import SPECIES, is_of_species, no_such_species
from recapjags.readers.layouts.traps import TRAPS, Layouts
from recapjags.readers.tables import cells
from recapjags.readers.tables.sheet import IDENTIFIERS, OCCASIONS
from recapjags.spec import Source

# As camtrapR and Camtrap DP head the time of a picture.
_PICTURE_TIMES = ("datetimeoriginal", "eventstart", "timestamp", "datetime")
_WHEN = (*OCCASIONS[:2], "so", *_PICTURE_TIMES, *OCCASIONS[2:])
_DETECTIONS = Kind("", secr.CAPTURES, (*_WHEN, *TRAPS), lambda found: bool(found & {*_WHEN}))
# secr marks a session with no detections by one row with this ID and its number of occasions.
NO_ANIMAL = "NONE"


@dataclass(frozen=True, eq=False)
class Records:
    table: Ledger
    is_secr: bool
    notices: tuple[str, ...] = ()

    def index(self, role: str) -> int | None:
        return next((index for index, own in self.table.roles.items() if own == role), None)

    def column(self, role: str) -> list[str]:
        """Blank if the table has none."""
        index, sheet = self.index(role), self.table.sheet
        return [""] * len(sheet.rows) if index is None else sheet.column(index)

    def heading(self, role: str) -> str | None:
        index = self.index(role)
        return None if index is None else self.table.sheet.names[index]

    @property
    def is_of_pictures(self) -> bool:
        return cells.plain(self.heading("occasion") or "") in _PICTURE_TIMES[:2]

    def only(self, kept: Array | list[bool], which: str = "") -> "Records":
        """`which` describes the other rows, for a notice."""
        rows, sheet = np.flatnonzero(kept).tolist(), self.table.sheet
        if len(rows) == len(kept):
            return self
        if not rows:
            raise DataError(f"{sheet.source} holds only rows {which}.")
        notice = (
            f"Left out {len(kept) - len(rows):,} row(s) of {self.table.name} {which}, from "
            f"{sheet.unit} {sheet.lines[int(np.argmin(kept))]}."
        )
        notices = self.notices + (notice,) * bool(which)
        return replace(self, table=self.table.part(rows), notices=notices)


def open_records(source: Source, covariates: Collection[str] = ()) -> Records:
    keys = ("id", "occasion", "trap", "x", "y", "array", "group", "lost", "time", "outcome")
    named = {key: name for key in keys if (name := getattr(source, key)) != "none"}
    given = source.histories if source.file is None else source.file
    table = open_table(given, source.sheet, _DETECTIONS, named.values(), source, covariates)
    is_secr = table.is_positional or source.has_secr_format
    if is_secr:
        table = _with_secr_headings(table, source)
    table = with_covariates(table, covariates, source)
    table.reserve(**named)
    if source.has_secr_format:
        where = ("x", "y") if source.format == "secr-xy" else ("trap",)
        columns = [i for i in range(len(table.sheet.names)) if table.roles.get(i) != "row names"]
        for index, role in zip(columns, ("group", "id", "occasion", *where), strict=False):
            if not named.get(role) and index in table.without_role:
                table.take(role, index)
    records = Records(table, is_secr, table.sheet.notices)
    for role, usual in (("occasion", _WHEN), ("group", SESSIONS), ("array", ARRAYS)):
        if records.index(role) is None:
            table.find(role, usual)
    if records.index("id") is None:
        if table.sheet.find((*IDENTIFIERS, "group")) is None:
            raise table.lacks("a column that names the animal", "id")
        # Acoustic surveys detect groups of animals.
        table.take("id", identifier_column(table.sheet, source, "group"))
    if records.index("occasion") is None:
        raise table.lacks("a column headed occasion or date", "occasion")
    if records.index("trap") is None and (
        source.x or source.y or table.find("trap", TRAPS) is None
    ):
        x = table.find("x", coordinates.ACROSS, records.heading("x"))
        y = table.find("y", coordinates.UP, records.heading("y"))
        if x is None or y is None:
            raise table.lacks("a column headed trap or detector", "trap")
    if source.lost != "none":
        table.find("lost", ["lost"], source.lost)
    # Beside a picture, a count is of the animals in it.
    if source.outcome or not (table.is_positional or records.is_of_pictures):
        outcome = outcome_column(table.sheet, source)
        if outcome in table.spare:
            table.take("outcome", outcome)
    return records


def _with_secr_headings(table: Ledger, source: Source) -> Ledger:
    names = table.sheet.names
    is_xy = source.format == "secr-xy" or (source.format is None and names[3:5] == ["x", "y"])
    fixed = 5 if is_xy else 4
    if len(names) < fixed:
        raise DataError(
            f"{table.sheet.place(0)}: {len(names)} fields where {fixed} are expected. secr's "
            f"lines start with session, id, occasion and {'x and y' if is_xy else 'trap'}."
        )
    if table.is_positional:
        names = [*names[:3], *(["x", "y"] if is_xy else ["trap"]), *names[fixed:]]
        if stated := source.covariate_names:
            if len(stated) > len(names) - fixed:
                raise DataError(
                    f"data.covariate_names has {len(stated)} names, and {table.sheet.source} has "
                    f"{len(names) - fixed} column(s) of covariates."
                )
            names[len(names) - len(stated) :] = stated
    return replace(table, sheet=replace(table.sheet, header=names))


def with_layout_settled(records: Records, layouts: Layouts, source: Source) -> Records:
    """A bare secr file does not say if it names its traps or gives their coordinates."""
    sheet = records.table.sheet
    is_open = records.table.is_positional and not (source.format or source.trap)
    if not is_open or records.index("trap") != 3 or 4 not in records.table.spare:
        return records
    if len(source.covariate_names or ()) == len(sheet.names) - 4:
        return records
    places = {tuple(xy) for part in layouts.traps.parts for xy in part.written.round(2).tolist()}
    names = {name for part in layouts.traps.parts for _, name in part.keys}
    rows = [row for row in sheet.rows if row[1] != NO_ANIMAL]
    points = [[cells.number(cell) for cell in row[3:5]] for row in rows]
    placed = sum(None not in xy and tuple(round(v or 0, 2) for v in xy) in places for xy in points)
    named = sum(row[3].lower() in names for row in rows)
    if not placed or placed < named:
        return records
    header = [*sheet.names[:3], "x", "y", *sheet.names[5:]]
    table = replace(records.table, sheet=replace(sheet, header=header))
    table.roles.update({3: "x", 4: "y"})
    notice = (
        f"{table.name} was read in secr's XY layout, though its fourth field could also name the "
        'traps. Set data.format = "secr-xy" to confirm it, or "secr" if it does.'
    )
    return replace(records, table=table, notices=records.notices + (notice,) * (named == placed))


def with_covariates_settled(records: Records, layouts: Layouts) -> Records:
    """A table of detections may repeat, on each row, a covariate of the trap."""
    of_traps = {name.lower() for part in layouts.traps.parts for name in part.covariates}
    table = records.table
    own = tuple(i for i in table.covariates if table.sheet.names[i].lower() not in of_traps)
    return replace(records, table=replace(table, covariates=own))


def of_known_animals(records: Records, source: Source) -> Records:
    """Without other species, animals that were not told apart, and an event's further pictures."""
    table = records.table
    table.find("species", SPECIES)
    if source.species is not None:
        pairs = zip(is_of_species(table.sheet, source.species), records.column("id"), strict=True)
        if not any(kept := [is_own or animal == NO_ANIMAL for is_own, animal in pairs]):
            raise no_such_species(table.sheet, source.species)
        records = records.only(kept, f"that are not of {source.species}")
    is_known = [cell == NO_ANIMAL or not cells.is_missing(cell) for cell in records.column("id")]
    remedy = source.unidentified or ("drop" if records.is_of_pictures else "refuse")
    if remedy == "refuse" and not all(is_known):
        row = is_known.index(False)
        cell = records.column("id")[row]
        raise DataError(
            f"{records.table.sheet.place(row)}: {records.heading('id')} is "
            f"{repr(cell) if cell else 'blank'}, not an animal. To leave out such rows, "
            'set data.unidentified = "drop".'
        )
    records = records.only(is_known, "that identify no individual")
    if (kinds := cells.levels(records.column("species"))[0])[1:]:
        raise DataError(
            f"{table.sheet.source} has individuals of {join(kinds[:10])}. Choose one, as in "
            f'data.species = "{kinds[0]}", or pool them with data.ignore = '
            f'["{records.heading("species")}"].'
        )
    return _one_row_an_event(records) if records.is_of_pictures else records


def _one_row_an_event(records: Records) -> Records:
    """Camtrap DP may list an event, and each of its pictures too."""
    records.table.find("event", ["eventid"])
    records.table.find("level", ["observationlevel"])
    visits = list(zip(records.column("id"), records.column("trap"), strict=True))
    levels, events = records.column("level"), records.column("event")
    summed_up = {visit for visit, level in zip(visits, levels, strict=True) if level == "event"}
    first: dict[tuple[tuple[str, str], str], int] = {}
    kept = [
        not (level == "media" and visit in summed_up)
        if cells.is_missing(event)
        else first.setdefault((visit, event), row) == row
        for row, (visit, level, event) in enumerate(zip(visits, levels, events, strict=True))
    ]
    return records.only(kept, "that repeat an event")


def null_rows(records: Records, source: Source) -> dict[str, int]:
    """The number of occasions of each session that has a NONE row."""
    stated = {}
    columns = (records.column(role) for role in ("id", "occasion", "group"))
    for row, (animal, occasion, session) in enumerate(zip(*columns, strict=True)):
        if animal == NO_ANIMAL:
            count = cells.whole(occasion)
            if not count or count > limits.OCCASIONS or source.occasions not in (None, count):
                others = f", which is {source.occasions} elsewhere" if source.occasions else ""
                raise DataError(
                    f"{records.table.sheet.place(row)}: a {NO_ANIMAL} row holds its session's "
                    f"number of occasions{others}. Correct it, or remove it and use "
                    "data.group_names."
                )
            stated[session] = count
    return stated


def covariates_of(records: Records, animals: Array) -> tuple[dict[str, list[str]], tuple[str, ...]]:
    """The spare columns that hold a value for each animal. secr keeps an animal's first."""
    sheet, found, notices = records.table.sheet, {}, []
    for index in records.table.without_role:
        name, values = sheet.names[index], [""] * (int(animals.max()) + 1)
        if index in records.table.covariates and not records.is_secr:
            advice = " If it describes the trap, make it a column of data.traps."
            found[name] = one_value_each(records.table, index, animals, "animal", advice)
            continue
        changes: dict[int, int] = {}
        for row, (animal, cell) in enumerate(
            zip(animals.tolist(), sheet.column(index), strict=True)
        ):
            if not cells.is_missing(cell):
                values[animal] = values[animal] or cell
                if values[animal].lower() != cell.lower():
                    changes.setdefault(animal, row)
        if records.is_secr or not changes:
            found[name] = values
        is_doubtful = is_slip(len(changes), animals.tolist()) and not records.is_of_pictures
        if changes and (records.is_secr or (is_doubtful and not sheet.is_claimed(index))):
            outcome = "its first value was kept" if records.is_secr else "it is no covariate"
            notices.append(
                f"{name} changes between an animal's rows, as on {sheet.unit} "
                f"{sheet.lines[min(changes.values())]} of {records.table.name}, so {outcome}."
            )
    return found, tuple(notices)
