"""One data set from a scenario."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from recapjags.arrays import Array
from recapjags.errors import DataError
from recapjags.spec import Data, Spec
from recapjags.spec.base import validated
from recapjags.studies.scenario import Scenario, Truth
from recapjags.studies.trapping import trapped

_LINKS = {
    "logit": (special.logit, special.expit),
    "probit": (special.ndtri, special.ndtr),
    "log": (np.log, np.exp),
}


class Replicate(NamedTuple):
    tables: dict[str, Any]
    facts: dict[str, Any]
    """Of a spatial survey, whose true density is its own."""

    def spec(self) -> Spec:
        if self.facts.get("animals") == 0:
            raise DataError(
                "The simulated survey caught no animals. Check that truth.sigma and truth.density "
                "are in the units of the traps, or add traps or occasions."
            )
        return validated(Spec, self.tables)


def simulated(scenario: Scenario, index: int) -> Replicate:
    """Its data and its sampler's seed depend on the study's seed and the index alone."""
    rng = np.random.default_rng(np.random.SeedSequence(scenario.study.seed, spawn_key=(index,)))
    sampling = scenario.sampling.model_copy(update={"seed": int(rng.integers(10**9))})
    tables = {key: value for key, value in scenario if key in Spec.model_fields}
    tables["sampling"] = sampling
    if scenario.site is None:
        return Replicate(tables | {"data": _data(scenario, rng)}, {})
    data, facts = trapped(scenario.site, rng)
    return Replicate(tables | {"data": data, "model": scenario.site.fitted}, facts)


def _data(scenario: Scenario, rng: np.random.Generator) -> Data | dict[str, Any]:
    truth = scenario.truth
    assert isinstance(truth, Truth)
    counts = _encounters(truth, rng, bool(scenario.model.replacement))
    if scenario.model.is_removal:
        return {"caught": np.diff((counts.cumsum(axis=1) > 0).sum(axis=0), prepend=0).tolist()}
    if truth.marks is None:
        return {"histories": counts[counts.any(axis=1)]}
    marked, unmarked = counts[: truth.marks], counts[truth.marks :]
    data: dict[str, Any] = {
        "occasions": truth.occasions,
        "frequencies": np.bincount(marked.sum(axis=1))[1:].tolist(),
        "unmarked_sightings": int(unmarked.sum()),
    }
    if not scenario.model.replacement:
        data["caught"] = marked.sum(axis=0).tolist()
    if truth.marks_released is None:
        return data | {"marks_known": truth.marks}
    return data | {"marks_released": truth.marks_released}


def _encounters(truth: Truth, rng: np.random.Generator, replacement: bool) -> Array:
    """By animal and occasion. With replacement, p is the median animal's rate, on a log link."""
    link, inverse_link = _LINKS["log" if replacement else truth.link]
    # A mixture's classes carry the whole level.
    level = 0 if truth.p is None else link(np.asarray(truth.p))
    levels = level + rng.normal(0, truth.time_sd, truth.occasions)
    effects = _effects(truth, rng, link)
    counts, marked = np.zeros((truth.N, truth.occasions), dtype=np.int32), np.zeros(truth.N, bool)
    for occasion, level in enumerate(levels):
        linear = level + effects + truth.behaviour * marked
        if replacement:
            counts[:, occasion] = rng.poisson(inverse_link(linear))
        else:
            counts[:, occasion] = rng.random(truth.N) < inverse_link(linear)
        marked |= counts[:, occasion] > 0
    return counts


def _effects(truth: Truth, rng: np.random.Generator, link: Callable[[Array], Array]) -> Array:
    if truth.class_p and truth.class_share:
        shares = np.array(truth.class_share) / sum(truth.class_share)
        return link(rng.choice(truth.class_p, truth.N, p=shares))
    if truth.concentration:
        mean = np.asarray(truth.p).mean()
        p = rng.beta(truth.concentration * mean, truth.concentration * (1 - mean), truth.N)
        return np.asarray(link(p.clip(1e-12, 1 - 1e-12)) - link(mean))
    return rng.normal(0, truth.sd, truth.N)
