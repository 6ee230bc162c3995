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
from recapjags.spec.places import HabitatFile, PlaceFile, TrapFile
from recapjags.spec.schema import FormulationChoice, Priors, PseudoPrior, Sampling, Spec

__all__ = [
    "Beta",
    "BetaBinomial",
    "Data",
    "Fixed",
    "FormulationChoice",
    "Gamma",
    "HabitatFile",
    "HalfNormal",
    "InverseGamma",
    "Jeffreys",
    "LogLinear",
    "Model",
    "NegativeBinomial",
    "Normal",
    "PlaceFile",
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
    "TrapFile",
    "Uniform",
    "UniformN",
    "load_spec",
]
