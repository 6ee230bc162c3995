"""Detections at traps, drawn one by one, so that the cost follows their number."""

import numpy as np

from recapjags.arrays import Array
from recapjags.models.base import Seen, at_least_one
from recapjags.models.spatial.mesh import Mesh, Patch


def seen(
    mesh: Mesh, g0: float, sigma: float, occasions: int, size: int, rng: np.random.Generator
) -> Seen:
    """`size` animals, each with its centre at a point of the mesh, given that it is detected."""
    hazards = [_hazards(patch, g0, sigma, mesh.is_count) for patch in mesh.patches]
    chances = -np.expm1(-np.concatenate([each[:, -1] for each in hazards])) * mesh.weights + 1e-300
    points = rng.choice(len(chances), size, p=chances / chances.sum())
    found, first = [], 0
    for patch, own in zip(mesh.patches, hazards, strict=True):
        (animals,) = np.nonzero((points >= first) & (points < first + len(own)))
        events = _events(patch, own, points[animals] - first, mesh.is_count, rng)
        found.append((animals[events[0]], patch.region.traps[events[1]], events[2]))
        first += len(own)
    animal, places, occasion = map(np.concatenate, zip(*found, strict=True))
    histories = np.zeros((size, occasions), dtype=bool)
    histories[animal, occasion % occasions] = True
    return Seen(np.bincount(animal, minlength=size), histories, animal, places)


def _hazards(patch: Patch, g0: float, sigma: float, is_count: bool) -> Array:
    """Over the whole study, by point, and summed along the traps."""
    p = g0 * np.exp(-patch.squared_distances / (2 * sigma**2)) + 1e-300
    hazard = p if is_count else -np.log1p(-p.clip(max=1 - 1e-9))
    return np.asarray((hazard * patch.region.effort).cumsum(axis=1))


def _events(
    patch: Patch, hazards: Array, points: Array, is_count: bool, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """The animal, the trap and the occasion of each detection."""
    traps, effort = hazards.shape[1], np.ceil(patch.region.effort).astype(int)
    animal = np.arange(len(points)).repeat(at_least_one(rng, hazards[points, -1]))
    # With each point's row lifted by its number, one search serves them all.
    ladder = (hazards / hazards[:, -1:] + np.arange(len(hazards))[:, None]).ravel()
    rungs = np.searchsorted(ladder, points[animal] + rng.random(len(animal)), side="right")
    trap = (rungs - points[animal] * traps).clip(0, traps - 1)
    shape = max(len(points), 1), traps, int(effort.max())
    turn = rng.integers(effort[trap], size=len(trap))
    if not is_count:
        _, once = np.unique(np.ravel_multi_index((animal, trap, turn), shape), return_index=True)
        animal, trap, turn = animal[once], trap[once], turn[once]
    # When a trap was set is not kept, so each starts on an occasion of its own.
    return animal, trap, turn + rng.integers(10**6, size=len(effort))[trap]
