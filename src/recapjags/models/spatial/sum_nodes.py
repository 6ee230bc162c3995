"""The data of `observation/spatial/sums.bug.j2`, in which centres are summed over points."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from recapjags.arrays import Array, Nodes
from recapjags.models.spatial.thinning import Rule, Sums
from recapjags.problem import Problem
from recapjags.problem.histories import Histories, padded

# Squared distances are rounded to this relative step, which moves no distance by over 0.15%.
_RING_STEP = 0.006


@dataclass(frozen=True, eq=False)
class Points:
    """The spots that the model uses, which it calls points. Those for the unseen come first."""

    problem: Problem
    sums: Sums
    with_seen: bool

    @cached_property
    def _unseen(self) -> tuple[list[tuple[int, int]], Array]:
        spots, weights = [], []
        for k, (patch, rule) in enumerate(
            zip(self.sums.mesh.patches, self.sums.unseen, strict=True)
        ):
            for kind in range(len(self.problem.terms.classes)):
                spots += [(k, int(kind * len(patch.points) + place)) for place in rule.places]
                weights.append(rule.weights)
        # JAGS takes a vector of one for a number.
        times = 1 if spots[1:] else 2
        return spots * times, np.tile(np.concatenate(weights), times) / times

    @cached_property
    def _spots(self) -> list[tuple[int, int]]:
        """Each as its patch, and its number there."""
        by_patch = enumerate(self.sums.seen if self.with_seen else ())
        used = {
            (k, spot) for k, rules in by_patch for rule in rules for spot in rule.places.tolist()
        }
        return self._unseen[0] + sorted(used - {*self._unseen[0]})

    @cached_property
    def _tables(self) -> tuple[Array, Array, Array, Array]:
        """By point: its class, its covariates, and its squared distance and condition by trap."""
        patches, settings = self.sums.mesh.patches, len(self.problem.state_space.settings)
        kinds, values, squares, conditions = [], [], [], []
        for k, spot in self._spots:
            kind, point = divmod(spot, len(patches[k].points))
            kinds.append(kind)
            values.append(patches[k].values[point])
            squares.append(patches[k].squared_distances[point])
            conditions.append(kind * settings + patches[k].region.setting)
        squares, conditions = padded(squares, 1, least=2), padded(conditions, least=2)
        return np.array(kinds), np.array(values), np.array(squares), np.array(conditions)

    @cached_property
    def _efforts(self) -> Array:
        return np.array(padded([patch.region.effort for patch in self.sums.mesh.patches], least=2))

    def presence(self) -> Nodes:
        """What says how many animals live at each point."""
        (kinds, values, *_), terms = self._tables, self.problem.terms
        classes = zip(terms.found_in("animal"), terms.classes.T, strict=True)
        return (
            {"Q": len(self._unseen[1]), "weight": self._unseen[1]}
            | {f"point_{term.covariate.node}": levels[kinds] for term, levels in classes}
            | {
                f"u_{s.stem}": column
                for s, column in zip(terms.of("density"), values.T, strict=True)
            }
        )

    def unseen(self) -> Nodes:
        """For a model that works out each distance's detection on its own."""
        squares, conditions = self._tables[2:]
        sites = np.array([k for k, _ in self._spots]) + 1
        return {"point_d2": squares, "point_condition": conditions + 1, "point_site": sites}

    @cached_property
    def _rings(self) -> tuple[Array, Nodes]:
        """Each distance as one of a short list, so that detection is computed once for each."""
        squares, conditions = self._tables[2:]
        steps = np.round(np.log(squares) / _RING_STEP).astype(np.int64)
        ring, (condition, _) = _listed(conditions, steps)
        ring_d2 = np.bincount(ring.ravel(), squares.ravel()) / np.bincount(ring.ravel())
        nodes = {"ring_d2": np.resize(ring_d2, len(condition)), "ring_condition": condition + 1}
        return ring, nodes | {"R": len(condition)}

    def integrated(self, has_pairs: bool) -> Nodes:
        """`has_pairs` says if a detection's odds depend on more than its ring."""
        (ring, rings), (histories, animals, near, weights) = self._rings, self._histories()
        model, sites = self.problem.model, np.array([k for k, _ in self._spots])
        first = np.arange(len(self._unseen[1]))
        efforts, stay = np.unique(
            np.vstack([self._efforts, histories.exposure]), axis=0, return_inverse=True
        )
        stays = np.broadcast_to(stay[len(self._efforts) :, None], near.shape)
        met, (point, effort) = _listed(
            np.r_[first, near.ravel()], np.r_[stay[sites[first]], stays.ravel()]
        )
        nodes = rings | {
            "P": len(ring),
            "J": ring.shape[1],
            "ring": ring + 1,
            "L": len(point),
            "stay_point": point + 1,
            "stay_row": effort + 1,
            "stay_effort": efforts,
            "unseen_stay": met[: len(first)] + 1,
            "near_stay": met[len(first) :].reshape(near.shape) + 1,
            "H": len(animals),
            "W": near.shape[1],
            "K": histories.times.shape[1],
            "animals": animals,
            "near": near + 1,
            "near_weight": weights,
            "hits": histories.times,
            "log_ways": _log_ways(histories, self.problem),
        }
        # What only fills a history out counts 0 times, so it may repeat the first detection.
        trap, effort, night = (
            np.where(histories.times > 0, table, table[:, :1])[:, :, None]
            for table in (histories.trap, histories.effort, histories.night)
        )
        hit_ring = ring[near[:, None, :], trap]
        if not has_pairs:
            return nodes | {"hit_ring": hit_ring + 1}
        if model.holds_animals:
            rival, (point, row) = _listed(near[:, None, :], night)
            nights = np.vstack(padded([*self._nights(), np.ones((1, 1))], least=ring.shape[1]))
            nodes |= {"B": len(point), "night_point": point + 1, "night_row": row + 1}
            nodes["night_effort"] = nights[: max(len(nights) - 1, 1)]
            hit_pair, (pair_ring, pair_night) = _listed(hit_ring, rival)
            nodes["pair_night"] = pair_night + 1
        else:
            hit_pair, (pair_ring, nodes["pair_effort"]) = _listed(hit_ring, effort)
        return nodes | {"V": len(pair_ring), "pair_ring": pair_ring + 1, "hit_pair": hit_pair + 1}

    def _nights(self) -> list[Array]:
        return [patch.region.nights for patch in self.sums.mesh.patches]

    def _histories(self) -> tuple[Histories, Array, Array, Array]:
        """The distinct ones, their numbers of animals, their points, and the points' weights."""
        patches, numbers = self.sums.mesh.patches, {spot: n for n, spot in enumerate(self._spots)}
        histories = with_nights_joined([p.distinct[0] for p in patches], self._nights())
        animals = np.concatenate([patch.distinct[1] for patch in patches])
        rules = [
            Rule(np.array([numbers[k, spot] for spot in rule.places.tolist()]), rule.weights)
            for k, own in enumerate(self.sums.seen)
            for rule in own
        ]
        if not rules:
            # A sum over no histories is an error, so a group with no captures gets an empty one.
            histories = Histories(*(np.pad(table, [(0, 1), (0, 0)]) for table in histories))
            rules, animals = [Rule(np.zeros(1, int), np.ones(1))], np.zeros(1)
        width = max(2, *(len(rule.places) for rule in rules))
        near = np.array([np.pad(r.places, (0, width - len(r.places)), "edge") for r in rules])
        return histories, animals, near, np.array(padded([r.weights for r in rules], least=2))


def with_nights_joined(parts: list[Histories], nights: list[Array]) -> Histories:
    """As one table, whose nights count on from each region's to the next's."""
    starts = np.cumsum([0, *map(len, nights)])
    return Histories.joined(
        [h._replace(night=h.night + s) for h, s in zip(parts, starts, strict=False)]
    )


def _listed(first: Array, second: Array) -> tuple[Array, tuple[Array, Array]]:
    """Each pair's number among those that occur, and those pairs, filled out to two."""
    first, second = np.broadcast_arrays(first, second)
    levels, level = np.unique(second, return_inverse=True)
    codes, which = np.unique(first.ravel() * len(levels) + level.ravel(), return_inverse=True)
    own, level = np.divmod(np.resize(codes, max(len(codes), 2)), len(levels))
    return which.reshape(first.shape), (own, levels[level])


def _log_ways(histories: Histories, problem: Problem) -> Array:
    """Enough to keep a history's chance from underflow, and too little to lift it above 1."""
    counts, trials = histories.counts, histories.exposure
    if problem.model.detector == "count":
        by_trap = scipy.special.xlogy(counts, trials) - scipy.special.gammaln(counts + 1)
        return np.asarray(by_trap.sum(axis=1))
    of_effort = scipy.special.xlogy(histories.times, histories.effort).sum(axis=1)
    if problem.model.holds_animals:
        return np.asarray(of_effort)
    # Detections are never likelier than if each had had their mean effort.
    mean_effort = np.divide(
        histories.effort_of_hits, counts, out=np.ones(counts.shape), where=counts > 0
    )
    trials = trials / mean_effort
    by_trap = -scipy.special.betaln(counts + 1, trials - counts + 1) - np.log(trials + 1)
    return np.asarray(of_effort + by_trap.sum(axis=1))
