"""Which priors each model takes, and what they are when the spec is silent."""

from typing import NamedTuple

from recapjags.errors import SpecError, join
from recapjags.spec.distributions import Beta, Distribution, Gamma, HalfNormal, Jeffreys, Normal
from recapjags.spec.schema import Model, Priors


class Slot(NamedTuple):
    """One parameter: the keys that can state its prior, and the default for the first."""

    keys: tuple[str, ...]
    default: Distribution


def slots(model: Model) -> list[Slot]:
    flat = Beta(a=1, b=1)
    found = [Slot(("N",), Jeffreys()), Slot(("p", "intercept"), flat)]
    if model.has_behaviour and model.fixed_time:
        # Each occasion has its own recapture probability, so only the shift can take a prior.
        found.append(Slot(("behaviour",), Normal(mean=0, sd=1.5)))
    elif model.has_behaviour:
        found.append(Slot(("recapture", "behaviour"), flat))
    if model.random_time:
        found.append(Slot(("time_sd", "time_variance"), HalfNormal(sd=1)))
    if model.variation == "beta":
        found.append(Slot(("concentration",), Gamma(shape=2, rate=0.2)))
    if model.variation.endswith("normal"):
        found.append(Slot(("individual_sd", "individual_variance"), HalfNormal(sd=1)))
    return found


def prior_keys(model: Model) -> list[str]:
    return [key for slot in slots(model) for key in slot.keys]


def complete_priors(model: Model, priors: Priors) -> Priors:
    """Exactly one prior for each parameter of the model."""
    given = priors.given()
    allowed = prior_keys(model)
    for key in given:
        if key not in allowed:
            time = f' with time = "{model.time}"' if model.has_time else ""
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
