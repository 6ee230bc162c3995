"""Posterior predictive checks."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from recapjags.arrays import Array
from recapjags.data import marked_before
from recapjags.errors import UnsupportedError
from recapjags.observation import Plan, observation_for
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
    observation = observation_for(fit.problem, Plan())
    if not isinstance(observation, Closed):
        raise UnsupportedError(f"There is no predictive check for {fit.spec.model.name}.")
    rng, total = np.random.default_rng(seed), fit.draws["N"].size
    flat = {name: values.reshape(total, *values.shape[2:]) for name, values in fit.draws.items()}
    rows = []
    for pick in np.linspace(0, total - 1, min(replicates, total)).astype(int):
        draw = {name: values[pick] for name, values in flat.items()}
        types = observation.animal_types(draw)
        rows.append(_replicate(rng, observation.histories, int(draw["N"]), types))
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
