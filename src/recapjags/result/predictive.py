"""Posterior predictive checks."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from recapjags.arrays import Array
from recapjags.errors import UnsupportedError
from recapjags.models import Plan, observation_for
from recapjags.models.base import some_draws
from recapjags.models.closed.base import Closed
from recapjags.models.closed.simulation import AnimalTypes
from recapjags.readers import Captures, known
from recapjags.result.fit import Fit, require_fit
from recapjags.result.labels import draws_by_group

# Draws beyond this are rare, and their unseen animals are simulated in proportion.
_MOST_SIMULATED = 20_000


@dataclass(frozen=True, eq=False)
class PredictiveCheck:
    """Durban and Elston's (2005) check: the log likelihood of the data and of a replicate."""

    observed: Array
    replicated: Array

    @property
    def p_value(self) -> float:
        """The share of replicates that fit better than the data. Near 0 or 1 is a misfit."""
        return float(np.mean(self.replicated > self.observed))


def predictive_check(fit: Fit, replicates: int = 2000, seed: int = 0) -> PredictiveCheck:
    """Replicate the study for all N animals, each with an effect drawn given its history.

    The effects are drawn here, so the check is the same for every formulation.
    """
    require_fit(fit, "The predictive check")
    observation = observation_for(fit.problem)
    if not isinstance(observation, Closed) or fit.problem.is_grouped or fit.spec.model.is_removal:
        raise UnsupportedError("The predictive check needs one group with 0/1 capture histories.")
    rng, histories, rows = np.random.default_rng(seed), observation.histories, []
    at_risk = observation.at_risk
    for draw in some_draws(fit.draws, replicates):
        size = draw.get("marks", len(histories)) if fit.spec.model.is_resight else draw["N"]
        rows.append(_replicate(rng, histories, at_risk, int(size), observation.animal_types(draw)))
    return PredictiveCheck(*map(np.array, zip(*rows, strict=True)))


def _replicate(
    rng: np.random.Generator, seen: Array, at_risk: Array, size: int, types: AnimalTypes
) -> tuple[float, float]:
    unseen = min(size - len(seen), _MOST_SIMULATED)
    weights = np.r_[np.ones(len(seen)), np.full(unseen, (size - len(seen)) / max(unseen, 1))]
    rows = np.r_[np.arange(len(seen)), np.full(unseen, len(seen))]
    at_risk = np.vstack([at_risk, np.ones_like(seen[:1])])
    by_type = types.log_chances(np.vstack([seen, np.zeros_like(seen[:1])]), at_risk)
    below = special.softmax(by_type + np.log(types.shares), axis=1).cumsum(axis=1)
    kinds = (below[rows, :-1] < rng.random((len(rows), 1))).sum(axis=1)

    replicated = types.simulate(rng, kinds, at_risk[rows])[1]
    return float(weights @ by_type[rows, kinds]), float(weights @ replicated)


@dataclass(frozen=True, eq=False)
class Replicated:
    """Numbers of animals in the data, and in each study simulated from the posterior."""

    by: str
    observed: Array
    replicates: Array


def replicated_counts(fit: Fit, replicates: int = 300, seed: int = 0) -> Replicated:
    """For any fit: animals by times caught or, if the data do not say, by occasion."""
    rng, problem = np.random.default_rng(seed), fit.problem
    by_occasion = problem.data.frequencies is None or problem.model.is_removal
    parts = problem.parts
    observed = (
        known(problem.data.caught)
        if by_occasion
        else np.bincount(np.concatenate([_totals(p.data) for p in parts]))[1:]
    )
    observed = np.pad(observed, (0, 0 if by_occasion else 3))
    chains, length = fit.draws["N"].shape[:2]
    tallies = np.zeros((min(replicates, chains * length), len(observed)))
    for part, own in zip(parts, draws_by_group(problem, fit.draws), strict=True):
        observation = observation_for(part, Plan(whole=problem))
        for tally, draw in zip(tallies, some_draws(own, replicates), strict=True):
            size = part.data.marks_present or draw["marks" if "marks" in draw else "N"]
            counts = observation.simulate_counts(rng, draw, int(min(size, _MOST_SIMULATED)))
            found = (
                counts.sum(axis=0)
                if by_occasion
                else np.bincount(counts.sum(axis=1), minlength=1)[1:]
            )
            tally[: len(found)] += found[: len(tally)] * max(size / _MOST_SIMULATED, 1)
    return Replicated("occasion" if by_occasion else "times detected", observed, tallies)


def _totals(data: Captures) -> Array:
    """How often each animal was detected."""
    if data.survey is not None:
        return np.asarray(data.survey.counts.sum(axis=1))
    return np.repeat(np.arange(1, data.occasions + 1), known(data.frequencies))
