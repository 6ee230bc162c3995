"""The populations of a table of counts, and the rows of each."""

from collections.abc import Callable
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError, join
from recapjags.readers.captures import Captures
from recapjags.readers.layouts.counts.headings import PASSES
from recapjags.readers.layouts.groups import group_numbers
from recapjags.readers.layouts.occasions import are_words, occasions_and_losses
from recapjags.readers.layouts.wide import named_columns
from recapjags.readers.tables import cells
from recapjags.readers.tables.sheet import OCCASIONS, Sheet
from recapjags.spec import Source
from recapjags.spec.data import NO_COLUMN, spec_line

_SITES = ("site", "siteid", "study", "stream", "reach", "station", "section", "plot")


def site_rows(sheet: Sheet, source: Source) -> tuple[dict[str, Array], list[int]]:
    """The rows of each population, in the file's order, and the columns that tell them apart."""
    if source.counts and source.counts.site:
        columns = named_columns(sheet, source.counts.site, "counts.site")
    else:
        index = sheet.find(_SITES, source.group, "group")
        columns = [] if index is None else [index]
    if not columns:
        return {"": np.arange(len(sheet.rows))}, []
    joined = [" ".join(parts) for parts in zip(*map(sheet.labels, columns), strict=True)]
    labels, codes = group_numbers(joined, source.group_names)
    order = range(len(labels)) if source.group_names else dict.fromkeys(codes.tolist())
    sites = {labels[code]: np.flatnonzero(codes == code) for code in order}
    if empty := [label for label, rows in sites.items() if not len(rows)]:
        raise DataError(f"data.group_names: {sheet.source} has no row for {join(empty)}.")
    return sites, columns


def one_site_a_row(
    sheet: Sheet, source: Source, counts: list[int]
) -> tuple[dict[str, Array], list[int]]:
    """As `site_rows`. With no usual heading, the first column names the rows, or their numbers."""
    sites, columns = site_rows(sheet, source)
    if columns or len(sheet.rows) == 1:
        for rows in sites.values():
            _require_one_row(sheet, rows)
        return sites, columns
    is_label = 0 not in counts and len(set(sheet.column(0))) == len(sheet.rows)
    labels = sheet.labels(0) if is_label else map(str, range(1, len(sheet.rows) + 1))
    return {label: np.array([row]) for row, label in enumerate(labels)}, [0] * is_label


def rows_in_time(
    sheet: Sheet, source: Source, sites: dict[str, Array]
) -> tuple[list[int], dict[str, Array], tuple[str, ...]]:
    """The column of occasions if any, each site's rows in order of time, and what was assumed."""
    index = sheet.find((*PASSES, *OCCASIONS, "sample"), source.occasion, "occasion")
    if index is None:
        return [], sites, ()
    column = sheet.labels(index)
    if are_words(column) and not source.occasion_names:
        keys = np.array(cells.levels(column)[1])
        ordered = sites
    else:
        unbounded = source.model_copy(update={"occasions": None})
        keys = occasions_and_losses(sheet, index, unbounded)[0]
        ordered = {
            label: rows[np.argsort(keys[rows], kind="stable")] for label, rows in sites.items()
        }
    for rows in sites.values():
        require_once(sheet, index, rows, keys)
    numbers = [cells.whole(cell) or 0 for cell in column]
    gaps = [
        b for rows in ordered.values() for a, b in pairwise(rows) if numbers[b] > numbers[a] + 1
    ]
    notices = tuple(
        f"{sheet.place(row)}: {sheet.names[index]} skips to {column[row]}. Those between were "
        "taken as not run; if one caught nothing, give it a row of zeros."
        for row in gaps[:1]
    )
    return [index], ordered, notices


def read_each_site(
    sheet: Sheet,
    sites: dict[str, Array],
    read: Callable[[Array], Captures],
    layout: str,
    used: dict[str, list[int]],
    notices: tuple[str, ...] = (),
) -> Captures:
    limits.require(len(sites), limits.GROUPS, "groups")
    groups = {}
    for label, rows in sites.items():
        try:
            groups[label] = read(rows)
        except DataError as error:
            raise DataError(f"In group {label!r}: {error}" if label else str(error)) from None
    taken = {index for columns in used.values() for index in columns}
    others = [i for i in range(len(sheet.names)) if i not in taken and not sheet.is_claimed(i)]
    notices += _possible_sites(sheet, sites, others)
    return replace(
        Captures.from_groups(groups, sheet.notices + notices),
        layout=layout,
        columns={
            use: [sheet.names[i] for i in columns] for use, columns in used.items() if columns
        },
    )


def _possible_sites(sheet: Sheet, sites: dict[str, Array], others: list[int]) -> tuple[str, ...]:
    """A column that cuts a population's rows into blocks may tell of several."""

    def is_in_blocks(index: int, rows: Array) -> bool:
        column = [sheet.rows[row][index] for row in rows]
        sizes = [len(list(block)) for _, block in groupby(column)]
        return len(set(column)) == len(sizes) > 1 and min(sizes) > 1

    return tuple(
        f"Rows that differ in {sheet.names[index]} were taken for one population. If they are not, "
        f"set {spec_line('group', sheet.names[index])}. If they are, set {sheet.ignoring(index)}."
        for index in others
        if any(is_in_blocks(index, rows) for rows in sites.values())
    )


def require_once(sheet: Sheet, index: int, rows: Array, keys: Array) -> None:
    first_row: dict[int, int] = {}
    for row in rows.tolist():
        if first_row.setdefault(keys[row], row) != row:
            raise DataError(
                f"{sheet.place(row)}: {sheet.names[index]} {sheet.rows[row][index]!r} is also on "
                f"{sheet.unit} {sheet.lines[first_row[keys[row]]]}. {_naming_sites(sheet, index)}"
            )


def _require_one_row(sheet: Sheet, rows: Array) -> None:
    if len(rows) > 1:
        raise DataError(
            f"{sheet.place(rows[1])}: a second row for the population on {sheet.unit} "
            f"{sheet.lines[rows[0]]}. {_naming_sites(sheet)} If each row is its own, set "
            f"{spec_line('group', NO_COLUMN)}."
        )


def _naming_sites(sheet: Sheet, within: int | None = None) -> str:
    """Suggests the fewest columns from the left that, with `within`, tell the rows apart."""
    columns = [] if within is None else [within]
    for index in range(min(len(sheet.names), 5)):
        if index != within and len({tuple(row[i] for i in columns) for row in sheet.rows}) < len(
            sheet.rows
        ):
            columns.append(index)
    line = spec_line("counts.site", [sheet.names[index] for index in columns if index != within])
    return f"Name the columns that tell the populations apart, as in {line}."
