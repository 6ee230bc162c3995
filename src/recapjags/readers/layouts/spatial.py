"""Detections at traps: secr's capture files, or a table of animal, occasion and trap."""

from dataclasses import replace

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError
from recapjags.readers.captures import Captures, Survey
from recapjags.readers.layouts.groups import group_numbers, group_windows
from recapjags.readers.layouts.long import (
    animal_numbers,
    identifier_column,
    outcome_column,
    require_no_misses,
)
from recapjags.readers.layouts.traps import (
    ARRAYS,
    TRAPS,
    Traps,
    coordinates,
    read_traps,
    spatial_sheet,
)
from recapjags.readers.tables import cells
from recapjags.readers.tables.dates import read_occasions
from recapjags.readers.tables.sheet import OCCASIONS, Sheet
from recapjags.spec import Source

SECR_HEADINGS = ["session", "id", "occasion", "trap"]
# secr marks a session with no detections by one row with this ID and its number of occasions.
_NO_ANIMAL = "NONE"


def read_spatial(source: Source, counts_allowed: bool) -> Captures:
    sheet = spatial_sheet(source.file or source.histories, SECR_HEADINGS, source.sheet)
    traps = None if source.traps is None else read_traps(source.traps, source.occasions)
    used = {
        # Acoustic surveys detect groups of animals.
        "id": identifier_column(sheet, source, "group"),
        "occasion": sheet.find(OCCASIONS, source.occasion, "occasion"),
        "trap": sheet.require(TRAPS, source.trap, "trap"),
        "array": sheet.find(ARRAYS),
        "group": sheet.find(["session"], source.group, "group"),
        "outcome": outcome_column(sheet, source),
    }
    identifier, trap = used["id"] or 0, used["trap"] or 0
    if traps and traps.usage is not None:
        if source.occasions not in (None, traps.usage.shape[1]):
            raise DataError(f"data.occasions is {source.occasions}, but the traps' usage differs.")
        source = source.model_copy(update={"occasions": traps.usage.shape[1]})
    if used["occasion"] is None:
        raise DataError(f"{sheet.source} needs a column headed occasion, or data.occasion.")
    sheet, null_rows = _set_null_rows_aside(sheet, identifier, used["occasion"], source)
    is_null = np.isin(np.arange(len(sheet.rows)), list(null_rows))
    if is_null.all() and len(set(null_rows.values())) == 1:
        source = source.model_copy(update={"occasions": null_rows[0]})
    occasions, total, notices = read_occasions(sheet, used["occasion"], source)
    animals = np.array(animal_numbers(sheet, identifier, used["array"], used["group"]))
    require_no_misses(sheet, source, animals.tolist(), set(used.values()), used["outcome"])
    times = np.ones(len(animals), dtype=int)
    if used["outcome"] is not None:
        meaning = "a count" if counts_allowed else '0 or 1, as detector = "proximity" needs'
        times = sheet.whole_numbers(used["outcome"], meaning, 10**6 if counts_allowed else 1)
    times[is_null] = 0
    limits.require(int(animals.max() + 1) * total, limits.CELLS, "animal-occasions")
    histories = np.zeros((animals.max() + 1, total), dtype=int)
    np.maximum.at(histories, (animals, occasions), times > 0)

    labels, codes = [""], np.zeros(len(animals), dtype=int)
    if used["group"] is not None:
        labels, codes = group_numbers(sheet.labels(used["group"]), source.group_names)
    members = {
        label: np.unique(animals[(codes == code) & (times > 0)])
        for code, label in enumerate(labels)
    }
    sampled = {
        label: np.isin(np.arange(total), occasions[(codes == code) & ~is_null])
        for code, label in enumerate(labels)
    }
    stated = {labels[codes[row]]: count for row, count in null_rows.items()}
    windows, assumed = group_windows(sampled, bool(source.occasions), source.group is None, stated)
    groups = {
        label: Captures.from_histories(histories[own, windows[label]])
        if len(own)
        else Captures.nothing_caught(windows[label].stop - windows[label].start)
        for label, own in members.items()
    }
    if traps:
        where = _locate(sheet, trap, used["array"], traps, is_null)
        _check_rows(sheet, np.c_[animals, occasions, where], times, traps, counts_allowed)
        limits.require(len(histories) * len(traps.xy), limits.CELLS, "animal-traps")
        counts = np.zeros((len(histories), len(traps.xy)), dtype=int)
        np.add.at(counts, (animals, where), times)
        for label, captures in groups.items():
            survey = _survey(
                source, traps, counts[members[label]], captures.occasions, counts_allowed
            )
            groups[label] = replace(captures, survey=survey)
    return replace(
        Captures.from_groups(groups, sheet.notices + notices + assumed),
        layout="detections at traps",
        columns={role: [sheet.names[index]] for role, index in used.items() if index is not None},
        detections=int(times.sum()),
    )


def _set_null_rows_aside(
    sheet: Sheet, identifier: int, occasion: int, source: Source
) -> tuple[Sheet, dict[int, int]]:
    """The sheet with no ID or occasion that only a null row has, and what each of those stated."""
    rows, stated = [list(row) for row in sheet.rows], {}
    usual = next((row[occasion] for row in rows if row[identifier] != _NO_ANIMAL), "1")
    for index, row in enumerate(rows):
        if row[identifier] == _NO_ANIMAL:
            count = cells.whole(row[occasion])
            if not count or count > limits.OCCASIONS or source.occasions not in (None, count):
                others = f", which is {source.occasions} elsewhere" if source.occasions else ""
                raise DataError(
                    f"{sheet.place(index)}: a {_NO_ANIMAL} row holds its session's number of "
                    f"occasions{others}. Correct it, or remove it and use data.group_names."
                )
            stated[index], row[identifier], row[occasion] = count, "(no animal)", usual
    return replace(sheet, rows=rows), stated


def _locate(sheet: Sheet, trap: int, array: int | None, traps: Traps, is_null: Array) -> Array:
    """The trap of each detection. A null row may name any."""
    arrays = [""] * len(sheet.rows) if array is None else sheet.labels(array)
    keys = traps.keys
    if array is None:
        keys = {("", name): row for (_, name), row in keys.items()}
        if len(keys) < len(traps.keys):
            raise DataError(f"{sheet.source} needs an array column, as arrays share trap names.")
    found = []
    for row, (group, name) in enumerate(zip(arrays, sheet.labels(trap), strict=True)):
        if (group.lower(), name.lower()) not in keys and not is_null[row]:
            within = f" of array {group!r}" if group else ""
            raise DataError(f"{sheet.place(row)}: trap {name!r}{within} is not in data.traps.")
        found.append(keys.get((group.lower(), name.lower()), 0))
    return np.array(found)


def _check_rows(
    sheet: Sheet, keys: Array, times: Array, traps: Traps, counts_allowed: bool
) -> None:
    first_row: dict[tuple[int, ...], int] = {}
    arrays: dict[int, int] = {}
    for row in np.flatnonzero(times).tolist():
        animal, occasion, trap = keys[row].tolist()
        if traps.usage is not None and not traps.usage[trap, occasion]:
            raise DataError(
                f"{sheet.place(row)}: that trap was not set on occasion {occasion + 1}."
            )
        if arrays.setdefault(animal, traps.array[trap]) != traps.array[trap]:
            raise DataError(f"{sheet.place(row)}: an animal at two arrays. Make them one array.")
        if first_row.setdefault((animal, occasion, trap), row) != row and not counts_allowed:
            raise DataError(
                f"{sheet.place(row)}: the same animal, trap and occasion are on {sheet.unit} "
                f'{sheet.lines[first_row[animal, occasion, trap]]}. Use detector = "count", or '
                "keep one."
            )


def _survey(
    source: Source, traps: Traps, counts: Array, total: int, counts_allowed: bool
) -> Survey:
    effort = np.full(len(traps.xy), total) if traps.effort is None else traps.effort
    if traps.usage is not None:
        effort = traps.usage.sum(axis=1).astype(int)
    excess = counts.max(axis=0, initial=0) > (effort * 10**9 if counts_allowed else effort)
    if excess.any():
        name = list(traps.keys)[excess.argmax()][1]
        raise DataError(f"Trap {name!r} has more detections of an animal than its effort allows.")
    habitat = None
    if source.habitat is not None:
        habitat = np.unique(coordinates(spatial_sheet(source.habitat, ["x", "y"])), axis=0)
        limits.require(len(habitat), limits.GRID_POINTS, "habitat points")
    was_set = effort > 0
    array = np.unique(traps.array[was_set], return_inverse=True)[1]
    return Survey(traps.xy[was_set], array, effort[was_set], counts[:, was_set], habitat)
