"""Replicates of a survey, drawn visit by visit, so that the cost follows their number.

An animal visits each layer of each trap at its hazard. A visit counts if that is the layer that
the animal's past puts it in. A live trap keeps only the first of an occasion.
"""

import numpy as np

from recapjags.arrays import Array
from recapjags.models.base import Seen, at_least_one
from recapjags.models.closed.simulation import with_gaps
from recapjags.models.spatial.mesh import Mesh, Patch
from recapjags.models.spatial.parameters import State
from recapjags.problem.histories import Layers


def simulate(mesh: Mesh, state: State, size: int, is_seen: bool, rng: np.random.Generator) -> Seen:
    """The detections of `size` animals: of any, or of ones that are each detected."""
    problem = mesh.patches[0].problem
    kinds, layers = range(len(state.shares)), problem.state_space.layers
    hazards = [np.vstack([patch.hazards(state, k)[0] for k in kinds]) for patch in mesh.patches]
    totals = np.concatenate(
        [h @ p.region.effort for h, p in zip(hazards, mesh.patches, strict=True)]
    )
    chances = np.exp(np.concatenate(mesh.log_priors(state)))
    chances = chances * (-np.expm1(-totals) if is_seen else 1) + 1e-300
    spots = rng.choice(len(chances), size, p=chances / chances.sum())
    visits = at_least_one(rng, totals[spots]) if is_seen else rng.poisson(totals[spots])

    found, first = [], 0
    for patch, own in zip(mesh.patches, hazards, strict=True):
        here = np.flatnonzero((spots >= first) & (spots < first + len(own)))
        animal, trap, turn = _recorded(patch, layers, own, spots[here] - first, visits[here], rng)
        found.append((here[animal], patch.region.traps[trap], turn % problem.data.occasions))
        first += len(own)
    animal, places, occasion = map(np.concatenate, zip(*found, strict=True))
    histories = np.zeros((size, problem.data.occasions), dtype=bool)
    histories[animal, occasion] = True
    histories = with_gaps(histories, np.arange(size), problem.data, rng)
    kept = histories[animal, occasion]
    return Seen(np.bincount(animal[kept], minlength=size), histories, animal[kept], places[kept])


def _recorded(
    patch: Patch,
    layers: Layers,
    hazards: Array,
    spots: Array,
    visits: Array,
    rng: np.random.Generator,
) -> tuple[Array, Array, Array]:
    """The animal, trap and turn of each detection. `visits` are those as if never caught."""
    region, model, animals = patch.region, patch.problem.model, np.arange(len(spots))
    streams = []
    for state in range(layers.states):
        rates = (hazards * np.roll(region.effort, state) + 1e-300).cumsum(axis=1)
        animal = animals.repeat(rng.poisson(rates[spots, -1].clip(max=1e4)) if state else visits)
        streams.append(np.c_[animal, _columns(rates, spots[animal], rng)])
    animal, trap = np.vstack(streams).T
    found = np.c_[animal, trap, _turns(patch, layers, animal, trap, rng)]
    if layers.states > 1:
        found = _in_own_layers(found[rng.permutation(len(found))], layers, model.holds_animals)
    if model.detector != "count":
        keys = found[:, ::2] if model.holds_animals else found
        codes = np.ravel_multi_index(tuple(keys.T), tuple(keys.max(axis=0, initial=0) + 1))
        found = found[np.unique(codes, return_index=True)[1]]
    return found[:, 0], found[:, 1], found[:, 2]


def _in_own_layers(visits: Array, layers: Layers, holds_animals: bool) -> Array:
    """Of rows of animal, trap and occasion, those that the animal's past allows."""
    animals, traps = visits[:, :2].max(axis=0, initial=0) + 1
    was_caught, was_here = (
        np.zeros(animals, bool),
        np.zeros((animals, traps // layers.count + 1), bool),
    )
    kept = []
    for occasion in range(len(layers.kind)):
        own = visits[visits[:, 2] == occasion]
        animal, trap = own[:, 0], own[:, 1] // layers.count
        state = np.where(
            was_here[animal, trap], layers.states - 1, was_caught[animal] * layers.has_behaviour
        )
        own = own[own[:, 1] % layers.states == state]
        own = own[np.unique(own[:, 0], return_index=True)[1]] if holds_animals else own
        was_caught[own[:, 0]] = True
        was_here[own[:, 0], own[:, 1] // layers.count] = layers.has_trap_behaviour
        kept.append(own)
    return np.vstack(kept)


def _turns(
    patch: Patch, layers: Layers, animal: Array, trap: Array, rng: np.random.Generator
) -> Array:
    """The occasion of each visit. With only totals of effort, it may count on past the last."""
    region = patch.region
    if region.usage is None:
        # Each trap is then taken to run at an effort of 1, from an occasion of its own.
        starts = rng.integers(10**6, size=len(region.traps))
        return np.asarray((rng.random(len(trap)) * region.effort[trap]).astype(int) + starts[trap])
    copies, _, occasions = region.usage.shape
    by_kind = region.usage[:, :, None] * (layers.kind == np.unique(layers.kind)[:, None]) + 1e-300
    copy = rng.integers(copies, size=animal.max(initial=0) + 1)[animal]
    rows = (copy * len(region.traps) + trap) // layers.states
    return _columns(by_kind.reshape(-1, occasions).cumsum(axis=1), rows, rng)


def _columns(cumulative: Array, rows: Array, rng: np.random.Generator) -> Array:
    """A random column for each of `rows`, from weights that are summed along each row."""
    width = cumulative.shape[1]
    # With each row lifted by its number, one search serves them all.
    ladder = (cumulative / cumulative[:, -1:] + np.arange(len(cumulative))[:, None]).ravel()
    rungs = np.searchsorted(ladder, rows + rng.random(len(rows)), side="right")
    return np.asarray((rungs - rows * width).clip(0, width - 1))
