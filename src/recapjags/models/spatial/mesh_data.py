"""Traps, grids and habitat as the nodes of `observation/spatial/spatial.bug.j2`."""

import math

import numpy as np
import scipy

from recapjags.arrays import Array, Nodes
from recapjags.models.spatial.mesh import Mesh
from recapjags.problem.statespace import Histories, Region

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


def _joined(parts: list[Histories]) -> Histories:
    return Histories(
        *(np.vstack(_padded([*tables], least=2)) for tables in zip(*parts, strict=True))
    )


def _hits(histories: Histories) -> tuple[Array, Array, Array]:
    """The trap, effort and times of each row's detections: first every trap at an effort of 1."""
    plain, (row, trap, _, times) = histories.counts.copy(), histories.odd
    np.subtract.at(plain, (row, trap), times)
    return (
        np.c_[np.indices(plain.shape)[1], histories.odd_trap],
        np.c_[np.ones(plain.shape), histories.odd_effort],
        np.c_[plain, histories.odd_times],
    )


def _effort_of_hits(histories: Histories) -> Array:
    """By row and trap, the effort of the occasions with a detection."""
    total, (row, trap, effort, times) = histories.counts.astype(float), histories.odd
    np.add.at(total, (row, trap), times * (effort - 1))
    return total


def exposure(regions: list[Region]) -> Nodes:
    return {"exposure": _joined([region.seen for region in regions]).exposure}


def detections(regions: list[Region]) -> Nodes:
    """One by one, with the effort that is left for the misses."""
    seen = _joined([region.seen for region in regions])
    trap, effort, times = _hits(seen)
    animal, place = (index.repeat(times[times > 0]) for index in times.nonzero())
    return {
        "detections": len(animal),
        "hit_animal": animal + 1,
        "hit_trap": trap[animal, place] + 1,
        "hit_effort": effort[animal, place],
        "missed_effort": (seen.exposure - _effort_of_hits(seen)).round(9).clip(min=0),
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


def rings(mesh: Mesh, windows: list[Array], has_losses: bool, has_odd_hits: bool) -> Nodes:
    """Each distance as one of a short list, so that detection is computed once for each."""
    squares = np.vstack(_padded([patch.squared_distances for patch in mesh.patches], 1, least=2))
    _, ring = np.unique(np.round(np.log(squares) / _RING_STEP), return_inverse=True)
    ring = ring.reshape(squares.shape)
    ring_d2 = np.bincount(ring.ravel(), squares.ravel()) / np.bincount(ring.ravel())
    efforts = _padded([patch.region.effort for patch in mesh.patches], least=2)
    sizes = [len(patch.points) for patch in mesh.patches]

    histories = _joined([patch.classes[0] for patch in mesh.patches])
    starts = np.cumsum([0, *sizes[:-1]])
    near = np.vstack(_padded([w + start for w, start in zip(windows, starts, strict=True)], -1))
    animals = np.concatenate([patch.classes[1] for patch in mesh.patches])
    if not len(animals):
        # A sum over no histories is an error, so a group with no detections gets an empty one.
        histories = Histories(*(np.pad(table, [(0, 1), (0, 0)]) for table in histories))
        histories.exposure[0] = efforts[0]
        near, animals = np.argsort(-squares.min(axis=1))[None, :2], np.zeros(1)
    trap, effort, times = _hits(histories)
    most_traps = max(int((times > 0).sum(axis=1).max()), 2)
    visited = np.argsort(times == 0, axis=1, kind="stable")[:, :most_traps]
    trap, effort, times = (np.take_along_axis(t, visited, axis=1) for t in (trap, effort, times))
    hit_ring = ring[near.clip(min=0)[:, None, :], trap[:, :, None]]
    return {
        "Q": len(squares),
        "J": squares.shape[1],
        "R": len(ring_d2),
        "ring_d2": ring_d2,
        "ring": ring + 1,
        "weight": mesh.weights,
        "effort": efforts[0],
        "point_effort": np.repeat(efforts, sizes, axis=0),
        "H": len(animals),
        "W": near.shape[1],
        "K": most_traps,
        "animals": animals,
        "near": near.clip(min=0) + 1,
        "near_weight": np.where(near < 0, 0, mesh.weights[near]),
        "hits": times,
        **(_pairs(hit_ring, effort, times) if has_odd_hits else {"hit_ring": hit_ring + 1}),
        **(_stays(histories) if has_losses else {}),
        "log_ways": _log_ways(histories, mesh.is_count),
    }


def _stays(histories: Histories) -> Nodes:
    """Animals lost on the same occasion meet the same effort, so their misses are summed once."""
    stay_effort, stay = np.unique(histories.exposure, axis=0, return_inverse=True)
    return {"L": len(stay_effort), "stay_effort": stay_effort, "stay": stay + 1}


def _pairs(hit_ring: Array, effort: Array, times: Array) -> Nodes:
    """Each detection as one of the pairs of a ring and an effort that occur."""
    efforts, level = np.unique(effort, return_inverse=True)
    codes = hit_ring * len(efforts) + level.reshape(*effort.shape, 1)
    # What only fills a history out counts 0 times, so any pair will do for it.
    codes[times == 0] = codes[0, 0, 0]
    pairs, hit_pair = np.unique(codes, return_inverse=True)
    ring, level = np.divmod(np.resize(pairs, max(len(pairs), 2)), len(efforts))
    return {
        "V": len(ring),
        "pair_ring": ring + 1,
        "pair_effort": efforts[level],
        "hit_pair": hit_pair.reshape(codes.shape) + 1,
    }


def _log_ways(histories: Histories, is_count: bool) -> Array:
    """Enough to keep a history's chance from underflow, and too little to lift it above 1."""
    counts, trials = histories.counts, histories.exposure
    if is_count:
        by_trap = scipy.special.xlogy(counts, trials) - scipy.special.gammaln(counts + 1)
    else:
        # Detections are never likelier than if each had had their mean effort.
        trials = trials / np.divide(
            _effort_of_hits(histories), counts, out=np.ones(counts.shape), where=counts > 0
        )
        by_trap = -scipy.special.betaln(counts + 1, trials - counts + 1) - np.log(trials + 1)
    return np.asarray(by_trap.sum(axis=1))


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
