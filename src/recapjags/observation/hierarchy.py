"""A log-linear model for the groups' abundance: the nodes of `parts/hierarchy.bug.j2`."""

import math

import numpy as np

from recapjags.arrays import Draws, Nodes
from recapjags.observation.starts import positive_nodes, within
from recapjags.problem import Problem
from recapjags.spec import Fixed


def data(problem: Problem) -> Nodes:
    nodes: Nodes = {f"v_{covariate.name}": values for covariate, values in problem.group_covariates}
    if problem.model.is_spatial:
        areas = np.array([part.area for part in problem.parts])
        nodes["relative_area"] = areas / areas.mean()
    return nodes


def _parameters(problem: Problem) -> dict[str, str]:
    """Each node, and the key of its prior."""
    slopes = {f"abundance_{c.name}_slope": "abundance_slope" for c, _ in problem.group_covariates}
    nodes = (
        {"abundance_intercept": "abundance_intercept"} | slopes | {"abundance_sd": "abundance_sd"}
    )
    given = problem.priors.given()
    return {
        n: key for n, key in nodes.items() if key in given and not isinstance(given[key], Fixed)
    }


def monitors(problem: Problem) -> list[str]:
    return list(_parameters(problem))


def report(problem: Problem, draws: Draws) -> Draws:
    return {node: draws[node] for node in _parameters(problem)}


def start(problem: Problem, rng: np.random.Generator) -> Nodes:
    if problem.priors.abundance_intercept is None:
        return {}
    groups = len(problem.parts)
    guesses = {
        "abundance_intercept": math.log(problem.data.individuals / groups) + rng.uniform(0, 0.7),
        "abundance_sd": rng.uniform(0.1, 0.5),
    }
    for covariate, values in problem.group_covariates:
        guesses[f"abundance_{covariate.name}_slope"] = rng.uniform(-0.3, 0.3) / (values.std() or 1)
    given = problem.priors.given()
    nodes: Nodes = {n: within(given[key], guesses[n]) for n, key in _parameters(problem).items()}
    if "abundance_sd" in nodes:
        nodes |= positive_nodes("abundance_sd", nodes["abundance_sd"])
    return nodes | {"group_effect": rng.normal(0, 0.3, groups)}
