"""What a fit gives ArviZ: the whole posterior, and three groups with a value for each animal."""

import math
import warnings
from functools import partial
from typing import Any

import numpy as np

from recapjags.arrays import Draws
from recapjags.problem import Problem
from recapjags.result import pointwise
from recapjags.result.arviz_bridge import inference_data, posterior_dataset
from recapjags.result.labels import Axes

_MOST_DRAWS, _MOST_SPATIAL_DRAWS = 4000, 1000
_MOST_VALUES = 10_000_000


def idata_of(problem: Problem, draws: Draws, axes: Axes, seed: int, most: int | None) -> Any:
    """The animals' groups use at most `most` draws, or else as many as are cheap."""
    groups = {"posterior": posterior_dataset(draws, axes)}
    try:
        if pointwise.has_animals(problem):
            groups |= _of_animals(problem, draws, seed, most)
    except Exception as error:
        warnings.warn(
            f"idata has only the posterior, as the animals could not be listed ({error!r}).",
            RuntimeWarning,
            stacklevel=3,
        )
    return inference_data(groups)


def affordable_draws(problem: Problem, total: int) -> int:
    most = _MOST_SPATIAL_DRAWS if problem.model.is_spatial else _MOST_DRAWS
    # ArviZ fits a Pareto tail to 3 * kept / sqrt(the whole posterior's ESS) draws, and needs 5.
    least = math.ceil(4 * math.sqrt(total))
    return max(min(most, _MOST_VALUES // max(problem.data.individuals, 1)), least)


def _of_animals(problem: Problem, draws: Draws, seed: int, most: int | None) -> dict[str, Any]:
    import xarray

    from recapjags.result.lazy import deferred

    chains, length = draws["N"].shape[:2]
    each = min(max((most or affordable_draws(problem, chains * length)) // chains, 1), length)
    kept = np.arange(each) * length // each
    some = {name: values[:, kept] for name, values in draws.items()}

    name, observed = pointwise.outcome_name(problem), pointwise.observed(problem)
    animals: dict[str, Any] = {"animal": np.arange(1, len(observed) + 1)}
    if problem.is_grouped:
        sizes = [part.data.individuals for part in problem.parts]
        animals["group"] = ("animal", np.repeat(list(problem.data.groups), sizes))
    found = {"observed_data": xarray.Dataset({name: ("animal", observed)}, animals)}
    shape = {"chain": chains, "draw": each, "animal": len(observed)}
    for group, compute, dtype in (
        ("posterior_predictive", partial(pointwise.replicated, problem, some, seed), np.int32),
        ("log_likelihood", partial(pointwise.log_likelihood, problem, some), float),
    ):
        found[group] = xarray.Dataset(
            {name: deferred(group, compute, shape, dtype)},
            {"chain": np.arange(chains), "draw": kept} | animals,
        )
    return found
