"""A table of the animals caught and recaptured on each occasion."""

import numpy as np

from recapjags.arrays import Array
from recapjags.errors import DataError, join
from recapjags.readers.captures import Captures
from recapjags.readers.layouts.counts.headings import count_column
from recapjags.readers.layouts.counts.sites import (
    one_site_a_row,
    read_each_site,
    rows_in_time,
    site_rows,
)
from recapjags.readers.layouts.losses import is_about_losses
from recapjags.readers.summaries import from_summaries
from recapjags.readers.tables import cells
from recapjags.readers.tables.sheet import Sheet
from recapjags.spec import Model, Source
from recapjags.spec.data import NO_COLUMN


def read_totals(sheet: Sheet, source: Source, model: Model | None) -> Captures:
    """A row for each occasion, with two of: the animals caught, the new, and the recaptured.

    Or a row for each study of two samples, which also has the animals marked in the first.
    """
    parts = {part: count_column(sheet, source, part) for part in ("caught", "new", "recaptured")}
    found = {part: index for part, index in parts.items() if index is not None}
    if len(found) < 2:
        raise DataError(
            f"{sheet.source} needs columns for two of caught, new and recaptured. Name them among "
            f"{join(sheet.names[:12])}, as in data.counts = "
            '{ caught = "...", recaptured = "..." }.'
        )
    marked = count_column(sheet, source, "marked")
    # In a row for each occasion, the marked are those at large, and at first there are none.
    starts_with_recaptures = "recaptured" in found and cells.whole(
        sheet.rows[0][found["recaptured"]]
    )
    if not (starts_with_recaptures or (source.counts and source.counts.marked)):
        marked = None
    occasion: list[int] = []
    notices: tuple[str, ...] = ()
    if marked is None:
        sites, site_columns = site_rows(sheet, source)
        occasion, sites, notices = rows_in_time(sheet, source, sites)
    else:
        sites, site_columns = one_site_a_row(sheet, source, [marked, *found.values()])
    if "recaptured" in found and marked is None:
        # None can be recaptured at first, so that cell is often left empty.
        column = sheet.column(found["recaptured"])
        for rows in sites.values():
            column[rows[0]] = "0" if cells.is_missing(column[rows[0]]) else column[rows[0]]
        sheet = sheet.with_column(found["recaptured"], column)
    given = {part: sheet.whole_numbers(i, "a number of animals") for part, i in found.items()}
    caught = given["caught"] if "caught" in given else given["new"] + given["recaptured"]
    again = given["recaptured"] if "recaptured" in given else caught - given["new"]
    if (is_wrong := (again < 0) | (given.get("new", caught - again) != caught - again)).any():
        raise DataError(
            f"{sheet.place(int(is_wrong.argmax()))}: the new and the recaptured do not add up to "
            "those caught."
        )
    if (is_excess := again > caught).any():
        row = int(is_excess.argmax())
        raise DataError(f"{sheet.place(row)}: {again[row]} recaptured among {caught[row]} caught.")
    notices += _unheeded_losses(sheet, source, sites, caught, set(found.values()))
    first_sample = None if marked is None else sheet.whole_numbers(marked, "a number of animals")

    def read(rows: Array) -> Captures:
        stated = {"caught": caught[rows].tolist(), "recaptured": again[rows].tolist()}
        if first_sample is not None:
            stated["caught"].insert(0, int(first_sample[rows[0]]))
            stated["recaptured"].insert(0, 0)
        return from_summaries(Source.model_validate(stated | {"occasions": source.occasions}))

    used = {part: [i] for part, i in (found | {"marked": marked}).items() if i is not None}
    used |= {"occasion": occasion, "group": site_columns}
    return read_each_site(sheet, sites, read, "totals by occasion", used, notices)


def _unheeded_losses(
    sheet: Sheet, source: Source, sites: dict[str, Array], caught: Array, used: set[int]
) -> tuple[str, ...]:
    """Totals do not say which animals were lost, so the models cannot allow for them."""
    if source.lost not in (None, NO_COLUMN):
        raise DataError("data.lost: losses need a row for each animal or capture, not totals.")
    early = [row for rows in sites.values() for row in rows[:-1]]
    notices = []
    for index, name in enumerate(sheet.names):
        counts = np.array([cells.whole(sheet.rows[row][index]) or 0 for row in early])
        # A column of those released is the catch, but for a few.
        shortfall = caught[early] - counts
        is_short = (shortfall >= 0).all() and 0 < np.count_nonzero(shortfall) <= len(early) / 2
        if (is_short or (is_about_losses(name) and counts.any())) and index not in used:
            notices.append(
                f"Every animal was taken to be released, though {name} may say otherwise. Losses "
                f"need a row for each animal. If there were none, set {sheet.ignoring(index)}."
            )
    return tuple(notices)
