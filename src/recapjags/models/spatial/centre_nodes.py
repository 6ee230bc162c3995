"""The data and starts of `observation/spatial/centres.bug.j2`, where each animal has a centre."""

import math

import numpy as np
import scipy

from recapjags.arrays import Array, Nodes
from recapjags.models.spatial.mesh import Mesh, Patch
from recapjags.models.spatial.parameters import State
from recapjags.models.spatial.sum_nodes import with_nights_joined
from recapjags.problem import Problem
from recapjags.problem.histories import Histories, padded
from recapjags.problem.lattice import Lattice
from recapjags.problem.statespace import Region

_TILES_A_SIDE = 14
# A spare row must be able to visit anywhere that a real one might live.
_LEAST_TILE_WEIGHT = 0.02


def traps(problem: Problem, has_sites: bool, rows: int) -> Nodes:
    """Arrays with fewer traps are filled out with traps that were never set."""
    regions, terms = problem.state_space.regions, problem.terms
    by_site = {
        "trap_x": padded([region.traps[:, 0] for region in regions], least=2),
        "trap_y": padded([region.traps[:, 1] for region in regions], least=2),
        "effort": padded([region.effort for region in regions], least=2),
        "width": [region.size[0] for region in regions],
        "height": [region.size[1] for region in regions],
    }
    areas, seen = np.array([region.area for region in regions]), _seen(regions)
    known = {"site": np.repeat(np.arange(len(regions)) + 1.0, [len(r.counts) for r in regions])}
    animals = np.concatenate([region.animals for region in regions])
    known |= {t.covariate.node: t.values[problem.label][animals] for t in terms.found_in("animal")}
    longest = max((region.setting for region in regions), key=len)
    return (
        {name: values if has_sites else values[0] for name, values in by_site.items()}
        | {name: np.pad(v, (0, rows - len(v)), constant_values=np.nan) for name, v in known.items()}
        | {
            "J": len(by_site["effort"][0]),
            "y": seen.counts,
            "exposure": seen.exposure,
            "S": len(regions),
            "site_share": areas / areas.sum(),
            "A": len(problem.state_space.settings),
            "setting": padded([longest], least=2)[0] + 1,
        }
    )


def _seen(regions: list[Region]) -> Histories:
    return with_nights_joined([each.seen for each in regions], [each.nights for each in regions])


def detections(problem: Problem) -> Nodes:
    """One by one, with the effort that is left for the misses."""
    regions = problem.state_space.regions
    seen = _seen(regions)
    animal, trap, effort, night = (each.repeat(seen.detections[4]) for each in seen.detections[:4])
    nodes: Nodes = {"detections": len(animal), "hit_animal": animal + 1, "hit_trap": trap + 1}
    spent = seen.effort_of_hits
    if problem.model.holds_animals:
        nights = np.vstack(padded([region.nights for region in regions], least=2))
        nodes |= {"hit_night": night + 1, "night_effort": nights}
        spent = np.zeros(seen.exposure.shape)
        np.add.at(spent, animal, nights[night])
    return nodes | {
        "hit_effort": effort,
        "missed_effort": (seen.exposure - spent).round(9).clip(min=0),
    }


def _strips(habitat: Lattice) -> list[Array]:
    """The habitat points in strips from west to east, each running from south to north."""
    x, y = habitat.points.T
    pieces = np.array_split(np.argsort(x, kind="stable"), max(2, math.isqrt(len(x)) // 2))
    return [piece[np.argsort(y[piece], kind="stable")] for piece in pieces if len(piece)]


def strips(problem: Problem, habitat: Lattice) -> Nodes:
    pieces = _strips(habitat)
    sizes, order = np.array([len(piece) for piece in pieces]), np.concatenate(pieces)
    values = zip(problem.terms.of("density"), problem.state_space.habitat_values.T, strict=True)
    return {f"habitat_u_{slope.stem}": column[order] for slope, column in values} | {
        "S": len(sizes),
        "strip_share": sizes / sizes.sum(),
        "strip_size": sizes,
        "strip_first": sizes.cumsum() - sizes + 1,
        "habitat_x": habitat.points[order, 0],
        "habitat_y": habitat.points[order, 1],
    }


def tiles(problem: Problem, state: State, has_sites: bool) -> Nodes:
    """A pseudo-prior for centres: how many unseen animals live on each tile, roughly."""
    space, middles = problem.state_space, (np.arange(_TILES_A_SIDE) + 0.5) / _TILES_A_SIDE

    def unseen(region: Region, points: Array) -> Array:
        missed = Patch.at(problem, region, points).log_missed(state)
        return np.asarray(state.shares @ np.exp(missed).reshape(len(state.shares), -1))

    if (habitat := space.regions[0].habitat) is not None:
        chosen = np.array([piece[(middles * len(piece)).astype(int)] for piece in _strips(habitat)])
        table = unseen(space.regions[0], habitat.points[chosen.ravel()]).reshape(chosen.shape)
        table *= np.exp(space.habitat_values[chosen] @ state.density_slopes)
    else:
        grid = np.stack(np.meshgrid(middles, middles, indexing="ij"), axis=-1).reshape(-1, 2)
        table = np.array([unseen(region, grid * region.size) for region in space.regions])
    table = np.maximum(table / (table.max() + 1e-300), _LEAST_TILE_WEIGHT).round(3)
    is_one_row = habitat is None and not has_sites
    return {
        "side": _TILES_A_SIDE,
        "tiles": table.shape[1],
        "tile_weight": table[0] if is_one_row else table,
    }


def starts(mesh: Mesh, state: State, unseen: int, absent: int, rng: np.random.Generator) -> Nodes:
    """Each centre is drawn given its animal's history, so that none starts out impossible."""
    priors, spots, missed = mesh.log_priors(state), [], list[Array]()
    for patch, prior in zip(mesh.patches, priors, strict=True):
        terms, log_missed = patch.log_terms(state)
        own = terms[patch.region.seen.distinct()[1]] + prior
        spots.append((own + rng.gumbel(size=own.shape)).argmax(axis=1) + sum(map(len, missed)))
        missed.append(log_missed + prior)
    for count, logs in ((unseen, missed), (absent, priors)):
        chances = scipy.special.softmax(np.concatenate(logs))
        spots.append(rng.choice(len(chances), count, p=chances))
    kinds, problem = len(state.shares), mesh.patches[0].problem
    table = [
        np.c_[
            np.tile(p.points, (kinds, 1)),
            np.arange(kinds).repeat(len(p.points)),
            np.full(kinds * len(p.points), k),
        ]
        for k, p in enumerate(mesh.patches)
    ]
    chosen = np.vstack(table)[np.concatenate(spots)]
    (kind, site), regions = chosen[:, 2:].T.astype(int), problem.state_space.regions
    classes = zip(problem.terms.found_in("animal"), problem.terms.classes.T, strict=True)
    nodes: Nodes = {term.covariate.node: levels[kind] for term, levels in classes}
    if (habitat := regions[0].habitat) is not None:
        return nodes | _in_strips(
            habitat, scipy.spatial.KDTree(habitat.points).query(chosen[:, :2])[1]
        )
    xy = chosen[:, :2] / np.array([region.size for region in regions])[site]
    # Off the grid, where a point may sit right on a trap.
    xy += rng.uniform(-1e-4, 1e-4, xy.shape)
    return nodes | {"across": xy[:, 0], "up": xy[:, 1], "site": site + 1.0}


def _in_strips(habitat: Lattice, chosen: Array) -> Nodes:
    places = np.zeros((len(habitat.points), 2))
    for strip, piece in enumerate(_strips(habitat)):
        places[piece] = np.c_[
            np.full(len(piece), strip + 1), (np.arange(len(piece)) + 0.5) / len(piece)
        ]
    return {"strip": places[chosen, 0], "up": places[chosen, 1]}
