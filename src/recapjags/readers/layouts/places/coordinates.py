"""Finds a table's coordinates, and puts longitude and latitude on a plane."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from recapjags.arrays import Array
from recapjags.errors import DataError
from recapjags.readers.layouts.places.ledger import Ledger
from recapjags.spec import PlaceFile, Source

_FORMS = ("{}", "{}coord", "{}coordinate", "coord{}", "utm{}", "{}utm", "{}m", "point{}")
EASTINGS = (*(form.format("x") for form in _FORMS), "easting", "east", "utme", "utmeasting")
NORTHINGS = (*(form.format("y") for form in _FORMS), "northing", "north", "utmn", "utmnorthing")
LONGITUDES = ("longitude", "lon", "long", "lng", "decimallongitude")
LATITUDES = ("latitude", "lat", "decimallatitude")
ACROSS, UP = (*EASTINGS, *LONGITUDES), (*NORTHINGS, *LATITUDES)

# The WGS 84 ellipsoid.
_RADIUS = 6_378_137.0
_ECCENTRICITY_SQUARED = 0.00669437999014
_WORST_ERROR = 0.01


def read_points(table: Ledger, stated: PlaceFile, source: Source) -> tuple[Array, bool]:
    """The coordinates as written, and whether they are longitude and latitude."""
    sheet = table.sheet
    has_x = stated.x or stated.y or sheet.find(EASTINGS) is not None
    in_degrees = bool(stated.longitude or stated.latitude) or (
        not has_x and sheet.find(LONGITUDES) is not None
    )
    if in_degrees:
        x = table.find("longitude", LONGITUDES, stated.longitude)
        y = table.find("latitude", LATITUDES, stated.latitude)
    else:
        x, y = table.find("x", EASTINGS, stated.x), table.find("y", NORTHINGS, stated.y)
    if x is None or y is None:
        keys = ("longitude", "latitude") if in_degrees else ("x", "y")
        raise table.lacks("a column for each coordinate", *keys)
    points = np.column_stack([sheet.numbers(x), sheet.numbers(y)])
    across, up = sheet.names[x], sheet.names[y]
    if in_degrees and (beyond := (np.abs(points) > (360, 90)).any(axis=1)).any():
        raise DataError(
            f"{sheet.place(int(beyond.argmax()))}: {across} and {up} cannot be a longitude and a "
            f"latitude. If they are lengths, set {table.line(x=across, y=up)}."
        )
    if not in_degrees and source.units is None and looks_like_degrees(points):
        raise DataError(
            f"{sheet.source}: {across} and {up} look like degrees. If they are, set "
            f"{table.line(longitude=across, latitude=up)}, or the other way round. If they are "
            'lengths, set data.units = "m" or "km".'
        )
    return points, in_degrees


def looks_like_degrees(points: Array) -> bool:
    """A small patch, with decimals, well away from the origin that a local grid would start at."""
    size, span = np.abs(points).max(axis=0), np.ptp(points, axis=0).max()
    has_decimals = np.any(points % 1) if span < 5 else np.mean(points.round(3) != points) > 0.5
    is_away = np.abs(points).min(axis=0).max() > span
    return bool(
        size.max() <= 180 and size.min() <= 90 and 0 < span < 15 and has_decimals and is_away
    )


@dataclass(frozen=True, eq=False)
class Projection:
    """Straight down onto the plane that touches the Earth at the middle of the traps."""

    centre: Array
    metres: float
    """In a unit of length."""

    @classmethod
    def around(cls, degrees: Array, source: Source) -> Self:
        # Measured from one of the points, so that the date line does not split them.
        turns = (degrees - degrees[0] + 180) % 360 - 180
        centre = degrees[0] + (turns.min(axis=0) + turns.max(axis=0)) / 2
        return cls(centre, 1000 if source.units == "km" else 1)

    def __call__(self, degrees: Array) -> Array:
        lon, lat = np.radians(self.centre)
        east = [-np.sin(lon), np.cos(lon), 0]
        north = [-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)]
        return np.asarray((self._offsets(degrees) @ np.transpose([east, north])) / self.metres)

    def inverse(self, points: Array) -> Array:
        per_degree = np.radians(_RADIUS / self.metres) * np.cos(np.radians([self.centre[1], 0]))
        degrees = self.centre + points / per_degree
        for _ in range(10):
            degrees += (points - self(degrees)) / per_degree
        return np.asarray(degrees)

    def error(self, degrees: Array, table: Ledger) -> float:
        """The largest share by which a distance among these points is shortened."""
        chords = np.linalg.norm(self._offsets(degrees), axis=1)
        error = float((chords.max() / _RADIUS) ** 2 / 2)
        if error > _WORST_ERROR:
            farthest = np.linalg.norm(degrees - np.median(degrees, axis=0), axis=1).argmax()
            raise DataError(
                f"{table.sheet.place(int(farthest))}: this point is too far from the others for "
                "one flat map. Correct it, or give each region its own source in data.groups."
            )
        return error

    def _offsets(self, degrees: Array) -> Array:
        lon, lat = np.radians(np.vstack([self.centre, degrees])).T
        radius = _RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
        axes = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
        places = np.column_stack(axes) * radius[:, None] * (1, 1, 1 - _ECCENTRICITY_SQUARED)
        return np.asarray(places[1:] - places[0])
