"""How a study's ground is divided among the panels of a map."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from recapjags.arrays import Array
from recapjags.models.spatial.surface import Surface
from recapjags.readers import Survey

_MOST_PIXELS = 600
# Ground that fills less of its bounding box than this would be specks on one map.
_LEAST_FILL = 0.06


@dataclass(frozen=True, eq=False)
class Panel:
    title: str
    surface: Surface
    tracts: list[int]
    """Several lie on top of each other if arrays have the same coordinates."""
    cells: Array
    """Those of each tract that are shown."""
    traps: Array

    @property
    def survey(self) -> Survey:
        return self.surface.problem.state_space.survey

    @property
    def animals(self) -> Array:
        return np.flatnonzero(self.survey.counts[:, self.traps].any(axis=1))

    @cached_property
    def grid(self) -> tuple[Array, Array, Array]:
        """The lower left corner, the size of a pixel, and each cell's pixel."""
        points, cell = self.surface.tracts[self.tracts[0]].cells
        points = points[self.cells]
        corner = points.min(axis=0) - cell / 2
        pixel = cell * max(np.ceil((np.ptp(points, axis=0) / cell).max() / _MOST_PIXELS), 1)
        return corner, pixel, ((points - corner) // pixel).astype(int)

    @property
    def box(self) -> Array:
        """The lower left and upper right corners of its pixels."""
        corner, pixel, places = self.grid
        return np.array([corner, corner + pixel * (places.max(axis=0) + 1)])

    def raster(self, by_tract: list[Array] | None = None) -> Array:
        """The mean in each pixel, by x and y, or NaN outside the state space."""
        places = self.grid[2]
        shape = tuple(places.max(axis=0) + 1)
        index, size = np.ravel_multi_index(tuple(places.T), shape), int(np.prod(shape))
        values = by_tract and np.mean([by_tract[k][self.cells] for k in self.tracts], axis=0)
        with np.errstate(invalid="ignore"):
            means = np.bincount(index, values, size) / np.bincount(index, minlength=size)
        return np.asarray(means.reshape(shape))


def panels_of(surfaces: list[Surface]) -> list[Panel]:
    found = []
    for surface in surfaces:
        is_listed = surface.problem.state_space.lattice is not None
        for name, *rest in (_islands if is_listed else _rectangles)(surface):
            title = ", ".join(filter(None, [(surface.problem.label or "")[:24], name]))
            found.append(Panel(title, surface, *rest))  # type: ignore[arg-type]
    return found


def _rectangles(surface: Surface) -> list[tuple[str, list[int], Array, Array]]:
    tracts, alike = surface.tracts, dict[bytes, list[int]]()
    for number, tract in enumerate(tracts):
        alike.setdefault(tract.cells.points[[0, -1]].round(6).tobytes(), []).append(number)
    found = []
    for own in alike.values():
        name = f"array {own[0] + 1}" if len(own) == 1 else f"{len(own)} arrays, overlaid"
        cells = np.arange(len(tracts[own[0]].cells.points))
        traps = np.concatenate([tracts[number].traps for number in own])
        found.append((name if len(tracts) > 1 else "", own, cells, traps))
    return found


def _islands(surface: Surface) -> list[tuple[str, list[int], Array, Array]]:
    (tract,) = surface.tracts
    points, cell = tract.cells
    size, island = np.ptp(points, axis=0) + cell, np.ones(len(points), int)
    traps = surface.problem.state_space.survey.traps
    if tract.cells.area < _LEAST_FILL * size.max() ** 2:
        blocks = ((points - points.min(axis=0)) // max(size.max() / 30, cell.max() * 1.5)).astype(
            int
        )
        is_ground = np.zeros(blocks.max(axis=0) + 1, bool)
        is_ground[tuple(blocks.T)] = True
        island = scipy.ndimage.label(is_ground, np.ones((3, 3)))[0][tuple(blocks.T)]
    of_trap = island[scipy.spatial.KDTree(points).query(traps)[1]]
    # Those with traps come first, in case there are too many to show.
    order = sorted(np.unique(island), key=lambda k: k not in of_trap)
    return [
        (
            f"part {n}" * (len(order) > 1),
            [0],
            np.flatnonzero(island == k),
            tract.traps[of_trap == k],
        )
        for n, k in enumerate(order, 1)
    ]
