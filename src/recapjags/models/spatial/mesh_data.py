"""Traps, grids and habitat as the nodes of `observation/spatial/spatial.bug.j2`."""

import math

import numpy as np
import scipy

from recapjags.arrays import Array, Nodes
from recapjags.models.spatial.mesh import Mesh
from recapjags.problem.statespace import Region

# Squared distances are rounded to this relative step, which moves no distance by over 0.15%.
_RING_STEP = 0.006
_LEFT_OUT = 1e-5


def _padded(arrays: list[Array], fill: float = 0, least: int = 1) -> list[Array]:
    """To a common length on the last axis."""
    width = max(least, *(array.shape[-1] for array in arrays))
    return [
        np.pad(a, [(0, 0)] * (a.ndim - 1) + [(0, width - a.shape[-1])], constant_values=fill)
        for a in arrays
    ]


def traps(regions: list[Region], has_sites: bool, rows: int) -> Nodes:
    """Arrays with fewer traps are filled out with traps that were never set."""
    by_site = {
        "trap_x": _padded([region.traps[:, 0] for region in regions], least=2),
        "trap_y": _padded([region.traps[:, 1] for region in regions], least=2),
        "effort": _padded([region.effort for region in regions], least=2),
        "width": [region.size[0] for region in regions],
        "height": [region.size[1] for region in regions],
    }
    areas = np.array([region.area for region in regions])
    site = np.repeat(np.arange(len(regions)) + 1.0, [len(region.counts) for region in regions])
    return {name: values if has_sites else values[0] for name, values in by_site.items()} | {
        "J": len(by_site["effort"][0]),
        "y": np.vstack(_padded([region.counts for region in regions], least=2)),
        "S": len(regions),
        "site_share": areas / areas.sum(),
        "site": np.pad(site, (0, rows - len(site)), constant_values=np.nan),
    }


def points(mesh: Mesh, has_sites: bool) -> Nodes:
    squares = np.vstack(_padded([patch.squared_distances for patch in mesh.patches], 1, least=2))
    data: Nodes = {"Q": len(squares), "weight": mesh.weights, "point_d2": squares}
    if has_sites:
        data["point_site"] = np.repeat(
            np.arange(len(mesh.patches)) + 1, [len(p.points) for p in mesh.patches]
        )
    return data


def windows(mesh: Mesh, g0: float, sigma: float) -> list[Array]:
    """For each history, the points that hold all but a trace of its likelihood at this sigma."""
    orders, width = [], 2
    for patch in mesh.patches:
        shares = scipy.special.softmax(patch.log_terms(g0, sigma, mesh.is_count)[0], axis=1)
        orders.append(np.argsort(-shares.round(14), axis=1, kind="stable"))
        held = np.take_along_axis(shares, orders[-1], axis=1).cumsum(axis=1)
        width = max(width, 1 + int((held < 1 - _LEFT_OUT).sum(axis=1).max(initial=0)))
    return [order[:, :width] for order in orders]


def rings(mesh: Mesh, windows: list[Array]) -> Nodes:
    """Each distance as one of a short list, so that detection is computed once for each."""
    squares = np.vstack(_padded([patch.squared_distances for patch in mesh.patches], 1, least=2))
    _, ring = np.unique(np.round(np.log(squares) / _RING_STEP), return_inverse=True)
    ring = ring.reshape(squares.shape)
    ring_d2 = np.bincount(ring.ravel(), squares.ravel()) / np.bincount(ring.ravel())
    efforts = _padded([patch.region.effort for patch in mesh.patches], least=2)
    sizes = [len(patch.points) for patch in mesh.patches]

    histories = np.vstack(_padded([patch.classes[0] for patch in mesh.patches], least=2))
    effort = np.repeat(efforts, [len(window) for window in windows], axis=0)
    starts = np.cumsum([0, *sizes[:-1]])
    near = np.vstack(_padded([w + start for w, start in zip(windows, starts, strict=True)], -1))
    animals = np.concatenate([patch.classes[1] for patch in mesh.patches])
    if not len(animals):
        # A sum over no histories is an error, so a group with no detections gets an empty one.
        histories, effort = np.zeros((1, squares.shape[1]), dtype=int), efforts[0][None]
        near, animals = np.argsort(-squares.min(axis=1))[None, :2], np.zeros(1)
    most_traps = max(int((histories > 0).sum(axis=1).max()), 2)
    visited = np.argsort(histories == 0, axis=1, kind="stable")[:, :most_traps]
    if mesh.is_count:
        log_ways = scipy.special.xlogy(histories, effort) - scipy.special.gammaln(histories + 1)
    else:
        log_ways = -scipy.special.betaln(histories + 1, effort - histories + 1) - np.log(effort + 1)
    return {
        "Q": len(squares),
        "J": squares.shape[1],
        "R": len(ring_d2),
        "ring_d2": ring_d2,
        "ring": ring + 1,
        "weight": mesh.weights,
        "effort": efforts[0],
        "point_effort": np.repeat(efforts, sizes, axis=0),
        "H": len(histories),
        "W": near.shape[1],
        "K": most_traps,
        "animals": animals,
        "near": near.clip(min=0) + 1,
        "near_weight": np.where(near < 0, 0, mesh.weights[near]),
        "hits": np.take_along_axis(histories, visited, axis=1),
        "hit_ring": ring[near.clip(min=0)[:, None, :], visited[:, :, None]] + 1,
        "log_ways": log_ways.sum(axis=1),
    }


def _strips(region: Region) -> list[Array]:
    """The habitat points in strips from west to east, each running from south to north."""
    assert region.habitat is not None
    x, y = region.habitat.T
    count = max(2, math.isqrt(len(x)) // 2)
    pieces = np.array_split(np.argsort(x, kind="stable"), count)
    return [piece[np.argsort(y[piece], kind="stable")] for piece in pieces if len(piece)]


def strips(region: Region) -> Nodes:
    assert region.habitat is not None
    pieces = _strips(region)
    sizes = np.array([len(piece) for piece in pieces])
    x, y = region.habitat[np.concatenate(pieces)].T
    return {
        "S": len(sizes),
        "strip_share": sizes / sizes.sum(),
        "strip_size": sizes,
        "strip_first": sizes.cumsum() - sizes + 1,
        "habitat_x": x,
        "habitat_y": y,
    }


def in_strips(region: Region, chosen: Array) -> Nodes:
    """Starting values that put the centres at these habitat points."""
    places = {
        point: (strip + 1, (rank + 0.5) / len(piece))
        for strip, piece in enumerate(_strips(region))
        for rank, point in enumerate(piece)
    }
    strip, up = np.reshape([places[point] for point in chosen], (-1, 2)).T
    return {"strip": strip, "up": up}
