"""How the intercept trades off against the individual variance.

The data fix the mean count of the animals seen very well, so the posterior lies along the
curve that keeps it constant. Sampling across that curve affects speed and nothing else.
"""

import numpy as np
import scipy

from recapjags.arrays import Array
from recapjags.models.rules import even_rule


def ridge_tilt(frequencies: Array, link: str) -> float:
    """The fall in the intercept for each unit of variance, near the SD that the counts suggest."""
    occasions = len(frequencies)
    counts = np.arange(1, occasions + 1)
    mean, mean_square = (np.average(counts**power, weights=frequencies) for power in (1, 2))
    inverse_link, unit = (
        (scipy.special.expit, 1.0) if link == "logit" else (scipy.special.ndtr, 0.6)
    )
    nodes, weights = even_rule(61)
    sds = unit * np.linspace(0.4, 3, 14)

    low, high = np.full_like(sds, -15 * unit), np.full_like(sds, 8 * unit)
    for _ in range(20):
        intercepts = (low + high) / 2
        p = inverse_link(intercepts[:, None] + sds[:, None] * nodes)
        seen = (1 - (1 - p) ** occasions) @ weights
        too_many = occasions * p @ weights > mean * seen
        low, high = np.where(too_many, low, intercepts), np.where(too_many, intercepts, high)

    squares = (occasions * p * (1 + (occasions - 1) * p)) @ weights / seen
    nearest = int(np.clip(np.abs(squares - mean_square).argmin(), 2, len(sds) - 4))
    below, above = nearest - 2, nearest + 3
    slope = (intercepts[below] - intercepts[above]) / (sds[above] ** 2 - sds[below] ** 2)
    return round(float(slope), 3)
