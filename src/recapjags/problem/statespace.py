"""Where activity centres may lie: a rectangle around each array of traps, or habitat points."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from recapjags.arrays import Array
from recapjags.errors import DataError, SpecError
from recapjags.readers import Survey

AREA_UNITS = {"m": ("hectare", 1e4), "km": ("square km", 1.0)}


@dataclass(frozen=True, eq=False)
class Region:
    """One array of traps with its surroundings, and any others that are laid out the same."""

    traps: Array
    """Relative to the region's lower left corner."""
    effort: Array
    counts: Array
    """Detections, by animal and trap."""
    size: Array
    area: float
    """Of all its copies together."""
    habitat: Array | None = None


@dataclass(frozen=True, eq=False)
class StateSpace:
    survey: Survey
    buffer: float | None
    spacing: float | None

    @cached_property
    def regions(self) -> list[Region]:
        if self.survey.habitat is not None:
            return [self._habitat(self.survey.habitat)]
        assert self.buffer is not None
        alike: dict[bytes, list[Region]] = {}
        for array in np.unique(self.survey.array):
            own = self.survey.array == array
            traps, counts = self.survey.traps[own], self.survey.counts[:, own]
            traps = (traps - traps.min(axis=0) + self.buffer).round(9)
            size, effort = traps.max(axis=0) + self.buffer, self.survey.effort[own]
            region = Region(traps, effort, counts[counts.any(axis=1)], size, float(size.prod()))
            alike.setdefault(np.c_[traps, effort].tobytes(), []).append(region)
        return [
            Region(
                first.traps,
                first.effort,
                np.vstack([region.counts for region in (first, *others)]),
                first.size,
                first.area * (1 + len(others)),
            )
            for first, *others in alike.values()
        ]

    @property
    def area(self) -> float:
        return sum(region.area for region in self.regions)

    def _habitat(self, points: Array) -> Region:
        corner, traps = points.min(axis=0), self.survey.traps
        size = np.ptp(points, axis=0)
        if np.any(traps.max(axis=0) < corner - size) or np.any(
            traps.min(axis=0) > corner + 2 * size
        ):
            raise DataError(
                "data.habitat lies far from the traps. Are both in the same coordinates?"
            )
        area = len(points) * (self.spacing or _lattice_step(points)) ** 2
        return Region(
            traps - corner, self.survey.effort, self.survey.counts, size, area, points - corner
        )


def _lattice_step(points: Array) -> float:
    gaps = np.concatenate([np.diff(np.unique(axis.round(6))) for axis in points.T])
    step = float(np.median(gaps)) if len(gaps) else 0
    if not step or np.abs(gaps / step - np.maximum(np.round(gaps / step), 1)).max() > 0.02:
        raise SpecError(
            "model.spacing: the habitat points are not on a square grid, so give the side of the "
            "square that each stands for."
        )
    return step


def movement_scale(survey: Survey) -> float | None:
    """The pooled SD of each animal's detections about their mean: a low estimate of sigma."""
    counts, traps = survey.counts, survey.traps - survey.traps.mean(axis=0)
    if not np.any((counts > 0).sum(axis=1) > 1):
        return None
    totals = counts.sum(axis=1)
    squares = counts @ (traps**2).sum(axis=1) - ((counts @ traps) ** 2).sum(axis=1) / totals
    return math.sqrt(max(squares.sum(), 0) / (2 * (totals - 1).sum())) or None
