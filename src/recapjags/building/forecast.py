"""How long a run must be, and how long it will take, without running it.

The constants are rough, from runs of the reference models and of small studies.
`make benchmark ONLY=forecast` holds some forecasts against their runs.
"""

import math
from typing import NamedTuple

import numpy as np

from recapjags.building.builder import Builder
from recapjags.building.population import Tuning
from recapjags.building.work import work_of
from recapjags.errors import UnsupportedError
from recapjags.formulations import DEFAULT
from recapjags.language.graph import Graph

_SECONDS_A_STEP = {"jags": 7e-9, "bugs": 25e-9, "nimble": 10e-9}
_SECONDS_TO_COMPILE = {"jags": 0.0, "bugs": 0.0, "nimble": 45.0}
_USUAL_RIDGE = 10


class RoughSize(NamedTuple):
    unseen: float
    ridge: float
    """The variance of N, over what it would be if the parameters were known."""


def rough_size(builder: Builder) -> RoughSize:
    """Of the group that will mix most slowly, from the peak of the marginal posterior."""
    populations = builder.populations
    problem = builder.problem.with_settings(formulation={"name": DEFAULT, "decorrelate": None})
    guess = max(each.observation.likely_unseen() for each in populations)
    try:
        coordinates = Builder(problem, tuning=Tuning(always_decorrelates=True)).coordinates
    except UnsupportedError:
        # Its grid is too large to build.
        return RoughSize(guess, _USUAL_RIDGE)
    if not coordinates or populations[0].count_is_known:
        return RoughSize(guess, 1)
    found = []
    for population, missed in zip(populations, coordinates.scattered("p_unseen").T, strict=True):
        seen, bound = population.rows.seen, population.rows.bound
        room = math.inf if bound is None else bound - seen
        unseen = np.minimum(max(seen, 1) * missed / np.maximum(1 - missed, 1e-9), room)
        low, middle, high = np.nanquantile(unseen, [0.05, 0.5, 0.95])
        given_parameters = middle * (1 + middle / max(seen, 1)) + 1
        found.append(RoughSize(middle, 1 + ((high - low) / 3.3) ** 2 / given_parameters))
    return max(found, key=lambda each: each.ridge)


def iterations_a_draw(builder: Builder) -> float:
    """For one effective draw of N."""
    model, observation = builder.problem.model, builder.populations[0].observation
    if builder.coordinates and not observation.keeps_effects:
        # OpenBUGS moves the coordinates together, by a random walk.
        is_walk = builder.dialect.name == "bugs"
        return 4.0 * builder.coordinates.count if is_walk else 4.0 if builder.adapts else 2.0
    graph = Graph(builder.lowered)
    is_drawn_last = (
        "unseen" in graph.stochastic and not graph.descendants(["unseen"]) & graph.stochastic
    )
    size = (
        RoughSize(0, 1) if is_drawn_last and not observation.keeps_effects else rough_size(builder)
    )
    drag = builder.formulation.drag(observation.has_effects, size.unseen)
    # Effects hold a run back most where their spread is unknown too.
    has_spread = model.has_normal_effects or model.variation == "beta"
    return drag * size.ridge * (0.4 if observation.has_effects and not has_spread else 1)


def seconds(builder: Builder, iterations: int) -> float:
    """On one core of a current computer."""
    engine = builder.dialect.name
    work = work_of(Graph(builder.lowered, builder.data), builder.adapts)
    return _SECONDS_TO_COMPILE[engine] + iterations * work * _SECONDS_A_STEP[engine]
