"""Refuses models whose evidence would not be that of the same data, or for the same N."""

from typing import Any

import numpy as np

from recapjags.errors import DataError, SpecError
from recapjags.problem import Problem
from recapjags.readers import Captures, read_data

_FACTS = {
    "individuals": "the number of animals",
    "occasions": "the number of occasions",
    "frequencies": "the frequencies of capture",
    "caught": "the catch on each occasion",
    "recaptured": "the recaptures",
    "histories": "the histories",
    "lost": "the losses",
    "unknown": "the missing records",
    "pass_effort": "the effort",
    "unmarked_sightings": "the sightings of unmarked animals",
    "marks_released": "the marks released",
    "marks_known": "the marks known",
}
_OF_SURVEYS = {
    "traps": "the traps",
    "effort": "the traps' effort",
    "usage": "the traps' usage",
    "detections": "the detections",
    "habitat": "the habitat",
    "region": "the region",
}


def require_alike(problems: dict[str, Problem]) -> None:
    (first, own), *others = problems.items()
    kind, facts, count = _kind(own), _facts(own), _of_n(own)
    for name, problem in others:
        both = f"{first} and {name}"
        if _kind(problem) != kind:
            raise SpecError(
                f"{both} describe different data: {kind}, and {_kind(problem)}. Evidence compares "
                "only models of the same data."
            )
        if differing := _first_difference(facts, _facts(problem)):
            raise DataError(
                f"The data of {both} differ in {differing}. Evidence compares only models of the "
                "same data."
            )
        if differing := _first_difference(count, _of_n(problem)):
            raise SpecError(
                f"{both} differ in {differing}: {count[differing]}, and "
                f"{_of_n(problem).get(differing)}. That would tilt the evidence, and leave no one "
                "N to average. Give them the same."
            )


def _kind(problem: Problem) -> str:
    model = problem.model
    if model.is_spatial:
        return "detections at traps"
    if model.is_resight:
        return f"sightings {'with' if model.replacement else 'without'} replacement"
    return "removals" if model.is_removal else "capture histories"


def _facts(problem: Problem) -> dict[str, Any]:
    # Under occasion effects, groups have been given the same occasions.
    data: Captures = (
        read_data(problem.spec.data, problem.model) if problem.is_grouped else problem.data
    )
    found: dict[str, Any] = {"the groups": list(data.groups)}
    for label, part in (data.groups or {"": data}).items():
        place = f" of group {label!r}" * bool(label)
        found |= {words + place: getattr(part, key) for key, words in _FACTS.items()}
        found |= {words + place: getattr(part.survey, k, None) for k, words in _OF_SURVEYS.items()}
        found |= {f"the column {name}{place}": v for name, v in part.covariates.items()}
    return found


def _of_n(problem: Problem) -> dict[str, Any]:
    model, given = problem.model, problem.priors.given()
    found: dict[str, Any] = {
        "the prior on N": str(problem.prior_on_n),
        "priors.N.max": problem.bound,
    }
    found |= {
        f"priors.N.{k}": getattr(problem.prior_on_n, k, None)
        for k in ("covariates", "random_effect")
    }
    found |= {f"priors.{key}": str(prior) for key, prior in given.items() if "abundance" in key}
    if model.is_spatial:
        found |= {
            "model.buffer": model.buffer,
            "model.buffer_shape": model.buffer_shape or "rectangle",
        }
    return found


def _first_difference(first: dict[str, Any], second: dict[str, Any]) -> str | None:
    """Among the keys that both have."""
    return next((k for k in first if k in second and not np.array_equal(first[k], second[k])), None)
