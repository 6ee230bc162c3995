"""The points where an animal may have its home: secr's mask, SPACECAP's file, or a table."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError
from recapjags.readers.layouts.places import coordinates, secr
from recapjags.readers.layouts.places.coordinates import Projection
from recapjags.readers.layouts.places.sessions import BySession, split_by_session
from recapjags.readers.layouts.places.tables import Kind, Ledger, open_table
from recapjags.readers.tables import cells
from recapjags.spec import HabitatFile, Source
from recapjags.spec.places import is_path_list

_FLAGS = ("inside", "habitat", "ishabitat", "hab", "suitable", "suitability", "mask", "include")
_ACROSS = (*coordinates.EASTINGS, *coordinates.LONGITUDES)
_HABITAT = Kind(
    "habitat.",
    secr.MASK,
    _ACROSS,
    lambda found: bool(found & {*_ACROSS}) and not found & {"trap", "detector", "id", "locid"},
    secr_sheet=-1,
)


@dataclass(frozen=True, eq=False)
class Habitat:
    points: BySession[Array]
    tables: list[Ledger]
    notices: tuple[str, ...]


def read_habitat(given: Any, source: Source, projection: Projection | None) -> Habitat:
    stated = given if isinstance(given, HabitatFile) else HabitatFile(file=given)
    named = stated.model_dump(exclude={"file", "sheet"})
    files = stated.file if is_path_list(stated.file) else [stated.file]
    tables = [open_table(file, stated.sheet, _HABITAT, named.values(), source) for file in files]
    for table in tables:
        table.reserve(**named)
    notices: list[str] = []
    points = split_by_session(tables, stated, source).map(
        lambda table: _points(table, stated, source, projection, notices)
    )
    for table in tables:
        uses = f"a 0/1 column that marks the habitat in {table.line(inside='...')}"
        notices += [*table.sheet.notices, *table.unused_notices(uses)]
    return Habitat(points, tables, tuple(notices))


def _points(
    table: Ledger,
    stated: HabitatFile,
    source: Source,
    projection: Projection | None,
    notices: list[str],
) -> Array:
    points, in_degrees = coordinates.read_points(table, stated, source)
    if in_degrees != (projection is not None):
        raise DataError(
            "data.traps and data.habitat need the same coordinates, and only one of them is in "
            "degrees. Give longitude and latitude for both, or x and y for both."
        )
    inside = _inside(table, stated)
    if not inside.any():
        raise DataError(f"{table.sheet.source}: no point is marked as habitat.")
    kept = np.unique(points[inside], axis=0)
    limits.require(len(kept), limits.GRID_POINTS, "habitat points")
    if projection is None:
        return kept
    projection.error(points, table)
    squares = _on_square_grid(kept, _steps(points), projection)
    if squares is None:
        return projection(kept)
    notices.append(f"The cells of {table.name}, in degrees, were redrawn as squares of like area.")
    return squares


def _inside(table: Ledger, stated: HabitatFile) -> Array:
    sheet = table.sheet
    flags = [i for i in table.spare if cells.plain(sheet.names[i]) in _FLAGS]
    # Under such a heading, words are kinds of habitat.
    flags = [i for i in flags if _may_be_flags(set(sheet.column(i)))]
    if stated.inside is not None:
        flags = [sheet.named(stated.inside, "habitat.inside")]
    elif flags[1:] or (flags and not all(map(cells.is_binary, set(sheet.column(flags[0]))))):
        raise table.doubts(flags[:1], "1 for habitat and 0 for the rest", "inside")
    if not flags:
        return np.ones(len(sheet.rows), bool)
    table.take("inside", flags[0])
    return np.asarray(sheet.whole_numbers(flags[0], "1 (habitat) or 0", 1) > 0)


def _may_be_flags(values: set[str]) -> bool:
    return any(map(cells.is_binary, values)) or all(map(cells.is_missing, values))


def _steps(degrees: Array) -> Array | None:
    """The sides of a cell, if the points are on a grid of longitude and latitude."""
    gaps = [np.diff(np.unique(axis.round(7))) for axis in degrees.T]
    if not all(map(len, gaps)) or max(map(len, gaps)) > len(degrees) / 2:
        return None
    steps = np.array([np.median(each) for each in gaps])
    multiples = np.concatenate([each / step for each, step in zip(gaps, steps, strict=True)])
    return steps if np.abs(multiples - np.maximum(multiples.round(), 1)).max() < 0.05 else None


def _on_square_grid(degrees: Array, steps: Array | None, projection: Projection) -> Array | None:
    """A cell of longitude and latitude is oblong, and the models take each point for a square."""
    if steps is None:
        return None
    sides = np.abs(projection(projection.centre + np.diag(steps)).diagonal())
    side, places = np.sqrt(sides.prod()), projection(degrees)
    corner = places.min(axis=0) - sides / 2
    counts = np.ceil((np.ptp(places, axis=0) + sides) / side).astype(int)
    limits.require(int(counts.prod()), limits.CELLS, "cells around the habitat")
    grid = corner + side * (np.indices(counts).reshape(2, -1).T + 0.5)

    def cell_of(points: Array) -> Array:
        return np.asarray(np.round((points - degrees[0]) / steps) @ (1e8, 1))

    return np.asarray(grid[np.isin(cell_of(projection.inverse(grid)), cell_of(degrees))])
