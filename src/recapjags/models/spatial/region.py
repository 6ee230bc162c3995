"""The animals whose centres lie in `data.region`."""

import numpy as np
import scipy

from recapjags.arrays import Array, Draws
from recapjags.models.base import some_draws
from recapjags.models.spatial.mesh import Mesh
from recapjags.models.spatial.parameters import Parameters, State
from recapjags.problem import Problem
from recapjags.problem.reporting_region import covered

_ANCHORS = 40


def count_in_region(problem: Problem, draws: Draws) -> Draws:
    """For each draw, every animal is put in or out by its chance, given its history.

    The chances are worked out at some of the draws, and follow a regression between them.
    """
    parameters, shape = Parameters(problem), draws["N"].shape
    anchors = list(some_draws(draws, _ANCHORS))
    states = [parameters.state(draw) for draw in anchors]
    mesh = Mesh.within_means(problem, float(np.median([s.sigma.min() for s in states])) / 2)
    inside, area = _inside(problem, mesh)
    chances = np.array([_chances(mesh, inside, state) for state in states])

    names = [name for name in parameters.free if np.ptp([draw[name] for draw in anchors])]
    names = names if len(anchors) > 3 * len(names) + 3 else []
    at_anchors = np.array([[1, *(draw[name] for name in names)] for draw in anchors])
    slopes = np.linalg.lstsq(at_anchors, chances)[0]
    at_draws = np.stack([np.ones(shape), *(draws[name] for name in names)], axis=-1)
    unseen = draws["N"].astype(np.int64) - problem.data.individuals
    animals = [*np.concatenate([patch.distinct[1] for patch in mesh.patches]), unseen]
    rng, count = np.random.default_rng(0), np.zeros(shape, np.int64)
    for number, own, found in zip(animals, slopes.T, chances.T, strict=True):
        count += rng.binomial(number, (at_draws @ own).clip(found.min(), found.max()).round(9))
    return {"N_region": count, "density_region": count / (area / problem.area_unit[1])}


def _inside(problem: Problem, mesh: Mesh) -> tuple[list[Array], float]:
    """By patch, the share of each point's ground that is in the region; and the region's area."""
    (patch,) = mesh.patches
    habitat, which = patch.region.habitat, patch.merged_into
    if habitat is None or which is None:
        return covered(problem, [patch.points], mesh.spacing)
    # Kinds of habitat that are mingled have their points side by side, so nearness cannot serve.
    (shares,), area = covered(problem, [habitat.points], mesh.spacing)
    return [np.bincount(which, shares) / np.bincount(which)], area


def _chances(mesh: Mesh, inside: list[Array], state: State) -> Array:
    """That an animal with each distinct history is in the region; and last, an unseen one."""
    found, missed = [], []
    shares = [np.tile(each, len(state.shares)) for each in inside]
    for patch, prior, share in zip(mesh.patches, mesh.log_priors(state), shares, strict=True):
        terms, log_missed = patch.log_terms(state)
        found.append(scipy.special.softmax(terms + prior, axis=1) @ share if len(terms) else [])
        missed.append(log_missed + prior)
    unseen = scipy.special.softmax(np.concatenate(missed)) @ np.concatenate(shares)
    return np.asarray(np.r_[np.concatenate(found), unseen].clip(0, 1))
