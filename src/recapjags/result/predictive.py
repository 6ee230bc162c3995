"""Posterior predictive checks."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from recapjags.arrays import Array
from recapjags.data import marked_before
from recapjags.errors import UnsupportedError
from recapjags.observation import observation_for
from recapjags.observation.base import some_draws
from recapjags.observation.closed import AnimalTypes, Closed
from recapjags.result.fit import Fit

# Draws beyond this are rare, and their unseen animals are simulated in proportion.
_MOST_UNSEEN = 20_000


@dataclass(frozen=True, eq=False)
class PredictiveCheck:
    """Durban and Elston's (2005) check: the log likelihood of the data and of a replicate."""

    observed: Array
    replicated: Array
    frequencies: Array
    """For each replicate, the animals caught once, twice, and so on."""

    @property
    def p_value(self) -> float:
        """The share of replicates that fit better than the data. Near 0 or 1 is a misfit."""
        return float(np.mean(self.replicated > self.observed))


def predictive_check(fit: Fit, replicates: int = 2000, seed: int = 0) -> PredictiveCheck:
    """Replicate the study for all N animals, each with an effect drawn given its history.

    The effects are drawn here, so the check is the same for every formulation.
    """
    observation = observation_for(fit.problem)
    if not isinstance(observation, Closed) or fit.problem.is_grouped:
        raise UnsupportedError("The predictive check needs one group with 0/1 capture histories.")
    rng, histories, rows = np.random.default_rng(seed), observation.histories, []
    for draw in some_draws(fit.draws, replicates):
        size = draw.get("marks", len(histories)) if fit.spec.model.is_resight else draw["N"]
        rows.append(_replicate(rng, histories, int(size), observation.animal_types(draw)))
    return PredictiveCheck(*map(np.array, zip(*rows, strict=True)))


def _replicate(
    rng: np.random.Generator, seen: Array, size: int, types: AnimalTypes
) -> tuple[float, float, Array]:
    unseen = min(size - len(seen), _MOST_UNSEEN)
    weights = np.r_[np.ones(len(seen)), np.full(unseen, (size - len(seen)) / max(unseen, 1))]
    rows = np.r_[np.arange(len(seen)), np.full(unseen, len(seen))]
    by_type = _log_likelihoods(np.vstack([seen, np.zeros_like(seen[:1])]), types)
    below = special.softmax(by_type + np.log(types.shares), axis=1).cumsum(axis=1)
    kinds = (below[rows, :-1] < rng.random((len(rows), 1))).sum(axis=1)

    counts, replicated = np.zeros(len(rows), dtype=int), 0.0
    for first, again in zip(types.p, types.p_marked, strict=True):
        p = np.where(counts > 0, again[kinds], first[kinds])
        caught = rng.random(len(rows)) < p
        replicated += weights @ np.log(np.where(caught, p, 1 - p))
        counts += caught
    frequencies = np.bincount(counts, weights, minlength=len(types.p) + 1)[1:]
    return float(weights @ by_type[rows, kinds]), replicated, frequencies


def _log_likelihoods(histories: Array, types: AnimalTypes) -> Array:
    """By history and type of animal."""
    marked = marked_before(histories)
    total = np.zeros((len(histories), len(types.shares)))
    for state, p in ((1 - marked, types.p), (marked, types.p_marked)):
        total += (state * histories) @ np.log(np.maximum(p, 1e-300))
        total += (state * (1 - histories)) @ np.log(np.maximum(1 - p, 1e-300))
    return total
