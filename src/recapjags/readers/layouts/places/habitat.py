"""The points of the habitat, or of a region: secr's mask, SPACECAP's file, or a table."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import permutations
from typing import NamedTuple

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError
from recapjags.readers.layouts.places import coordinates, secr
from recapjags.readers.layouts.places.coordinates import ACROSS, Projection
from recapjags.readers.layouts.places.covariates import chosen, values_by_owner, with_covariates
from recapjags.readers.layouts.places.ledger import Ledger
from recapjags.readers.layouts.places.sessions import BySession, split_by_session
from recapjags.readers.layouts.places.tables import Kind, open_table
from recapjags.readers.tables import cells
from recapjags.spec import HabitatFile, Source
from recapjags.spec.places import is_path_list

_FLAGS = ("inside", "habitat", "ishabitat", "hab", "suitable", "suitability", "mask", "include")
_HABITAT = Kind(
    "habitat.",
    secr.MASK,
    ACROSS,
    lambda found: bool(found & {*ACROSS}) and not found & {"trap", "detector", "id", "locid"},
    secr_sheet=-1,
)


class Points(NamedTuple):
    xy: Array
    covariates: dict[str, list[str]]


@dataclass(frozen=True, eq=False)
class Area:
    points: BySession[Points]
    tables: list[Ledger]
    notices: tuple[str, ...]


def read_areas(
    source: Source, projection: Projection | None, covariates: Collection[str]
) -> dict[str, Area]:
    """The habitat and the region, where they are given."""
    given = [key for key in ("habitat", "region") if getattr(source, key) is not None]
    areas = {key: _read_area(key, source, projection, covariates) for key in given}
    # The region is often a column of the habitat's own file.
    for one, other in permutations([table for area in areas.values() for table in area.tables], 2):
        if one.sheet.rows == other.sheet.rows:
            one.used_elsewhere.update(other.roles, other.covariates)
    return {
        key: replace(area, notices=area.notices + _unused(key, area)) for key, area in areas.items()
    }


def _unused(key: str, area: Area) -> tuple[str, ...]:
    notices: tuple[str, ...] = ()
    for table in area.tables:
        uses = f"a 0/1 column that marks the {key} in {table.line(inside='...')}"
        notices += table.unused_notices(uses, takes_covariates=key == "habitat")
    return notices


def _read_area(
    key: str, source: Source, projection: Projection | None, covariates: Collection[str]
) -> Area:
    given, kind = getattr(source, key), replace(_HABITAT, key=f"{key}.")
    stated = given if isinstance(given, HabitatFile) else HabitatFile(file=given)
    named = stated.model_dump(exclude={"file", "sheet", "covariate_names"})
    files = stated.file if is_path_list(stated.file) else [stated.file]
    opened = (
        open_table(
            file, stated.sheet, kind, named.values(), source, covariates, stated.covariate_names
        )
        for file in files
    )
    tables = [with_covariates(table, covariates, source) for table in opened]
    if key == "region":
        # One cut from the habitat may keep its covariates, but their values are the habitat's.
        tables = [replace(t, covariates=(), used_elsewhere={*t.covariates}) for t in tables]
    for table in tables:
        table.reserve(**named)
    notices: list[str] = []
    points = split_by_session(tables, stated, source).map(
        lambda table: _points(table, stated, source, projection, notices)
    )
    notices += [notice for table in tables for notice in table.sheet.notices]
    return Area(points, tables, tuple(notices))


def _points(
    table: Ledger,
    stated: HabitatFile,
    source: Source,
    projection: Projection | None,
    notices: list[str],
) -> Points:
    key = table.key[:-1]
    points, in_degrees = coordinates.read_points(table, stated, source)
    if in_degrees != (projection is not None):
        raise DataError(
            f"data.traps and data.{key} need the same coordinates, and only one of them is in "
            "degrees. Give longitude and latitude for both, or x and y for both."
        )
    inside = _inside(table, stated)
    if not inside.any():
        raise DataError(f"{table.sheet.source}: no point is marked as {key}.")
    kept, which = np.unique(points[inside], axis=0, return_inverse=True)
    limits.require(len(kept), limits.GRID_POINTS, f"{key} points")
    owners = np.full(len(points), -1)
    owners[inside] = which.ravel()
    covariates = values_by_owner(table, owners, "point")
    if projection is None:
        return Points(kept, covariates)
    projection.error(points, table)
    if (steps := _steps(points)) is None:
        return Points(projection(kept), covariates)
    squares, origins = _on_square_grid(kept, steps, projection, key)
    notices.append(f"The cells of {table.name}, in degrees, were redrawn as squares of like area.")
    return Points(squares, chosen(covariates, origins))


def _inside(table: Ledger, stated: HabitatFile) -> Array:
    sheet, key = table.sheet, table.key[:-1]
    flags = [i for i in table.spare if cells.plain(sheet.names[i]) in _FLAGS]
    # Under such a heading, words are kinds of habitat.
    flags = [i for i in flags if _may_be_flags(set(sheet.column(i)))]
    if stated.inside is not None:
        flags = [sheet.named(stated.inside, f"{key}.inside")]
    elif flags[1:] or (flags and not all(map(cells.is_binary, set(sheet.column(flags[0]))))):
        raise table.doubts(flags[:1], f"1 for {key} and 0 for the rest", "inside")
    if not flags:
        return np.ones(len(sheet.rows), bool)
    table.take("inside", flags[0])
    return np.asarray(sheet.whole_numbers(flags[0], f"1 ({key}) or 0", 1) > 0)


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


def _on_square_grid(
    degrees: Array, steps: Array, projection: Projection, key: str
) -> tuple[Array, Array]:
    """The middles of squares, and which of the cells each lies in.

    A cell of longitude and latitude is oblong, and the models take each point for a square.
    """
    sides = np.abs(projection(projection.centre + np.diag(steps)).diagonal())
    side, places = np.sqrt(sides.prod()), projection(degrees)
    corner = places.min(axis=0) - sides / 2
    counts = np.ceil((np.ptp(places, axis=0) + sides) / side).astype(int)
    limits.require(int(counts.prod()), limits.CELLS, f"cells around the {key}")
    grid = corner + side * (np.indices(counts).reshape(2, -1).T + 0.5)

    def cell_of(points: Array) -> Array:
        return np.asarray(np.round((points - degrees[0]) / steps) @ (1e8, 1))

    codes, first = np.unique(cell_of(degrees), return_index=True)
    under = cell_of(projection.inverse(grid))
    is_kept = np.isin(under, codes)
    return grid[is_kept], first[np.searchsorted(codes, under[is_kept])]
