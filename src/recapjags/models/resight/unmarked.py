"""The sightings of unmarked animals, which turn the marked animals' detection into N."""

import math

import numpy as np

from recapjags.arrays import Nodes
from recapjags.problem import Problem


def start(problem: Problem, rng: np.random.Generator) -> Nodes:
    guess = (problem.unmarked_sightings or 1) * problem.data.individuals / problem.data.captures
    return {"log_unmarked": math.log(guess) + rng.uniform(-0.3, 0.3)}
