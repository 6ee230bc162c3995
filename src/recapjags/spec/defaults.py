"""Which priors each model takes, and what they are when the spec is silent."""

from typing import NamedTuple

from recapjags.errors import SpecError, join
from recapjags.spec.distributions import Beta, Distribution, Gamma, HalfNormal, Jeffreys, Normal
from recapjags.spec.model import Model
from recapjags.spec.schema import Analysis, Priors

_FLAT = Beta(a=1, b=1)


class Slot(NamedTuple):
    """One parameter: the keys that can state its prior, and the default for the first."""

    keys: tuple[str, ...]
    default: Distribution


def slots(model: Model) -> list[Slot]:
    found = [] if model.is_resight else [Slot(("N",), Jeffreys())]
    if model.replacement:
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
    return found


def prior_keys(model: Model) -> list[str]:
    return [key for slot in slots(model) for key in slot.keys]


def complete_model(spec: Analysis) -> Model:
    """In `resight`, whose name says nothing of heterogeneity, a prior for it asks for it."""
    model, priors = spec.model, spec.priors
    if not model.is_resight or model.heterogeneity:
        return model
    is_implied = priors.individual_sd or priors.individual_variance
    return model.model_copy(
        update={"heterogeneity": model.normal_variation if is_implied else "none"}
    )


def complete_priors(model: Model, priors: Priors) -> Priors:
    """Exactly one prior for each parameter of the model."""
    given = priors.given()
    allowed = prior_keys(model)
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
    for slot in slots(model):
        stated = [key for key in slot.keys if key in given]
        if len(stated) > 1:
            raise SpecError(f"priors: {join(stated)} describe one parameter. Give only one.")
        if not stated:
            given[slot.keys[0]] = slot.default
    return Priors(**given)
