"""Each prior's parameters among the reported draws, and its log density there."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from recapjags.arrays import Array, Draws
from recapjags.models.closed import mixes
from recapjags.problem import Problem
from recapjags.quadrature.sizes import log_prior
from recapjags.spec import (
    Beta,
    Fixed,
    Gamma,
    HalfNormal,
    InverseGamma,
    LogLinear,
    Normal,
    PriorOnN,
    Uniform,
)
from recapjags.spec.defaults import SPATIAL_SLOPES
from recapjags.spec.distributions import Distribution, Prior

Use = tuple[Distribution, Array]
"""A prior, and the draws of parameters that have it."""


def uses(problem: Problem, draws: Draws) -> dict[str, list[Use]]:
    """By the key of the prior, for those that are not fixed."""
    given = problem.priors.given().items()
    free = {key: prior for key, prior in given if not isinstance(prior, Fixed | LogLinear)}
    found = {key: list(_uses(problem, draws, key, prior)) for key, prior in free.items()}
    return {key: each for key, each in found.items() if each}


def _uses(problem: Problem, draws: Draws, key: str, prior: Distribution) -> Iterator[Use]:
    animals = problem.animal_covariates
    if key == "N":
        yield prior, draws.get("N_group", draws["N"])
    elif problem.model.is_spatial and key in SPATIAL_SLOPES.values():
        slopes = (each for each in problem.terms.slopes if SPATIAL_SLOPES[each.parameter] == key)
        yield from ((each.prior, draws[each.name]) for each in slopes)
    elif key == "slope":
        assert isinstance(prior, Prior)
        for each in (*animals, *problem.occasion_covariates):
            if len(each.levels) <= 2 or problem.priors.level_sd is None:
                names = mixes.level_names("slope", each)[1:] or [f"slope_{each.name}"]
                yield from ((prior.for_each_unit(each.spread), draws[name]) for name in names)
    elif key == "abundance_slope":
        assert isinstance(prior, Prior)
        for each, _ in problem.group_covariates:
            yield prior.for_each_unit(each.spread), draws[f"abundance_{each.name}_slope"]
    elif key == "level_sd":
        yield from ((prior, draws[f"level_sd_{c.name}"]) for c in animals if len(c.levels) > 2)
    elif key.startswith("covariate_"):
        for each in (c for c in animals if not c.levels):
            nodes = mixes.as_nodes(each, draws, problem.priors)
            yield prior, nodes[key.replace("covariate", f"x_{each.name}")]
    elif "class_p" in draws and key in ("p", "intercept"):
        yield prior, draws["class_p"] if key == "p" else special.logit(_inside(draws["class_p"]))
    elif key in draws:
        yield prior, draws[key]


def _inside(p: Array) -> Array:
    return np.asarray(np.clip(p, 1e-300, 1 - 1e-16))


def is_probability(problem: Problem, key: str) -> bool:
    return key in ("p", "recapture") or (key == "g0" and not problem.model.on_hazard)


def log_density(prior: Distribution, values: Array, of_probability: bool) -> Array:
    """Up to a constant, and on the scale on which a vague prior of its family is flat.

    So a flat prior on a probability counts as the capture and the miss that it is worth.
    """
    match prior:
        case PriorOnN():
            sizes = np.maximum(values, 1)
            return np.asarray(log_prior(prior, sizes) + np.log(sizes))
        case Normal():
            return np.asarray(-prior.precision * (values - prior.mean) ** 2 / 2)
        case HalfNormal():
            return np.asarray(-((values / prior.sd) ** 2) / 2)
        case Gamma():
            return np.asarray(prior.shape * np.log(values + 1e-300) - prior.rate * values)
        case InverseGamma():
            return np.asarray(-prior.shape * np.log(values) - prior.scale / values)
        case Beta():
            return np.asarray(
                prior.a * np.log(_inside(values)) + prior.b * np.log1p(-_inside(values))
            )
        case Uniform() if of_probability:
            return log_density(Beta(a=1, b=1), values, True)
    return np.zeros(values.shape)
