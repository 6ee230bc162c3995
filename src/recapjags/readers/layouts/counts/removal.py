"""A table of the catches of each pass of a removal."""

import re
from dataclasses import replace

import numpy as np

from recapjags.arrays import Array
from recapjags.errors import DataError, join
from recapjags.readers.captures import Captures
from recapjags.readers.layouts.counts.headings import PASSES, count_column
from recapjags.readers.layouts.counts.sites import (
    one_site_a_row,
    read_each_site,
    rows_in_time,
    site_rows,
)
from recapjags.readers.layouts.occasions import occasions_and_losses
from recapjags.readers.layouts.wide import in_order, named_columns, numbered_series
from recapjags.readers.removals import from_catches
from recapjags.readers.tables import cells
from recapjags.readers.tables.sheet import OCCASIONS, Sheet
from recapjags.spec import Model, Source
from recapjags.spec.data import NO_COLUMN, spec_line


def read_removal(sheet: Sheet, source: Source, model: Model | None) -> Captures:
    """A row for each site and a column for each pass, or a row for each pass."""
    if model and not model.is_removal:
        raise DataError(
            f'{sheet.source} holds catches by pass, which need model.name = "removal". If a row '
            f"is an animal, set {spec_line('format', 'wide')}."
        )
    is_named = bool(source.counts and source.counts.caught)
    passes = [] if is_named else pass_columns(sheet, source, True)
    if passes:
        return _read_row_for_each_site(sheet, source, passes)
    if source.counts and source.counts.caught == NO_COLUMN:
        return _read_row_for_each_animal(sheet, source)
    caught, effort = count_column(sheet, source, "caught"), count_column(sheet, source, "effort")
    if caught is None:
        raise DataError(
            f"{sheet.source}: cannot tell which of {join(sheet.names[:20])} hold the catches. If "
            f"a row is a site, set {spec_line('columns', ['...'])}. If it is a pass, set "
            f"{spec_line('counts.caught', '...')}. If it is an animal, set "
            f"{spec_line('counts.caught', NO_COLUMN)}."
        )
    sites, site_columns = site_rows(sheet, source)
    occasion, sites, notices = rows_in_time(sheet, source, sites)

    def read(rows: Array) -> Captures:
        efforts = [] if effort is None else [(row, effort) for row in rows]
        return _catches(sheet, source, [(row, caught) for row in rows], efforts)

    used = {"caught": [caught], "effort": [] if effort is None else [effort]}
    used |= {"occasion": occasion, "group": site_columns}
    return read_each_site(sheet, sites, read, "catches by pass", used, notices)


def pass_columns(sheet: Sheet, source: Source, is_removal: bool) -> list[int]:
    if source.columns:
        return named_columns(sheet, source.columns, "columns")
    if sheet.header is None:
        first = not all(map(cells.is_value, sheet.column(0)))
        free = [i for i in range(first, len(sheet.names)) if not sheet.is_claimed(i)]
        return free if source.format and not source.counts else []
    series = {stem: run for stem, run in numbered_series(sheet).items() if "effort" not in stem}
    runs = [run for stem, run in series.items() if re.search("|".join(PASSES) + "|catch", stem)]
    if not runs and is_removal and count_column(sheet, source, "caught") is None:
        runs = list(series.values())
    return in_order(sheet, runs[0])[0] if len(runs) == 1 else []


def are_catches_by_pass(sheet: Sheet, passes: list[int]) -> bool:
    """As against the 0s and 1s of animals, among which may be a slip."""
    counts = [cells.whole(cell) or 0 for index in passes[:2] for cell in sheet.column(index)]
    return sum(count > 1 for count in counts) > len(counts) / 4


def _read_row_for_each_site(sheet: Sheet, source: Source, passes: list[int]) -> Captures:
    series = numbered_series(sheet)
    efforts = next(
        (in_order(sheet, run)[0] for stem, run in series.items() if "effort" in stem), []
    )
    if not efforts and (effort := count_column(sheet, source, "effort")) is not None:
        efforts = [effort] * len(passes)
    if efforts and len(efforts) != len(passes):
        raise DataError(f"{sheet.source} has {len(passes)} passes, and effort for {len(efforts)}.")
    sites, site_columns = one_site_a_row(sheet, source, passes + efforts)

    def read(rows: Array) -> Captures:
        row = int(rows[0])
        return _catches(sheet, source, [(row, i) for i in passes], [(row, i) for i in efforts])

    used = {"caught": passes, "effort": list(dict.fromkeys(efforts)), "group": site_columns}
    return read_each_site(sheet, sites, read, "catches by pass", used)


def _read_row_for_each_animal(sheet: Sheet, source: Source) -> Captures:
    index = sheet.require((*PASSES, *OCCASIONS), source.occasion, "occasion")
    passes, total, notices, _ = occasions_and_losses(sheet, index, source)
    sites, site_columns = site_rows(sheet, source)

    def read(rows: Array) -> Captures:
        return from_catches(np.bincount(passes[rows], minlength=total).tolist(), source.effort)

    used = {"occasion": [index], "group": site_columns}
    return read_each_site(sheet, sites, read, "catches by pass", used, notices)


def _catches(
    sheet: Sheet, source: Source, caught: list[tuple[int, int]], effort: list[tuple[int, int]]
) -> Captures:
    """One site's, from the row and column of each pass's cell. An empty one was not made."""
    if source.effort and effort:
        raise DataError(
            f"data.effort: there is effort in the table. Set {sheet.ignoring(effort[0][1])}."
        )
    for key, count in (("effort", len(source.effort or ())), ("occasions", source.occasions)):
        if count and count != len(caught):
            raise DataError(f"data.{key} is for {count} passes, but there are {len(caught)}.")

    catches, efforts, made = [], [], []
    for number, (row, index) in enumerate(caught):
        is_empty = cells.is_missing(sheet.rows[row][index])
        if is_empty and source.blank != "missed":
            continue
        made.append(number)
        catches.append(0 if is_empty else int(sheet.only([row]).whole_numbers(index, "a catch")[0]))
        if effort:
            row, index = effort[number]
            efforts.append(float(sheet.only([row]).numbers(index)[0]))
            sheet.only([row]).refuse(index, sheet.rows[row] if efforts[-1] <= 0 else (), "above 0")
        elif source.effort:
            efforts.append(source.effort[number])
    if not catches:
        raise DataError(f"{sheet.place(caught[0][0])}: no pass has a catch, not even 0.")
    found = from_catches(catches, efforts or None)
    if source.blank is None and (gaps := set(range(made[-1])) - set(made)):
        row, index = caught[min(gaps)]
        notice = (
            f"{sheet.place(row)}: {sheet.names[index]} is empty before a later pass, and was taken "
            f"as not made. If it caught nothing, set {spec_line('blank', 'missed')}."
        )
        return replace(found, notices=(notice,))
    return found
