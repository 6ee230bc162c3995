"""Every parameter of a model, but N, as blocks."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import linalg, special

from recapjags.arrays import Array, Draws
from recapjags.choosing.blocks import Block, dirichlet, plain, scaled
from recapjags.models import Observation
from recapjags.models.closed import mixes
from recapjags.models.closed.covariates import Covariates
from recapjags.models.spatial.model import Spatial
from recapjags.problem import Problem
from recapjags.readers.covariates import Covariate
from recapjags.spec import Fixed


def of_detection(observation: Observation) -> Iterator[Block]:
    """Those that groups may share."""
    if isinstance(observation, Spatial):
        yield from (plain(name, prior) for name, prior in observation.parameters.priors.items())
        return
    model, given = observation.model, observation.priors.given()
    yield from _levels(observation)
    for key in ("recapture", "behaviour", "concentration", "dispersion"):
        yield from [plain(key, given[key])] if key in given else ()
    for stem in ("individual", "time"):
        for key, power in ((f"{stem}_sd", 1), (f"{stem}_variance", 2)):
            yield from [plain(f"{stem}_sd", given[key], power=power)] if key in given else ()
    for each in observation.whole.occasion_covariates:
        yield plain(f"slope_{each.name}", given["slope"].for_each_unit(each.spread))
    if model.modelled_time:
        yield _time_effects(observation)
    if isinstance(observation, Covariates):
        for each in observation.whole.animal_covariates:
            yield from _slopes(observation, each)


def _levels(observation: Observation) -> Iterator[Block]:
    model, given = observation.model, observation.priors.given()
    key = "p" if "p" in given else "intercept"
    if not model.is_mixture:
        yield plain(key, given[key], observation.captures.occasions if model.fixed_time else None)
        return
    levels = plain("class_p", given[key], model.strata)
    yield levels if key == "p" else _of_logit("class_p", levels)
    yield dirichlet(lambda draws: draws["class_share"], lambda x: {"class_share": x}, model.strata)


def _of_logit(name: str, block: Block) -> Block:
    """For a probability whose prior is on its logit."""
    return Block(
        block.size,
        lambda draws: block.encode({name: special.logit(draws[name])}),
        lambda standard, draws: {name: special.expit(block.decode(standard, draws)[name])},
    )


def _sd(observation: Observation, stem: str, draws: Draws) -> Array:
    """A spread that is fixed is not among the reported draws."""
    if f"{stem}_sd" in draws:
        return draws[f"{stem}_sd"]
    sd, variance = (getattr(observation.priors, f"{stem}_{x}", None) for x in ("sd", "variance"))
    return np.array([sd.value if sd else np.sqrt(variance.value)])  # type: ignore[union-attr]


def _time_effects(observation: Observation) -> Block:
    whole, occasions = observation.whole, observation.captures.occasions
    stated = whole.spec.data.occasion_covariates or {}

    def trend(draws: Draws) -> Array:
        total = np.zeros((1, occasions))
        for each in whole.occasion_covariates:
            slope = draws.get(f"slope_{each.name}", observation.value({}, "slope"))
            total = total + np.outer(slope, each.values(stated[each.heading]))
        return total

    if observation.model.fixed_time:
        return _centred_time_effects(observation)
    if not observation.model.random_time:
        return Block(0, lambda _: np.zeros(0), lambda _, draws: {"time_effect": trend(draws)})
    return scaled(
        lambda draws: draws["time_effect"] - trend(draws),
        lambda effects, draws: {"time_effect": effects + trend(draws)},
        partial(_sd, observation, "time"),
        np.eye(occasions),
    )


def _centred_time_effects(observation: Observation) -> Block:
    """A mixture's fixed effects sum to 0, so they have a coordinate fewer than the occasions."""
    counted = observation.captures.run.astype(bool) | observation.model.shares_detection
    contrasts = linalg.helmert(counted.sum()) @ np.eye(len(counted))[counted]
    sd = _sd(observation, "time", {})
    return Block(
        len(contrasts),
        lambda draws: np.nan_to_num(draws["time_effect"]) @ contrasts.T / sd,
        lambda standard, _: {"time_effect": standard @ contrasts * sd},
    )


def _slopes(observation: Covariates, covariate: Covariate) -> Iterator[Block]:
    priors, names = observation.priors.given(), mixes.level_names("slope", covariate)[1:]
    if not observation.pools_levels(covariate):
        for name in names or [f"slope_{covariate.name}"]:
            yield plain(name, priors["slope"].for_each_unit(covariate.spread))
        return
    spread, prior = f"level_sd_{covariate.name}", priors["level_sd"]
    yield plain(spread, prior)
    # Each slope is a difference from the first level, which they therefore share.
    yield scaled(
        lambda draws: np.column_stack([draws[name] for name in names]),
        lambda effects, _: dict(zip(names, effects.T, strict=True)),
        lambda draws: np.array([prior.value]) if isinstance(prior, Fixed) else draws[spread],
        np.eye(len(names)) + 1,
    )


def mix_of(observation: Observation) -> list[tuple[Covariate, Array, float]]:
    """Each covariate of animals, its values, and what its prior is worth for each level."""
    if isinstance(observation, Covariates):
        columns = observation.columns.items()
        return [(c, v, observation.level_worth(c) if c.levels else 0) for c, v in columns]
    problem = observation.problem
    return [(t.covariate, t.values[problem.label], 1) for t in problem.terms.found_in("animal")]


def of_mix(observation: Observation) -> Iterator[Block]:
    """Those of the population's covariates."""
    for covariate, _, worth in mix_of(observation):
        yield _mix(observation, covariate, worth)


def _mix(observation: Observation, covariate: Covariate, worth: float) -> Block:
    priors, node = observation.priors, covariate.node
    nodes = partial(mixes.as_nodes, covariate, priors=priors)
    reported = partial(mixes.report, covariate, priors=priors)
    if covariate.levels:
        key, count = f"{node}_share", len(covariate.levels)
        return dirichlet(
            lambda draws: nodes(draws)[key], lambda x: reported({key: x}), count, worth
        )
    mean, sd = (plain(f"{node}_{x}", getattr(priors, f"covariate_{x}")) for x in ("mean", "sd"))
    return Block(
        mean.size + sd.size,
        lambda draws: np.hstack([each.encode(nodes(draws)) for each in (mean, sd) if each.size]),
        lambda u, _: reported(
            mean.decode(u[:, : mean.size], {}) | sd.decode(u[:, mean.size :], {})
        ),
    )


def across_groups(whole: Problem, observation: Observation) -> Iterator[Block]:
    given = whole.priors.given()
    for key in ("abundance_intercept", "abundance_sd", "detection_sd"):
        yield from [plain(key, given[key])] if key in given else ()
    for each, _ in whole.group_covariates:
        prior = given["abundance_slope"].for_each_unit(each.spread)
        yield plain(f"abundance_{each.name}_slope", prior)
    if whole.model.pools_detection:
        # The shifts may follow each covariate of abundance, by a standard normal slope.
        trends = [np.outer(v, v) / each.spread**2 for each, v in whole.group_covariates]
        yield scaled(
            lambda draws: draws["detection_effect"],
            lambda effects, _: {"detection_effect": effects},
            partial(_sd, observation, "detection"),
            np.eye(len(whole.parts)) + sum(trends),
        )
