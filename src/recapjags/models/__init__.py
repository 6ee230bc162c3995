"""Observation models: how animals are detected, whatever the formulation."""

from recapjags.models.base import Observation, Plan
from recapjags.models.closed.beta import BetaEffects
from recapjags.models.closed.covariates import Covariates
from recapjags.models.closed.homogeneous import Homogeneous
from recapjags.models.closed.mixture import Mixture, MixtureWithCovariates
from recapjags.models.closed.normal import NormalEffects
from recapjags.models.closed.removal import Removal
from recapjags.models.resight.poisson import PoissonCounts
from recapjags.models.spatial.model import Spatial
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
    elif model.is_removal:
        kind = Removal
    elif model.covariates:
        kind = MixtureWithCovariates if model.is_mixture else Covariates
    else:
        kind = _BY_HETEROGENEITY[model.variation]
    return kind(problem, plan or Plan())
