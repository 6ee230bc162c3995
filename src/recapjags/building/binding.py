"""Gives a model its data."""

from collections.abc import Sequence

import numpy as np

from recapjags.arrays import Array, Nodes
from recapjags.building.population import Population
from recapjags.language.evaluation import Values
from recapjags.language.graph import Graph
from recapjags.models.groups import hierarchy

_OUTCOMES = {"zero": 0.0, "one": 1.0}


def counts(population: Population) -> Nodes:
    rows, sightings = population.rows, population.problem.unmarked_sightings
    return {"groups": len(population.whole.parts), "n": rows.seen, "M": rows.bound, "U": sightings}


def outcomes(graph: Graph) -> Nodes:
    """Of the zeros and ones tricks, whose names say which they are."""
    stems = {name: name.partition("_")[0] for name in graph.definitions if name in graph.stochastic}
    return {name: np.array(_OUTCOMES[stem]) for name, stem in stems.items() if stem in _OUTCOMES}


def offered_data(population: Population, group: int) -> Nodes:
    """All that its templates might read."""
    problem, observation, rows = population.problem, population.observation, population.rows
    stated, piloted = problem.spec.formulation.pseudo_prior, population.tuning.piloted
    guessed = [stated or guess for guess in observation.guess_pseudo_priors()]
    pseudo_priors = piloted[group] if piloted else guessed
    return (
        counts(population)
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
    return data | {k: np.full(Values(graph).shape(k), v) for k, v in outcomes(graph).items()}
