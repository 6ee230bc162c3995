"""A field log may hold several species or years, and a closed population is one of each."""

from dataclasses import replace

from recapjags.errors import DataError, join, unknown
from recapjags.readers.tables import cells
from recapjags.readers.tables.sheet import Sheet
from recapjags.spec import Source
from recapjags.spec.data import spec_line

SPECIES = ("species", "scientificname")
_PERIODS = ("year", "season", "session")


def is_of_species(sheet: Sheet, species: str) -> list[bool]:
    """By row."""
    index = sheet.find(SPECIES)
    if index is None:
        raise DataError(f"data.species: {sheet.source} has no column headed species.")
    kinds = sheet.column(index)
    return [kind.lower() == species.lower() for kind in kinds]


def no_such_species(sheet: Sheet, species: str) -> DataError:
    kinds = cells.levels(sheet.column(sheet.require(SPECIES)))[0]
    return DataError(f"data.species: {unknown('species', species, kinds)}")


def wanted_rows(
    sheet: Sheet, source: Source, identifier: int | None = None
) -> tuple[Sheet, list[int]]:
    """Those of `data.species` and, given an `identifier`, of known animals; and their numbers."""
    rows = list(range(len(sheet.rows)))
    if source.species is not None:
        if not any(kept := is_of_species(sheet, source.species)):
            raise no_such_species(sheet, source.species)
        sheet, rows = _only(sheet, rows, kept, f"that are not of {source.species}")
    if identifier is not None:
        # NONE is refused later, as it may stand for a group with no captures.
        nameless = {
            c for c in sheet.column(identifier) if cells.is_missing(c) and c.lower() != "none"
        }
        if source.unidentified != "drop":
            advice = f"To leave out such rows, set {spec_line('unidentified', 'drop')}"
            sheet.refuse(identifier, nameless, f"a label. {advice}")
        kept = [cell not in nameless for cell in sheet.column(identifier)]
        sheet, rows = _only(sheet, rows, kept, "that identify no individual")
    return sheet, rows


def _only(sheet: Sheet, rows: list[int], kept: list[bool], which: str) -> tuple[Sheet, list[int]]:
    if all(kept):
        return sheet, rows
    if not any(kept):
        raise DataError(f"{sheet.source} holds only rows {which}.")
    line = sheet.lines[kept.index(False)]
    notice = f"Left out {kept.count(False):,} row(s) {which}, from {sheet.unit} {line}."
    own = [at for at, is_kept in enumerate(kept) if is_kept]
    return replace(sheet.only(own), notices=(*sheet.notices, notice)), [rows[at] for at in own]


def pooled_populations(sheet: Sheet, unused: tuple[str, ...], source: Source) -> tuple[str, ...]:
    """A notice for each unused column that shows several within one group."""
    sheet = wanted_rows(sheet, source)[0]
    group = sheet.find((), source.group, "group")
    groups = [0] * len(sheet.rows) if group is None else cells.levels(sheet.column(group))[1]
    notices = []
    for index, name in enumerate(sheet.names):
        if name not in unused or cells.plain(name) not in (*SPECIES, *_PERIODS):
            continue
        labels, codes = cells.levels(sheet.column(index))
        pairs = {pair for pair in zip(groups, codes, strict=True) if pair[1] >= 0}
        if len(pairs) == len({own for own, _ in pairs}):
            continue
        remedy = f"For an N of each, set {spec_line('group', name)}"
        if cells.plain(name) in SPECIES:
            remedy = f"To keep one, set {spec_line('species', labels[0])}"
        elif group is not None:
            remedy = "For an N of each, give data.group a column that tells all the groups apart"
        listed = join(labels) if len(labels) < 6 else f"{len(labels)} values"
        notices.append(
            f"Rows that differ in {name} ({listed}) were taken for one closed population. "
            f"{remedy}. If they are one, set {sheet.ignoring(index)}."
        )
    return tuple(notices)
