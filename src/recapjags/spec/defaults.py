"""Which priors each model takes, and what they are when the spec is silent."""

from typing import Any, NamedTuple

from recapjags.errors import SpecError, join
from recapjags.spec.base import validated
from recapjags.spec.distributions import (
    Beta,
    Distribution,
    Gamma,
    HalfNormal,
    Jeffreys,
    LogLinear,
    Normal,
    PriorOnN,
    Uniform,
)
from recapjags.spec.model import Model
from recapjags.spec.schema import Analysis, Priors, Spec

_FLAT = Beta(a=1, b=1)


class Slot(NamedTuple):
    """One parameter: the keys that can state its prior, and the default for the first."""

    keys: tuple[str, ...]
    default: Distribution


def slots(model: Model, prior_on_n: PriorOnN | None, reach: float = 1) -> list[Slot]:
    """`reach` is the largest sigma that a spatial model allows by default."""
    found = [] if model.is_resight else [Slot(("N",), Jeffreys())]
    if isinstance(prior_on_n, LogLinear):
        found.append(Slot(("abundance_intercept",), Normal(mean=4, sd=4)))
        found += [Slot(("abundance_slope",), Normal(mean=0, sd=1))] * bool(prior_on_n.covariates)
        found += [Slot(("abundance_sd",), HalfNormal(sd=1))] * prior_on_n.random_effect
    if model.is_spatial:
        found.append(Slot(("g0",), HalfNormal(sd=5) if model.detector == "count" else _FLAT))
        found.append(Slot(("sigma",), Uniform(min=0, max=reach)))
    elif model.replacement:
        found.append(Slot(("intercept",), Normal(mean=0, sd=2.5)))
    else:
        found.append(Slot(("p", "intercept"), _FLAT))
    if model.has_behaviour and model.fixed_time:
        # Each occasion has its own recapture probability, so only the shift can take a prior.
        found.append(Slot(("behaviour",), Normal(mean=0, sd=1.5)))
    elif model.has_behaviour:
        found.append(Slot(("recapture", "behaviour"), _FLAT))
    if model.random_time:
        found.append(Slot(("time_sd", "time_variance"), HalfNormal(sd=1)))
    if model.variation == "beta":
        found.append(Slot(("concentration",), Gamma(shape=2, rate=0.2)))
    if model.variation.endswith("normal"):
        found.append(Slot(("individual_sd", "individual_variance"), HalfNormal(sd=1)))
    if model.covariates or model.occasion_covariates:
        found.append(Slot(("slope",), Normal(mean=0, sd=1.5)))
    if model.covariates:
        found.append(Slot(("covariate_mean",), Normal(mean=0, sd=2)))
        found.append(Slot(("covariate_sd",), HalfNormal(sd=2)))
    return found


def prior_keys(model: Model, prior_on_n: PriorOnN | None) -> list[str]:
    return [key for slot in slots(model, prior_on_n) for key in slot.keys]


def complete_model(spec: Analysis) -> Model:
    """The model, with what the rest of the spec implies for it."""
    model, priors = spec.model, spec.priors
    changes: dict[str, Any] = {}
    if model.is_resight and not model.heterogeneity:
        # Its name says nothing of heterogeneity, so a prior for it asks for it.
        is_implied = priors.individual_sd or priors.individual_variance
        changes["heterogeneity"] = model.normal_variation if is_implied else "none"
    of_occasions = spec.data.occasion_covariates or {} if isinstance(spec, Spec) else {}
    if moved := [name for name in model.covariates or () if name in of_occasions]:
        changes["occasion_covariates"] = (*(model.occasion_covariates or ()), *moved)
        changes["covariates"] = [
            name for name in model.covariates or () if name not in moved
        ] or None
    completed = validated(Analysis, {"model": dict(model) | changes}).model
    if completed.is_resight and completed.covariates:
        raise SpecError("model.covariates: in resight, only occasions can have covariates.")
    return completed


def complete_priors(model: Model, priors: Priors, reach: float = 1) -> Priors:
    """Exactly one prior for each parameter of the model."""
    given = priors.given()
    allowed = prior_keys(model, priors.N)
    for key in given:
        if key == "N" and model.is_resight:
            raise SpecError(
                "priors.N: in resight, N is derived from the sightings and has no prior."
            )
        if key not in allowed:
            time = f' with time = "{model.time or "fixed"}"' if model.has_time else ""
            raise SpecError(
                f"priors.{key}: {model.name}{time} has no such parameter. "
                f"Allowed: {', '.join(allowed)}."
            )
    for slot in slots(model, priors.N, reach):
        stated = [key for key in slot.keys if key in given]
        if len(stated) > 1:
            raise SpecError(f"priors: {join(stated)} describe one parameter. Give only one.")
        if not stated:
            given[slot.keys[0]] = slot.default
    if model.is_spatial and model.detector != "count" and given["g0"].quantile(1) > 1:
        raise SpecError(
            "priors.g0: at proximity detectors g0 is a probability, so give a beta prior, a "
            "uniform one within 0 and 1, or a number up to 1."
        )
    return Priors(**given)
