"""The sightings of unmarked animals, which turn the marked animals' detection into N."""

import math

import numpy as np

from recapjags.arrays import Nodes
from recapjags.readers import Captures


def start(data: Captures, rng: np.random.Generator) -> Nodes:
    assert data.unmarked_sightings is not None
    guess = data.unmarked_sightings * data.individuals / data.captures
    return {"log_unmarked": math.log(guess) + rng.uniform(-0.3, 0.3)}
