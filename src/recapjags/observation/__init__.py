"""Observation models: how animals are detected, whatever the formulation."""

from recapjags.observation.base import Observation, Plan
from recapjags.observation.beta import BetaEffects
from recapjags.observation.covariates import Covariates
from recapjags.observation.homogeneous import Homogeneous
from recapjags.observation.mixture import Mixture
from recapjags.observation.normal import NormalEffects
from recapjags.observation.poisson import PoissonCounts
from recapjags.observation.spatial import Spatial
from recapjags.problem import Problem

__all__ = ["Observation", "Plan", "observation_for"]

_BY_HETEROGENEITY: dict[str, type[Observation]] = {
    "none": Homogeneous,
    "logit-normal": NormalEffects,
    "probit-normal": NormalEffects,
    "beta": BetaEffects,
    "mixture": Mixture,
}


def observation_for(problem: Problem, plan: Plan | None = None) -> Observation:
    model = problem.model
    kind: type[Observation]
    if model.is_spatial:
        kind = Spatial
    elif model.replacement:
        kind = PoissonCounts
    elif model.covariates:
        kind = Covariates
    else:
        kind = _BY_HETEROGENEITY[model.variation]
    return kind(problem, plan or Plan())
