"""The short run that fits a pseudo-prior to the effects of an unseen animal."""

from dataclasses import replace

import numpy as np

from recapjags.arrays import Array, Draws
from recapjags.building.builder import Builder
from recapjags.language.program import Program
from recapjags.spec import PseudoPrior

_FEWEST_VALUES = 20


def is_wanted(builder: Builder) -> bool:
    stated = builder.problem.spec.formulation.pseudo_prior
    return "pseudo_mean" in builder.data and stated is None and not builder.tuning.piloted


def program(builder: Builder, seed: int, chains: int) -> Program:
    watched = (node for g in range(len(builder.populations)) for node in _watched(builder, g))
    return replace(builder.program(seed, chains), monitors=("N", *watched))


def learn(builder: Builder, draws: Draws) -> Builder:
    piloted = []
    for group, (population, own) in enumerate(builder.split(draws)):
        is_present = own["N"] > population.rows.seen
        watched = (draws[node][is_present] for node in _watched(builder, group))
        piloted.append(tuple(map(_fitted, watched, population.observation.guess_pseudo_priors())))
    return builder.tuned(piloted=tuple(piloted))


def _watched(builder: Builder, group: int) -> list[str]:
    """The effects of the first unseen animal."""
    population = builder.populations[group]
    index = f"{group + 1}, " * builder.problem.is_grouped + str(population.rows.seen + 1)
    return [f"{node}[{index}]" for node in population.observation.effect_nodes]


def _fitted(effects: Array, guess: PseudoPrior) -> PseudoPrior:
    if len(np.unique(effects)) < _FEWEST_VALUES:
        return guess
    return PseudoPrior(mean=float(f"{effects.mean():.3g}"), sd=float(f"{effects.std():.3g}"))
