"""Which priors each model takes, and what they are when the spec is silent."""

import math
from typing import Any, NamedTuple

from recapjags.errors import SpecError, join
from recapjags.spec.base import validated
from recapjags.spec.distributions import (
    Beta,
    Distribution,
    Fixed,
    Gamma,
    HalfNormal,
    Jeffreys,
    LogLinear,
    Normal,
    Prior,
    PriorOnN,
    Uniform,
)
from recapjags.spec.model import Model
from recapjags.spec.schema import LATEST_DEFAULTS, Analysis, Priors, Spec

_FLAT = Beta(a=1, b=1)
# A probit is about this share of the logit of the same probability.
_PROBIT_UNIT = 0.6
SPATIAL_SLOPES = {"g0": "slope", "sigma": "sigma_slope", "density": "density_slope"}
"""The key of the prior on each parameter's slopes."""
_SLOPES = ("slope", "sigma_slope", "density_slope", "abundance_slope")


class Scales(NamedTuple):
    """What the defaults must know of the study to weigh the same, whatever its size or units."""

    occasions: int = 1
    groups: int = 1
    most_levels: int = 2
    """Of any categorical covariate."""
    most_detections: float = 1
    """Of one animal at one count detector, for each occasion."""


class Slot(NamedTuple):
    """One parameter: the keys that can state its prior, and the default for the first."""

    keys: tuple[str, ...]
    default: Distribution


_ONE_OF_EACH = Scales()


def slots(
    model: Model,
    prior_on_n: PriorOnN | None,
    reach: float = 1,
    scales: Scales = _ONE_OF_EACH,
    version: int = LATEST_DEFAULTS,
) -> list[Slot]:
    """Those that have a default. `reach` is the largest sigma that it allows."""
    defaults = _first_defaults(model, reach)
    if version > 1:
        defaults = _updated(defaults, model, prior_on_n, scales)
    if model.hazard and model.detector != "count":
        # As a chance of detection, this is flat.
        defaults["g0"] = Gamma(shape=1, rate=1)
    if model.is_mixture and model.fixed_time:
        # The shifts sum to 0, so however many there are, they add no captures to the classes'.
        defaults["time_sd"] = Fixed(value=1.5)
    return [
        Slot((first, *(key for key in keys if key != first)), defaults[first])
        for keys in _parameters(model, prior_on_n)
        if (first := next((key for key in keys if key in defaults), None))
    ]


def _parameters(model: Model, prior_on_n: PriorOnN | None) -> list[tuple[str, ...]]:
    """For each parameter, the keys that can state its prior."""
    found: list[tuple[str, ...]] = [] if model.is_resight else [("N",)]
    if isinstance(prior_on_n, LogLinear):
        found.append(("abundance_intercept",))
        found += [("abundance_slope",)] * bool(prior_on_n.covariates)
        found += [("abundance_sd",)] * _has_group_effects(model, prior_on_n)
    if model.is_spatial:
        found += [("g0",), ("sigma",)] + [("z",)] * model.has_shape
        found += [(SPATIAL_SLOPES[parameter],) for parameter, names in model.varies if names]
    else:
        found.append(("intercept",) if model.replacement else ("p", "intercept"))
    if model.has_behaviour:
        # If each occasion or class has its own recapture probability, only the shift takes a prior.
        has_many = model.fixed_time or model.is_mixture
        found.append(("behaviour",) if has_many else ("recapture", "behaviour"))
    if model.has_time_sd:
        found.append(("time_sd", "time_variance"))
    if model.variation == "beta":
        found.append(("dispersion", "concentration"))
    if model.has_normal_effects:
        found.append(("individual_sd", "individual_variance"))
    if model.covariates or model.occasion_covariates:
        found.append(("slope",))
    if model.covariates:
        found += [("level_sd",), ("covariate_mean",), ("covariate_sd",)]
    return found + [("detection_sd",)] * model.pools_detection


def _has_group_effects(model: Model, prior: LogLinear) -> bool:
    # If only detection could vary by group, a crash in N would be put down to detection.
    return model.pools_detection if prior.random_effect is None else prior.random_effect


def _first_defaults(model: Model, reach: float) -> dict[str, Distribution]:
    """Those of `defaults = 1`. A parameter takes the first of its keys that is here."""
    return {
        "N": Jeffreys(),
        "abundance_intercept": Normal(mean=4, sd=4),
        "abundance_slope": Normal(mean=0, sd=1),
        "abundance_sd": HalfNormal(sd=1),
        "g0": HalfNormal(sd=5) if model.detector == "count" else _FLAT,
        "sigma": Uniform(min=0, max=reach),
        # Below 2, a hazard-rate's tail is so long that density depends on the buffer.
        "z": Gamma(shape=4, rate=0.8),
        "sigma_slope": Normal(mean=0, sd=0.5, per="sd"),
        "density_slope": Normal(mean=0, sd=1, per="sd"),
        "p": _FLAT,
        "intercept": Normal(mean=0, sd=2.5),
        "recapture": _FLAT,
        "behaviour": Normal(mean=0, sd=1.5),
        "time_sd": HalfNormal(sd=1),
        "concentration": Gamma(shape=2, rate=0.2),
        "individual_sd": HalfNormal(sd=1),
        "slope": Normal(mean=0, sd=1.5),
        "covariate_mean": Normal(mean=0, sd=2),
        "covariate_sd": HalfNormal(sd=2),
        "detection_sd": HalfNormal(sd=1),
    }


def _updated(
    first: dict[str, Distribution], model: Model, prior_on_n: PriorOnN | None, scales: Scales
) -> dict[str, Distribution]:
    unit = _PROBIT_UNIT if model.link == "probit" else 1
    spread, shift = HalfNormal(sd=unit), round(1.5 * unit, 2)
    found = first | {
        "abundance_slope": Normal(mean=0, sd=1, per="sd"),
        "behaviour": Normal(mean=0, sd=shift),
        "slope": Normal(mean=0, sd=shift, per="sd" if model.standardise is False else None),
        **dict.fromkeys(("time_sd", "individual_sd", "dispersion", "detection_sd"), spread),
    }
    if scales.most_levels > 2:
        found["level_sd"] = spread
    # A flat prior is worth one capture. Where many bear on one N, they share that worth.
    copies = scales.occasions if model.has_occasion_levels else 1
    is_linked = isinstance(prior_on_n, LogLinear) and not model.shares_detection
    if is_linked and not model.is_mixture:
        copies *= scales.groups
    share = _rounded_down(1 / copies)
    # Its one miss counts too where the animals at risk are known, as marks are.
    found["p"] = found["g0"] = Beta(a=share, b=share if model.is_resight else 1)
    if model.link == "probit" and copies > 1:
        del found["p"]
        found["intercept"] = Normal(mean=0, variance=copies)
    if model.detector == "count":
        found["g0"] = HalfNormal(sd=max(5, float(f"{2 * scales.most_detections:.2g}")))
    return found


def _rounded_down(value: float) -> float:
    """To three digits."""
    places = 2 - math.floor(math.log10(value))
    return float(math.floor(round(value * 10**places, 6)) / 10**places)


def prior_keys(model: Model, prior_on_n: PriorOnN | None) -> list[str]:
    return [key for keys in _parameters(model, prior_on_n) for key in keys]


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


def complete_priors(
    model: Model,
    priors: Priors,
    reach: float = 1,
    scales: Scales = _ONE_OF_EACH,
    version: int = LATEST_DEFAULTS,
) -> Priors:
    """Exactly one prior for each parameter of the model."""
    given = priors.given()
    allowed = prior_keys(model, priors.N)
    if model.is_spatial and priors.slope and (slopes := {*allowed} & {*SPATIAL_SLOPES.values()}):
        # A slope that is stated serves every parameter that has none of its own.
        given = dict.fromkeys(sorted(slopes), given.pop("slope")) | given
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
        if getattr(given[key], "per", None) and key not in _SLOPES:
            raise SpecError(f"priors.{key}.per: applies only to {join(_SLOPES)}.")
        if key.startswith("time_") and model.fixed_time and not isinstance(given[key], Fixed):
            raise SpecError(
                f"priors.{key}: for a mixture's fixed occasion effects, give a number. To "
                'estimate it, set time = "random".'
            )
    if isinstance(priors.N, LogLinear):
        filled = {"random_effect": _has_group_effects(model, priors.N)}
        given["N"] = priors.N.model_copy(update=filled)
    for slot in slots(model, priors.N, reach, scales, version):
        stated = [key for key in slot.keys if key in given]
        if len(stated) > 1:
            raise SpecError(f"priors: {join(stated)} describe one parameter. Give only one.")
        # A slope that is stated applies to every level.
        if not stated and not ("level_sd" in slot.keys and priors.slope):
            given[slot.keys[0]] = slot.default
    if model.is_spatial and not model.on_hazard:
        _require_probability(given["g0"], model)
    return Priors(**given)


def _require_probability(g0: Prior, model: Model) -> None:
    if g0.quantile(1) > 1:
        raise SpecError(
            "priors.g0: without model.hazard, g0 is a probability, so give a beta prior, a "
            "uniform one within 0 and 1, or a number up to 1."
        )
    if g0.quantile(0) == 1 and model.pools_detection:
        raise SpecError(
            'priors.g0: 1 leaves the groups no room to differ. Use detection = "shared".'
        )
    if g0.quantile(0) == 1 and model.varies.g0:
        raise SpecError("priors.g0: 1 leaves its covariates no room to change it.")
