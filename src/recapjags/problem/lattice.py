"""State spaces that are lists of points, each the middle of a small cell."""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError, SpecError
from recapjags.readers import Survey
from recapjags.spec import Model

_MOST_CHOSEN_POINTS = 20_000


class Lattice(NamedTuple):
    points: Array
    """In the coordinates of the traps."""
    cell: Array
    """The width and height that each stands for."""

    @property
    def area(self) -> float:
        return len(self.points) * float(self.cell.prod())


def lattice_of(survey: Survey, model: Model) -> Lattice | None:
    """None where centres may lie anywhere in a rectangle around each array."""
    if survey.habitat is not None:
        _require_near(survey.habitat, survey.traps)
        return Lattice(survey.habitat, np.full(2, model.spacing or step_of(survey.habitat)))
    assert model.buffer is not None
    if model.buffer_shape == "traps":
        _require_apart(survey, model.buffer)
        return _around_traps(survey.traps, model.buffer, _step(survey, model))
    if not model.varies.density:
        return None
    if survey.array.any():
        raise SpecError(
            "model.covariates: density can vary across several arrays only in one state space. "
            'Set model.buffer_shape = "traps", or give data.habitat.'
        )
    corner, size = survey.traps.min(axis=0) - model.buffer, np.ptp(survey.traps, axis=0)
    points, cell = rectangle(size + 2 * model.buffer, _step(survey, model))
    return Lattice(corner + points, cell)


def rectangle(size: Array, spacing: float) -> Lattice:
    """From the origin, in cells no wider than `spacing`."""
    counts = np.ceil(size / spacing - 1e-9)
    limits.require(int(min(counts.prod(), 1e18)), limits.CELLS, "grid points")
    axes = [(np.arange(n) + 0.5) * side / n for side, n in zip(size, counts, strict=True)]
    return Lattice(np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2), size / counts)


def _step(survey: Survey, model: Model) -> float:
    assert model.buffer is not None
    if model.spacing:
        return model.spacing
    box = float((np.ptp(survey.traps, axis=0) + 2 * model.buffer).prod())
    discs = math.pi * model.buffer**2 * len(survey.traps)
    least = math.sqrt(
        (min(box, discs) if model.buffer_shape == "traps" else box) / _MOST_CHOSEN_POINTS
    )
    wanted = min(model.buffer / 10, (movement_scale(survey) or math.inf) / 2)
    return float(f"{max(wanted, least):.2g}")


def _around_traps(traps: Array, buffer: float, step: float) -> Lattice:
    corner, reach = traps.min(axis=0) - buffer, math.ceil(buffer / step) + 1
    limits.require(int(math.pi * (reach - 1) ** 2), limits.GRID_POINTS, "points within the buffer")
    around = np.indices((2 * reach + 1,) * 2).reshape(2, -1).T - reach
    found = np.zeros(0, complex)
    for trap in traps - corner:
        cells = np.floor(trap / step) + around
        near = cells[np.hypot(*((cells + 0.5) * step - trap).T) <= buffer]
        found = np.union1d(found, near @ (1, 1j))
        limits.require(len(found), limits.GRID_POINTS, "points within the buffer")
    if len(found) < 4:
        raise SpecError(f"model.spacing: {step:g} leaves too few points within the buffer.")
    return Lattice(corner + (np.c_[found.real, found.imag] + 0.5) * step, np.full(2, step))


def _require_apart(survey: Survey, buffer: float) -> None:
    """Arrays may each have coordinates of their own, which one state space would confuse."""
    arrays = [survey.traps[survey.array == array] for array in np.unique(survey.array)]
    for first, second in combinations(arrays, 2):
        if np.hypot(*(first[:, None] - second).T).min() < buffer:
            raise SpecError(
                'model.buffer_shape: with "traps" the arrays share one state space, and two are '
                "within a buffer of each other. If they truly are, make them one array with "
                'data.ignore = ["array"]. If each has its own coordinates, use "rectangle".'
            )


def _require_near(points: Array, traps: Array) -> None:
    corner, size = points.min(axis=0), np.ptp(points, axis=0)
    if np.any(traps.max(axis=0) < corner - size) or np.any(traps.min(axis=0) > corner + 2 * size):
        raise DataError("data.habitat lies far from the traps. Are both in the same coordinates?")


def step_of(points: Array) -> float:
    """The side of the square that each point of a grid stands for."""
    gaps = np.concatenate([np.diff(np.unique(axis.round(6))) for axis in points.T])
    step = float(np.median(gaps)) if len(gaps) else 0
    is_even = step and np.abs(gaps / step - np.maximum(np.round(gaps / step), 1)).max() <= 0.02
    if not is_even or _skips_squares(points, step):
        raise SpecError(
            "model.spacing: the habitat points are not on a square grid, so give the side of the "
            "square that each stands for."
        )
    return step


def _skips_squares(points: Array, step: float) -> bool:
    """Whether no two are neighbours along some axis, as in an oblong or a staggered grid."""
    cells = np.round((points - points.min(axis=0)) / step)
    places = cells @ (1, 1j)
    return any(
        len(np.unique(axis)) > 2 and not np.isin(places + move, places).any()
        for axis, move in zip(cells.T, (1, 1j), strict=True)
    )


def movement_scale(survey: Survey) -> float | None:
    """The pooled SD of each animal's detections about their mean: a low estimate of sigma."""
    counts, traps = survey.counts, survey.traps - survey.traps.mean(axis=0)
    if not np.any((counts > 0).sum(axis=1) > 1):
        return None
    totals = counts.sum(axis=1)
    squares = counts @ (traps**2).sum(axis=1) - ((counts @ traps) ** 2).sum(axis=1) / totals
    return math.sqrt(max(squares.sum(), 0) / (2 * (totals - 1).sum())) or None
