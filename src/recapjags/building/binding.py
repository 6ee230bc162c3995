"""Gives a model its data."""

from collections.abc import Sequence

import numpy as np

from recapjags.arrays import Array, Nodes
from recapjags.building.population import Population
from recapjags.language.evaluation import Values
from recapjags.language.graph import Graph
from recapjags.models.groups import hierarchy

_OUTCOMES = {"zero": 0.0, "one": 1.0}


def offered_data(population: Population, group: int) -> Nodes:
    """All that its templates might read."""
    problem, observation, rows = population.problem, population.observation, population.rows
    stated, piloted = problem.spec.formulation.pseudo_prior, population.tuning.piloted
    guessed = [stated or guess for guess in observation.guess_pseudo_priors()]
    pseudo_priors = piloted[group] if piloted else guessed
    return (
        {"n": rows.seen, "M": rows.bound, "U": problem.unmarked_sightings}
        | observation.data()
        | population.formulation.data(problem, rows)
        | {"pseudo_mean": np.squeeze([each.mean for each in pseudo_priors])}
        | {"pseudo_sd": np.squeeze([each.sd for each in pseudo_priors])}
        | hierarchy.data(population.whole)
    )


def named(offered: Nodes, names: set[str]) -> Nodes:
    return {name: np.array(value, dtype=float) for name, value in offered.items() if name in names}


def differing(by_group: Sequence[Nodes]) -> set[str]:
    return {
        name
        for name, value in by_group[0].items()
        if not all(np.array_equal(value, other[name], equal_nan=True) for other in by_group[1:])
    }


def stacked(by_group: Sequence[Nodes], own: set[str]) -> Nodes:
    """The groups' values as one set of nodes. Those not in `own` are the first group's."""
    return {
        name: _padded([nodes[name] for nodes in by_group]) if name in own else value
        for name, value in by_group[0].items()
    }


def _padded(arrays: list[Array]) -> Array:
    whole = np.full((len(arrays), *np.max([a.shape for a in arrays], axis=0).astype(int)), np.nan)
    for group, array in enumerate(arrays):
        whole[group, ...][tuple(map(slice, array.shape))] = array
    return whole


def bound_data(graph: Graph) -> Nodes:
    """The graph's data, with the outcomes of its zeros and ones tricks."""
    data = dict(graph.data)
    # A table that is looked up by an unknown index may have no gaps, even out of its reach.
    data |= {name: np.nan_to_num(data[name], nan=1) for name in graph.looked_up & data.keys()}
    for name in graph.definitions:
        if name in graph.stochastic and (stem := name.partition("_")[0]) in _OUTCOMES:
            data[name] = np.full(Values(graph).shape(name), _OUTCOMES[stem])
    return data
