"""The spec: what the user asks for, validated before anything runs."""

from recapjags.spec.data import Data, Source
from recapjags.spec.distributions import (
    Beta,
    BetaBinomial,
    Fixed,
    Gamma,
    HalfNormal,
    InverseGamma,
    Jeffreys,
    LogLinear,
    NegativeBinomial,
    Normal,
    Poisson,
    Power,
    Prior,
    PriorOnN,
    Uniform,
    UniformN,
)
from recapjags.spec.loading import SpecLike, load_spec
from recapjags.spec.model import Model
from recapjags.spec.schema import FormulationChoice, Priors, PseudoPrior, Sampling, Spec

__all__ = [
    "Beta",
    "BetaBinomial",
    "Data",
    "Fixed",
    "FormulationChoice",
    "Gamma",
    "HalfNormal",
    "InverseGamma",
    "Jeffreys",
    "LogLinear",
    "Model",
    "NegativeBinomial",
    "Normal",
    "Poisson",
    "Power",
    "Prior",
    "PriorOnN",
    "Priors",
    "PseudoPrior",
    "Sampling",
    "Source",
    "Spec",
    "SpecLike",
    "Uniform",
    "UniformN",
    "load_spec",
]
