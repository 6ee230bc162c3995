"""Picks a chain's starting values, on the parameters' own scales."""

import numpy as np

from recapjags.arrays import Nodes
from recapjags.building.binding import named, stacked
from recapjags.building.population import Population
from recapjags.models.groups import hierarchy
from recapjags.models.resight import unmarked


def offered_start(populations: list[Population], own: set[str], rng: np.random.Generator) -> Nodes:
    first = populations[0]
    shared = first.observation.start(rng, 0) if first.problem.model.shares_detection else {}
    starts = [_start(population, shared, rng) for population in populations]
    across = hierarchy.start(first.whole, rng)
    return stacked([named(each, {*each}) for each in starts], own) | named(across, {*across})


def _start(population: Population, shared: Nodes, rng: np.random.Generator) -> Nodes:
    observation, rows = population.observation, population.rows
    room = 50 * rows.seen if rows.bound is None else rows.bound - rows.seen
    for lift in np.arange(0, 6, 0.25):
        start = observation.start(rng, float(lift)) | shared
        p_unseen = observation.chance_unseen(start)
        expected = rows.seen * p_unseen / max(1 - p_unseen, 1e-12)
        if expected <= room or population.count_is_known:
            break
    unseen = int(min(rng.poisson(min(expected, 1e9)), room))
    added = (unseen, room - unseen) if population.formulation.augments else (0, 0)
    start |= observation.start_effects(rng, start, *added)
    if population.problem.model.is_resight:
        start |= unmarked.start(population.problem, rng)
    start[population.count_node] = rows.seen + unseen
    return start | population.formulation.start(rows, unseen)
