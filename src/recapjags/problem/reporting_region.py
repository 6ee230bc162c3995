"""How much of each part of the state space lies in `data.region`."""

import math
from typing import TYPE_CHECKING

import numpy as np
import scipy

from recapjags.arrays import Array
from recapjags.errors import DataError, SpecError
from recapjags.problem.lattice import Lattice, rectangle, step_of

if TYPE_CHECKING:
    from recapjags.problem.problem import Problem

# A region that was drawn by eye may overhang a little.
_MOST_BEYOND = 0.02
_MOST_CELLS = 40_000


def require_region_within(problem: "Problem") -> None:
    survey = problem.state_space.survey
    if survey.region is None:
        return
    if problem.state_space.lattice is None and survey.array.any():
        raise SpecError(
            "data.region: several arrays have a state space each. To join them, set "
            'model.buffer_shape = "traps", or give data.habitat.'
        )
    whole = len(survey.region) * _step(problem) ** 2
    share = _by_cell(problem)[1].mean() * problem.state_space.area / whole
    if share < 1 - _MOST_BEYOND and (survey.habitat is None or share < 0.1):
        remedy = "Widen model.buffer" if survey.habitat is None else "Check its coordinates"
        raise DataError(
            f"{1 - share:.0%} of data.region lies outside the state space, where the model has "
            f"no animals. {remedy}, or give a smaller region."
        )


def covered(problem: "Problem", points: list[Array], spacing: float) -> tuple[list[Array], float]:
    """The share of the ground nearest each point that is in the region; and the region's area."""
    (own,), (region,) = points, problem.state_space.regions
    cells, shares = _by_cell(problem, spacing / 3)
    nearest = scipy.spatial.KDTree(own + region.corners[0]).query(cells.points)[1]
    totals = np.bincount(nearest, minlength=len(own))
    # A point that no cell is nearest to takes the share of the cell that it stands on.
    beneath = shares[scipy.spatial.KDTree(cells.points).query(own + region.corners[0])[1]]
    found = np.divide(np.bincount(nearest, shares, len(own)), totals, out=beneath, where=totals > 0)
    return [found], float(shares.mean() * cells.area)


def _step(problem: "Problem") -> float:
    space = problem.state_space
    assert space.survey.region is not None
    if space.lattice and space.survey.habitat is not None:
        gaps = scipy.spatial.KDTree(space.lattice.points).query(space.survey.region)[0]
        neighbours = scipy.spatial.KDTree(space.survey.region).query(space.survey.region, [2])[0]
        if (
            gaps.max() < 0.01 * space.lattice.cell[0]
            and neighbours.min() < 1.5 * space.lattice.cell[0]
        ):
            return float(space.lattice.cell[0])
    try:
        return step_of(space.survey.region)
    except SpecError:
        raise DataError(
            "data.region: give the middles of the squares of a grid that fill the region, as for "
            "data.habitat. These points are not on a square grid; are they a polygon's corners?"
        ) from None


def _by_cell(problem: "Problem", spacing: float = math.inf) -> tuple[Lattice, Array]:
    """Small cells that fill the state space, and the share of each that is in the region."""
    space, step = problem.state_space, _step(problem)
    (region,) = space.regions
    if (cells := space.lattice) is None:
        least = math.sqrt(region.area / _MOST_CELLS)
        points, cell = rectangle(
            region.size, max(min(spacing, step, region.size.min() / 60), least)
        )
        cells = Lattice(points + region.corners[0], cell)
    # Where two squares overlap, the area is the product of the overlaps along each axis.
    reach = (step + cells.cell) / 2
    pairs = scipy.spatial.KDTree(cells.points).sparse_distance_matrix(
        scipy.spatial.KDTree(space.survey.region), reach.max(), p=np.inf, output_type="ndarray"
    )
    assert space.survey.region is not None
    gaps = np.abs(cells.points[pairs["i"]] - space.survey.region[pairs["j"]])
    overlaps = np.clip(reach - gaps, 0, np.minimum(step, cells.cell)).prod(axis=1)
    shares = np.bincount(pairs["i"], overlaps, len(cells.points)) / cells.cell.prod()
    return cells, shares.clip(0, 1).round(6)
