"""Where the traps were and when they were set, in one session or in several."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError
from recapjags.readers.layouts.places import coordinates, secr
from recapjags.readers.layouts.places.coordinates import ACROSS, Projection
from recapjags.readers.layouts.places.covariates import values_by_owner, with_covariates
from recapjags.readers.layouts.places.effort import Effort, read_effort
from recapjags.readers.layouts.places.ledger import ARRAYS, Ledger
from recapjags.readers.layouts.places.sessions import BySession, split_by_session
from recapjags.readers.layouts.places.tables import Kind, open_table
from recapjags.readers.layouts.places.usage import read_operation
from recapjags.readers.tables import cells
from recapjags.spec import Source, TrapFile
from recapjags.spec.places import is_path_list

TRAPS = (
    *("trap", "trapid", "detector", "detectorid", "post", "station", "deploymentid", "locid"),
    *("trapname", "trapno", "stationid", "camera"),
)
_LABELS = (*TRAPS, "id", "name")
_TRAP_TABLE = Kind(
    "traps.",
    secr.TRAP_FILE,
    (*TRAPS, *ACROSS),
    lambda found: bool(found & {*ACROSS} and found & {*_LABELS}) and "occasion" not in found,
    secr_sheet=1,
)
_OPERATION = Kind("traps.operation.", None, TRAPS)


@dataclass(frozen=True, eq=False)
class Traps:
    """Those of one session."""

    table: Ledger
    keys: dict[tuple[str, str], int]
    """Each trap's number, by the names of its array and itself in lower case."""
    rows: Array
    """Each trap's first row of the table."""
    written: Array
    """The coordinates as the file has them."""
    in_degrees: bool
    xy: Array
    array: Array
    effort: Effort
    covariates: dict[str, list[str]]

    @property
    def usage(self) -> Array | None:
        return self.effort.usage

    def place(self, trap: int) -> str:
        return self.table.sheet.place(int(self.rows[trap]))


@dataclass(frozen=True, eq=False)
class Layouts:
    """The traps of every session."""

    traps: BySession[Traps]
    tables: list[Ledger]
    projection: Projection | None
    notices: tuple[str, ...]


def read_traps(table: Any, occasions: int | None) -> Traps:
    """A file of traps on its own. With several sessions, the first."""
    return read_layouts(table, Source.model_construct(occasions=occasions)).traps.parts[0]


def read_layouts(
    given: Any, source: Source, label: str | None = None, covariates: Collection[str] = ()
) -> Layouts:
    """`label` is the heading under which the detections name their trap."""
    stated = given if isinstance(given, TrapFile) else TrapFile(file=given)
    keys = ("id", "x", "y", "longitude", "latitude", "session", "array", "effort", "start", "end")
    named = {key: getattr(stated, key) for key in keys}
    usage = [stated.usage] if isinstance(stated.usage, str) else stated.usage or ()
    files = stated.file if is_path_list(stated.file) else [stated.file]
    headings = [*named.values(), *usage]
    opened = (
        open_table(
            file, stated.sheet, _TRAP_TABLE, headings, source, covariates, stated.covariate_names
        )
        for file in files
    )
    tables = [with_covariates(table, covariates, source) for table in opened]
    for table in tables:
        table.reserve(**named)
        table.take("usage", *(table.sheet.named(name, "traps.usage") for name in usage))
    matrix = None
    if stated.operation is not None:
        matrix = open_table(stated.operation, None, _OPERATION, (), source)
    sessions = split_by_session(tables, stated, source)
    traps = sessions.map(lambda table: _traps(table, stated, source, label, matrix))
    notices = [notice for part in traps.parts for notice in part.effort.notices]
    projection = None
    if any(part.in_degrees for part in traps.parts):
        traps, projection, notice = _projected(traps, source)
        notices.append(notice)
    elif source.units == "km" and _may_be_degrees(traps.parts[0].xy):
        notices.append(
            f"{tables[0].name} was read in km. If its coordinates are degrees, name them in "
            f"{tables[0].line(longitude='...', latitude='...')}."
        )
    for table in tables:
        uses = f"a column of effort, usage, start, end or session as in {table.line(effort='...')}"
        notices += [*table.sheet.notices, *table.unused_notices(uses, takes_covariates=True)]
    if matrix:
        notices += matrix.unused_notices("its columns by their dates")
    return Layouts(traps, [*tables, *filter(None, [matrix])], projection, tuple(notices))


def _may_be_degrees(points: Array) -> bool:
    """Kilometres are seldom given to less than a metre."""
    return coordinates.looks_like_degrees(points) and bool(np.mean(points.round(3) != points) > 0.5)


def _traps(
    table: Ledger, stated: TrapFile, source: Source, label: str | None, matrix: Ledger | None
) -> Traps:
    sheet = table.sheet
    is_by_position = source.has_secr_format and not (stated.x or stated.longitude)
    if is_by_position and sheet.find(ACROSS) is None and len(sheet.names) > 2:
        stated = stated.model_copy(update={"x": sheet.names[1], "y": sheet.names[2]})
    points, in_degrees = coordinates.read_points(table, stated, source)
    array = table.find("array", ARRAYS, stated.array)
    names, notices = _names(table, stated, label)
    arrays = [""] * len(names) if array is None else sheet.labels(array)
    keys: dict[tuple[str, str], int] = {}
    pairs = zip(arrays, names, strict=True)
    numbers = np.array([keys.setdefault((a.lower(), n.lower()), len(keys)) for a, n in pairs])
    limits.require(len(keys), limits.TRAPS, "traps")
    rows = np.unique(numbers, return_index=True)[1]
    if matrix:
        effort = _operation(matrix, table, [names[row] for row in rows])
    else:
        effort = read_effort(table, numbers, stated, source)
    is_again = rows[numbers] != np.arange(len(numbers))
    if effort.schedule or matrix:
        is_again &= (points != points[rows[numbers]]).any(axis=1)
    if is_again.any():
        row = int(is_again.argmax())
        raise DataError(
            f"{sheet.place(row)}: trap {names[row]!r} is listed twice"
            f"{', at different places' * bool(effort.schedule or matrix)}. If the rows are of "
            f"different sessions, name that column in {table.line(session='...')}."
            + " secr's polygons and transects cannot be fitted."
            * table.is_positional
        )
    effort = replace(effort, notices=effort.notices + notices)
    codes = np.maximum(cells.levels(arrays)[1], 0)[rows]
    values = values_by_owner(table, numbers, "trap")
    return Traps(table, keys, rows, points[rows], in_degrees, points[rows], codes, effort, values)


def _names(table: Ledger, stated: TrapFile, label: str | None) -> tuple[list[str], tuple[str, ...]]:
    sheet = table.sheet
    usual = (cells.plain(label), *_LABELS) if label else _LABELS
    index = table.find("id", usual, stated.id)
    counted = [str(row + 1) for row in range(len(sheet.rows))]
    if index is None:
        # secr, oSCR and SPACECAP all put the name just before the coordinates.
        first = min(
            i for i, role in table.roles.items() if role in ("x", "y", "longitude", "latitude")
        )
        has_row_names = table.roles.get(0) in ("row names", "id")
        if has_row_names and (first == 1 or sheet.column(0) != counted):
            index = 0
        elif first == 1 + has_row_names and (
            first - 1 in table.spare or table.roles.get(first - 1) == "id"
        ):
            index = first - 1
        elif table.spare:
            raise table.lacks("a column that names each trap", "id")
        else:
            return counted, (f"{table.name} names no traps, so they were numbered from 1.",)
        table.take("id", index)
    return sheet.labels(index), ()


def _operation(matrix: Ledger, table: Ledger, names: list[str]) -> Effort:
    """camtrapR names a row Station, then __SESS_2019 and __CAM_1 if there are such."""
    matrix.take("id", 0)
    dates, amounts = read_operation(matrix)
    session = next((table.sheet.rows[0][i] for i, r in table.roles.items() if r == "session"), "")
    numbers = {name.lower(): number for number, name in enumerate(names)}
    usage = np.full((len(names), len(dates)), np.nan)
    for row, label in enumerate(matrix.sheet.labels(0)):
        station, _, own = label.partition("__CAM_")[0].lower().partition("__sess_")
        if own and session and own != session.lower():
            continue
        if station not in numbers:
            raise DataError(f"{matrix.sheet.place(row)}: trap {label!r} is not in {table.name}.")
        usage[numbers[station]] = np.fmax(usage[numbers[station]], amounts[row])
    if (absent := np.isnan(usage[:, 0])).any():
        raise DataError(f"{matrix.sheet.source} has no row for trap {names[absent.argmax()]!r}.")
    return Effort(usage=usage, dates=dates)


def _projected(traps: BySession[Traps], source: Source) -> tuple[BySession[Traps], Projection, str]:
    if not all(part.in_degrees for part in traps.parts):
        raise DataError("data.traps: some files are in degrees, and some are not.")
    projection = Projection.around(np.vstack([part.written for part in traps.parts]), source)
    error = max(projection.error(p.written, p.table.part(p.rows.tolist())) for p in traps.parts)
    lon, lat = projection.centre
    notice = (
        f"Longitude and latitude were projected to {source.units or 'm'} east and north of "
        f"{lon:.5f}, {lat:.5f}. Distances between traps are off by under "
        f"{max(error * 100, 0.001):.1g}%."
    )
    return traps.map(lambda part: replace(part, xy=projection(part.written))), projection, notice
