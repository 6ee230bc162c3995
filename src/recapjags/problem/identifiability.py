"""Whether the data and priors leave N a proper posterior."""

import numpy as np

from recapjags.errors import DataError, SpecError, join
from recapjags.readers import Captures, known
from recapjags.spec import Beta, HalfNormal, Jeffreys, Model, Power, PriorOnN, Priors, Uniform


def require_a_posterior(data: Captures, model: Model, priors: Priors) -> None:
    """Refuse improper priors that the data do not make up for."""
    for key, prior in priors.given().items():
        if not isinstance(prior, Beta) or prior.a > 0:
            continue
        if (
            key != "p"
            or model.name not in ("M0", "Mt", "Mb")
            or model.modelled_time
            or model.covariates
        ):
            raise SpecError(
                f"priors.{key}.a: 0 is improper, and is allowed only for p in M0, Mb, and Mt "
                "with fixed occasion effects."
            )
        if model.has_time and not known(data.caught).all():
            raise SpecError(
                "priors.p.a: 0 leaves no posterior for an occasion on which nothing was "
                "caught. Drop the occasion, or give a above 0."
            )
    if _tail_exponent(data, model, priors) <= 1:
        raise SpecError(
            f"priors.N: with these data and priors, {priors.N} leaves {model.name} with no "
            "posterior, as ever larger N keep their weight. Give priors.N a max."
        )


def require_a_posterior_without_captures(model: Model, prior: PriorOnN) -> None:
    """A group with no captures learns its detection from the others, and its N may be 0."""
    if model.is_resight:
        raise DataError("no marked animal was seen, so the unmarked cannot be counted.")
    needs = []
    if not model.shares_detection:
        needs.append('model.detection = "shared" or "pooled"')
    if isinstance(prior, Jeffreys | Power):
        needs.append("a prior on N that allows N = 0, such as log_linear or poisson")
    if needs:
        raise SpecError(f"nothing was caught. Such a group needs {join(needs)}.")


def _tail_exponent(data: Captures, model: Model, priors: Priors) -> float:
    """Far out, the posterior falls like N to minus this power."""
    on_n, p = priors.N, priors.p or priors.g0
    if on_n is None or on_n.max is not None or not on_n.scale_free:
        return np.inf
    of_prior = on_n.exponent if isinstance(on_n, Power) else on_n.dist == "jeffreys"
    lacks_recaptures = any(each.captures == each.individuals for each in data.groups.values())
    if model.pools_detection and lacks_recaptures and of_prior < 1:
        # That group's detection can sink on its own, with only detection_sd to hold it.
        return 0
    if isinstance(p, Beta):
        exponent = p.a
    elif isinstance(p, HalfNormal) or (isinstance(p, Uniform) and p.min == 0):
        exponent = 1
    else:
        return np.inf
    if model.has_occasion_levels:
        exponent *= data.run.sum()
    if priors.recapture is None and model.variation != "beta":
        exponent += data.captures - data.individuals
    # Groups that share detection grow together, and each adds its own range of values.
    groups = len(data.groups) or 1
    return exponent + groups * of_prior - (groups - 1)
