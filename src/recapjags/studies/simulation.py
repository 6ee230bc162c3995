"""One data set from a scenario."""

from typing import Any

import numpy as np
from scipy import special

from recapjags.arrays import Array
from recapjags.spec import Data, Spec
from recapjags.spec.base import validated
from recapjags.studies.scenario import Scenario, Truth


def replicate_spec(scenario: Scenario, index: int) -> Spec:
    """Its data and its sampler's seed depend on the study's seed and the index alone."""
    rng = np.random.default_rng(np.random.SeedSequence(scenario.study.seed, spawn_key=(index,)))
    sampling = scenario.sampling.model_copy(update={"seed": int(rng.integers(10**9))})
    tables = {key: value for key, value in scenario if key in Spec.model_fields}
    return validated(Spec, tables | {"data": _data(scenario, rng), "sampling": sampling})


def _data(scenario: Scenario, rng: np.random.Generator) -> Data | dict[str, Any]:
    truth = scenario.truth
    counts = _encounters(truth, rng, bool(scenario.model.replacement))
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
    link = np.log if replacement else special.logit
    levels = link(np.asarray(truth.p)) + rng.normal(0, truth.time_sd, truth.occasions)
    effects = rng.normal(0, truth.sd, truth.N)
    counts, marked = np.zeros((truth.N, truth.occasions), dtype=np.int32), np.zeros(truth.N, bool)
    for occasion, level in enumerate(levels):
        linear = level + effects + truth.behaviour * marked
        if replacement:
            counts[:, occasion] = rng.poisson(np.exp(linear))
        else:
            counts[:, occasion] = rng.random(truth.N) < special.expit(linear)
        marked |= counts[:, occasion] > 0
    return counts
