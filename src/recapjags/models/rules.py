"""Rules for averaging over a standard normal."""

import math

import numpy as np

from recapjags.arrays import Array

HALF_WIDTH = 6.0
MOST_POINTS = 2001

# What one occasion tells of an animal's effect at most, and the SD that is already extreme.
_INFORMATION = {"logit": 0.25, "probit": 0.64, "log": 1.0}
_LARGE_SD = {"logit": 4.0, "probit": 2.5, "log": 2.0}


def even_rule(points: int, half_width: float = HALF_WIDTH) -> tuple[Array, Array]:
    """Evenly spaced points, which resolve a narrow integrand better than Gauss-Hermite's."""
    # With few points, a narrower span loses less in the tails than it gains in the middle.
    half_width = min(half_width, math.sqrt(math.pi * points))
    nodes = np.linspace(-half_width, half_width, points)
    weights = np.exp(-(nodes**2) / 2)
    return nodes, weights / weights.sum()


def finer_rule(points: int) -> tuple[Array, Array]:
    """A rule by which to judge one of this many points."""
    return even_rule(4 * points + 100, half_width=9)


def choose_points(occasions: int, link: str, low_sd: float, high_sd: float, halvings: int) -> int:
    """Enough points to resolve one animal's likelihood at any SD that is plausible.

    The likelihood narrows as occasions are added, and the points spread as the SD grows.
    """
    sd = min(high_sd, max(_LARGE_SD[link], 1.5 * low_sd))
    width = 1 / math.sqrt(max(occasions, 4) * _INFORMATION[link] * sd**2 + 1)
    step = min(1.3 * width, 0.6) / 2**halvings
    return min(2 * math.ceil(HALF_WIDTH / step) + 1, MOST_POINTS)
