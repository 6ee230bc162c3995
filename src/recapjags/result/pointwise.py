"""Each animal's log likelihood, given that it was seen."""

import numpy as np

from recapjags.arrays import Array, Draws
from recapjags.models import Plan, observation_for
from recapjags.problem import Problem
from recapjags.result.labels import draws_by_group


def has_animals(problem: Problem) -> bool:
    """Whether the data say all that the model would ask of each animal."""
    by_count = not (problem.model.has_time or problem.model.has_behaviour)
    return all(
        part.data.histories is not None or (by_count and part.data.frequencies is not None)
        for part in problem.parts
    )


def log_likelihood(problem: Problem, draws: Draws) -> Array:
    """By chain, draw and animal, with the groups' animals one after another."""
    shape, found = draws["N"].shape[:2], []
    for part, own in zip(problem.parts, draws_by_group(problem, draws), strict=True):
        if part.data.individuals:
            observation = observation_for(part, Plan(whole=problem))
            each = ({name: values[at] for name, values in own.items()} for at in np.ndindex(shape))
            found.append([observation.chances(draw).given_seen for draw in each])
    return np.hstack(found).reshape(*shape, -1)
