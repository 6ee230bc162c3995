"""How the groups' abundance and detection relate: the nodes of `groups/hierarchy.bug.j2`."""

import math

import numpy as np

from recapjags.arrays import Nodes
from recapjags.models.starts import within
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
    nodes = {"abundance_intercept": "abundance_intercept"} | slopes
    nodes |= {key: key for key in ("abundance_sd", "detection_sd")}
    given = problem.priors.given()
    return {
        n: key for n, key in nodes.items() if key in given and not isinstance(given[key], Fixed)
    }


def monitors(problem: Problem) -> list[str]:
    return [*_parameters(problem)] + ["detection_effect"] * problem.model.pools_detection


def start(problem: Problem, rng: np.random.Generator) -> Nodes:
    if problem.priors.abundance_intercept is None and not problem.model.pools_detection:
        return {}
    groups, given = len(problem.parts), problem.priors.given()
    priors = {node: given[key] for node, key in _parameters(problem).items()}
    guesses = {
        "abundance_intercept": math.log(problem.data.individuals / groups) + rng.uniform(0, 0.7),
        "abundance_sd": rng.uniform(0.1, 0.5),
    }
    for covariate, values in problem.group_covariates:
        node = f"abundance_{covariate.name}_slope"
        guesses[node] = rng.uniform(-0.3, 0.3) / (values.std() or 1)
        if node in priors:
            priors[node] = priors[node].for_each_unit(covariate.spread)
    nodes: Nodes = {"group_effect": rng.normal(0, 0.3, groups)}
    if problem.model.pools_detection:
        guesses["detection_sd"] = rng.uniform(0.1, 0.5)
        nodes["detection_standard"] = rng.normal(0, 0.3, groups)
        nodes |= {
            f"detection_{c.name}_trend": rng.normal(0, 0.3) for c, _ in problem.group_covariates
        }
    return nodes | {node: within(prior, guesses[node]) for node, prior in priors.items()}
