"""Detections at traps, drawn one by one, so that the cost follows their number."""

import numpy as np

from recapjags.arrays import Array
from recapjags.models.base import Seen, at_least_one
from recapjags.models.closed.simulation import with_gaps
from recapjags.models.spatial.mesh import Mesh, Patch
from recapjags.problem.statespace import Region
from recapjags.readers import Captures


def seen(
    mesh: Mesh, g0: float, sigma: float, data: Captures, size: int, rng: np.random.Generator
) -> Seen:
    """`size` animals, each with its centre at a point of the mesh, given that it is detected."""
    hazards = [_hazards(patch, g0, sigma, mesh.is_count) for patch in mesh.patches]
    totals = np.concatenate([each[:, -1] for each in hazards])
    chances = -np.expm1(-totals) * mesh.weights + 1e-300
    points = rng.choice(len(chances), size, p=chances / chances.sum())
    return _recorded(mesh, hazards, points, at_least_one(rng, totals[points]), data, rng)


def counts(mesh: Mesh, g0: float, sigma: float, data: Captures, rng: np.random.Generator) -> Array:
    """The detections, if any, of one animal at each point of the mesh."""
    hazards = [_hazards(patch, g0, sigma, mesh.is_count) for patch in mesh.patches]
    visits = rng.poisson(np.concatenate([each[:, -1] for each in hazards]))
    return _recorded(mesh, hazards, np.arange(len(visits)), visits, data, rng).counts


def _recorded(
    mesh: Mesh,
    hazards: list[Array],
    points: Array,
    visits: Array,
    data: Captures,
    rng: np.random.Generator,
) -> Seen:
    """What the traps record of animals that live at these points, and would visit so often."""
    found, first, visitors = [], 0, np.arange(len(points)).repeat(visits)
    for patch, own in zip(mesh.patches, hazards, strict=True):
        animal = visitors[(points[visitors] >= first) & (points[visitors] < first + len(own))]
        trap = _columns(own, points[animal] - first, rng)
        turn = _turns(patch.region, animal, trap, rng)
        if not mesh.is_count:
            shape = max(len(points), 1), own.shape[1], turn.max(initial=0) + 1
            _, once = np.unique(
                np.ravel_multi_index((animal, trap, turn), shape), return_index=True
            )
            animal, trap, turn = animal[once], trap[once], turn[once]
        found.append((animal, patch.region.traps[trap], turn % data.occasions))
        first += len(own)
    animal, places, occasion = map(np.concatenate, zip(*found, strict=True))
    histories = np.zeros((len(points), data.occasions), dtype=bool)
    histories[animal, occasion] = True
    histories = with_gaps(histories, np.arange(len(points)), data, rng)
    kept = histories[animal, occasion]
    counts = np.bincount(animal[kept], minlength=len(points))
    return Seen(counts, histories, animal[kept], places[kept])


def _hazards(patch: Patch, g0: float, sigma: float, is_count: bool) -> Array:
    """Over the whole study, by point, and summed along the traps."""
    p = g0 * np.exp(-patch.squared_distances / (2 * sigma**2)) + 1e-300
    hazard = p if is_count else -np.log1p(-p.clip(max=1 - 1e-9))
    return np.asarray((hazard * patch.region.effort).cumsum(axis=1))


def _turns(region: Region, animal: Array, trap: Array, rng: np.random.Generator) -> Array:
    """The occasion of each visit. With only totals of effort, it may count on past the last."""
    if region.usage is None:
        # Each trap is then taken to run at an effort of 1, from an occasion of its own.
        starts = rng.integers(10**6, size=len(region.traps))
        return np.asarray((rng.random(len(trap)) * region.effort[trap]).astype(int) + starts[trap])
    copies, traps, occasions = region.usage.shape
    copy = rng.integers(copies, size=animal.max(initial=0) + 1)[animal]
    return _columns(region.usage.reshape(-1, occasions).cumsum(axis=1), copy * traps + trap, rng)


def _columns(cumulative: Array, rows: Array, rng: np.random.Generator) -> Array:
    """A random column for each of `rows`, from weights that are summed along each row."""
    width = cumulative.shape[1]
    # With each row lifted by its number, one search serves them all.
    ladder = (cumulative / cumulative[:, -1:] + np.arange(len(cumulative))[:, None]).ravel()
    rungs = np.searchsorted(ladder, rows + rng.random(len(rows)), side="right")
    return np.asarray((rungs - rows * width).clip(0, width - 1))
