"""Each animal seen: its record, its log likelihood and its replicates, given that it was seen.

The groups' animals come one after another. Within a group they are in the data's order or, from
summaries and for sightings with replacement, in rising order of their outcome.
"""

from collections.abc import Callable, Iterator

import numpy as np

from recapjags.arrays import Array, Draws, Nodes
from recapjags.models import Plan, observation_for
from recapjags.models.base import Observation, Seen
from recapjags.models.closed.base import Closed
from recapjags.problem import Problem
from recapjags.readers import known
from recapjags.result.labels import draws_by_group


def has_animals(problem: Problem) -> bool:
    """Whether the data say all that the model would ask of each animal."""
    model = problem.model
    by_count = not (model.has_time or model.has_behaviour)
    return model.is_spatial or all(
        part.data.histories is not None or (by_count and part.data.frequencies is not None)
        for part in problem.parts
    )


def outcome_name(problem: Problem) -> str:
    """A removal catches every animal once, so there the outcome is the pass, counting from 1."""
    return "removal_pass" if problem.model.is_removal else "detections"


def observed(problem: Problem) -> Array:
    """Each animal's outcome."""
    return np.concatenate([_outcomes(problem, _record(own)) for _, own in _observations(problem)])


def replicated(problem: Problem, draws: Draws, seed: int) -> Array:
    """The outcomes of as many new animals as each group saw, by chain, draw and animal."""
    rng = np.random.default_rng(seed)

    def row(observation: Observation, draw: Nodes) -> Array:
        seen = observation.simulate_seen(rng, draw, observation.captures.individuals)
        return _outcomes(problem, seen)

    return _table(problem, draws, row, np.int32)


def log_likelihood(problem: Problem, draws: Draws) -> Array:
    """Of each animal's whole record, by chain, draw and animal."""
    return _table(problem, draws, lambda own, draw: own.chances(draw).given_seen, float)


def _observations(problem: Problem) -> Iterator[tuple[int, Observation]]:
    """Of the groups that saw any animal, with their places among all the groups."""
    for group, part in enumerate(problem.parts):
        if part.data.individuals:
            yield group, observation_for(part, Plan(whole=problem))


def _table(
    problem: Problem, draws: Draws, row: Callable[[Observation, Nodes], Array], dtype: type
) -> Array:
    shape, by_group, first = draws["N"].shape[:2], draws_by_group(problem, draws), 0
    table: Array = np.empty((*shape, problem.data.individuals), dtype)
    for group, observation in _observations(problem):
        last = first + observation.captures.individuals
        for at in np.ndindex(shape):
            draw = {name: values[at] for name, values in by_group[group].items()}
            table[at][first:last] = row(observation, draw)
        first = last
    return table


def _record(observation: Observation) -> Seen:
    """In the order of `Observation.chances`."""
    data = observation.captures
    if data.survey is not None:
        return Seen(data.survey.counts.sum(axis=1))
    if isinstance(observation, Closed):
        histories = observation.histories[: data.individuals]
        return Seen(histories.sum(axis=1), histories)
    frequencies = known(data.frequencies)
    return Seen(np.repeat(np.arange(1, len(frequencies) + 1), frequencies))


def _outcomes(problem: Problem, seen: Seen) -> Array:
    found = known(seen.histories).argmax(axis=1) + 1 if problem.model.is_removal else seen.counts
    return np.asarray(found, np.int32)
