"""A pseudo-prior for activity centres: uniform, but for a hollow around the traps.

The weight at a point is 1 - depth * (the sum over traps of effort * exp(-fade * d2)). Any depth
and fade leave the posterior alone, provided that the weight stays positive and its mean is
exact. This shape is used because its mean has a closed form.
"""

import math

import numpy as np
import scipy

from recapjags.arrays import Array, Nodes
from recapjags.models.spatial.mesh import Mesh, Patch
from recapjags.problem.statespace import Region

# The widths to try, as multiples of sigma, and the depths, as shares of the deepest possible.
_WIDTHS = np.geomspace(0.7, 3, 9)
_DEPTHS = np.linspace(0, 0.98, 15)


def pseudo_prior(mesh: Mesh, g0: float, sigma: float) -> Nodes:
    """The hollow that best matches where unseen animals live, at this g0 and sigma."""
    log_missed = [patch.log_terms(g0, sigma, mesh.is_count)[1] for patch in mesh.patches]
    unseen = scipy.special.softmax(np.concatenate(log_missed) + np.log(mesh.weights))
    candidates = []
    for width in sigma * _WIDTHS:
        fade = float(f"{1 / (2 * width**2):.3g}")
        nearness = np.concatenate([_nearness(patch, fade) for patch in mesh.patches])
        peak = _most_nearness(mesh, nearness, fade)
        for depth in (float(f"{share / peak:.3g}") for share in _DEPTHS):
            spare = mesh.weights * (1 - depth * nearness)
            overlap = np.sqrt(unseen * spare / spare.sum()).sum()
            candidates.append((overlap, depth, fade))
    _, depth, fade = max(candidates)
    regions = [patch.region for patch in mesh.patches]
    nearness = np.average(
        [_mean_nearness(region, fade) for region in regions],
        weights=[region.area for region in regions],
    )
    return {"hollow_depth": depth, "hollow_fade": fade, "mean_weight": 1 - depth * nearness}


def _nearness(patch: Patch, fade: float) -> Array:
    return np.asarray(np.exp(-fade * patch.squared_distances) @ patch.region.effort)


def _most_nearness(mesh: Mesh, nearness: Array, fade: float) -> float:
    """An upper bound, between the grid's points too, and never below 1."""
    if mesh.patches[0].region.habitat is not None:
        return max(float(nearness.max()), 1)
    # A sum of these kernels falls away from its peak no faster than one of them does.
    log_bound = math.log(max(nearness.max(), 1)) + fade * mesh.spacing**2 / 2
    all_effort = max(patch.region.effort.sum() for patch in mesh.patches)
    return math.exp(min(log_bound, math.log(all_effort)))


def _mean_nearness(region: Region, fade: float) -> float:
    if region.habitat is not None:
        return float(_nearness(Patch(region, region.habitat, 1), fade).mean())
    scale, erf = math.sqrt(fade), scipy.special.erf
    spans = erf(scale * region.traps) + erf(scale * (region.size - region.traps))
    means = spans * math.sqrt(math.pi) / (2 * scale * region.size)
    return float(means.prod(axis=1) @ region.effort)
