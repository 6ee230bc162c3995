"""Replaces a sum over a fine grid by a weighted sum over a few of its points.

The weights are fitted to give the grid's own sum at many values of the parameters, which reach
well beyond the posterior. As each sum is smooth in them, it then holds in between. So what JAGS
has to do does not grow with the grid, and each fit is checked against a finer grid afterwards.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from recapjags.arrays import Array
from recapjags.models.spatial.mesh import Mesh, Patch
from recapjags.models.spatial.parameters import State

_LEFT_OUT = 1e-6
_FEW_POINTS = 24
_FEW_PAIRS = 3000
_MOST_CANDIDATES = 1500


class Rule(NamedTuple):
    places: Array
    """Points or spots, by their number."""
    weights: Array


@dataclass(frozen=True, eq=False)
class Sums:
    mesh: Mesh
    states: list[State]
    """At which the rules must hold."""
    error: float
    """That which they may put in the log likelihood there."""
    averages_misses: bool = True
    """If not, the model needs only the mean of density from `unseen`."""

    @cached_property
    def unseen(self) -> list[Rule]:
        """By patch, the points for the chance of going unseen. Each serves every class."""
        animals = sum(len(patch.region.counts) for patch in self.mesh.patches)
        return [self._unseen(patch, self.error / (animals + 20)) for patch in self.mesh.patches]

    def _unseen(self, patch: Patch, tolerance: float) -> Rule:
        whole = Rule(np.arange(len(patch.points)), patch.weights)
        if patch.squared_distances.size * len(self.mesh.patches) <= _FEW_PAIRS:
            return whole
        # The weights must add up too, or scaling them to do so would change the mean density.
        rows = [patch.weights]
        for state in self.states:
            density = patch.weights * np.exp(patch.values @ state.density_slopes)
            if not self.averages_misses:
                rows.append(density)
                continue
            for missed in patch.log_missed(state).reshape(-1, len(density)):
                rows += [density * -np.expm1(missed) + 1e-300, density * (np.exp(missed) + 1e-6)]
        table = np.array(rows) / np.sum(rows, axis=1, keepdims=True)
        found = _fitted(table, np.zeros(table.shape[1], bool), tolerance, len(self.states))
        if found is None:
            return whole
        weights = found.weights * patch.weights[found.places]
        return Rule(found.places, weights * patch.weights.sum() / weights.sum())

    @cached_property
    def seen(self) -> list[list[Rule]]:
        """By patch, the spots for each distinct history."""
        animals = sum(len(patch.region.counts) for patch in self.mesh.patches)
        pairs = zip(self.mesh.patches, self.unseen, strict=True)
        return [self._seen(*pair, self.error / math.sqrt(animals + 20)) for pair in pairs]

    def _seen(self, patch: Patch, unseen: Rule, tolerance: float) -> list[Rule]:
        weights = patch.spot_weights(self.states[0])

        def shares(state: State) -> Array:
            terms = patch.log_terms(state)[0] + patch.log_presence(state) + np.log(weights)
            found = np.exp(np.maximum(terms - terms.max(axis=1, keepdims=True), -80)) * (
                terms > -np.inf
            )
            return np.asarray(found / found.sum(axis=1, keepdims=True))

        widest_first = sorted(self.states, key=lambda state: -state.sigma.max())
        windows = [_window(row) for row in np.mean([*map(shares, widest_first[::8])], axis=0)]
        candidates = [_spread(window) for window in windows]
        tables = [np.empty((len(self.states), len(each)), np.float32) for each in candidates]
        for k, state in enumerate(
            self.states if any(len(w) > _FEW_POINTS for w in windows) else ()
        ):
            for table, spots, row in zip(tables, candidates, shares(state), strict=True):
                table[k] = row[spots]
        is_used = np.isin(np.arange(len(weights)) % len(patch.points), unseen.places)
        rules = []
        for window, spots, table in zip(windows, candidates, tables, strict=True):
            found = None
            if len(window) > _FEW_POINTS:
                most = min(len(self.states) * 2 // 3, len(window) - 1)
                found = _fitted(table.astype(float), is_used[spots], tolerance, most)
            places = window if found is None else spots[found.places]
            rules.append(Rule(places, weights[places] * (1 if found is None else found.weights)))
            is_used[places] = True
        return rules

    def log_likelihood(self, state: State, with_seen: bool) -> tuple[float, float]:
        """As `Mesh.log_likelihood`, by these rules."""
        total, seen, whole = 0.0, 0.0, 0.0
        for k, (patch, rule) in enumerate(zip(self.mesh.patches, self.unseen, strict=True)):
            (terms, missed), presence = patch.log_terms(state), patch.log_presence(state)
            spots = np.add.outer(len(patch.points) * np.arange(len(state.shares)), rule.places)
            masses = np.exp(presence[spots]) * rule.weights
            seen, whole = seen - (masses * np.expm1(missed[spots])).sum(), whole + masses.sum()
            for row, animals, own in zip(
                terms, patch.distinct[1], self.seen[k] if with_seen else (), strict=False
            ):
                logs = (row + presence)[own.places]
                total += animals * (logs.max() + math.log(np.exp(logs - logs.max()) @ own.weights))
        animals = sum(len(patch.region.counts) for patch in self.mesh.patches)
        return total - animals * math.log(whole), seen / whole


def _window(shares: Array) -> Array:
    """The spots that hold all but a trace of a history's likelihood, the largest first."""
    order = np.argsort(-shares.round(14), kind="stable")
    return order[: 1 + int((shares[order].cumsum() < 1 - _LEFT_OUT).sum())]


def _spread(window: Array) -> Array:
    """All of a window's best spots, and ever fewer of the rest."""
    if len(window) <= _MOST_CANDIDATES:
        return window
    half = _MOST_CANDIDATES // 2
    return np.asarray(
        window[np.unique(np.r_[:half, np.geomspace(half, len(window) - 1, half).astype(int)])]
    )


def _fitted(table: Array, is_used: Array, tolerance: float, most: int) -> Rule | None:
    """Columns, and positive multiples of them that add up to 1 in every row; or None.

    Columns that are in use already cost JAGS nothing more, so they are favoured.
    """
    norms = np.linalg.norm(table, axis=0) + 1e-300
    # A column with next to nothing in it would need a multiple too large to be trusted.
    appeal = np.where(is_used, 4, 1) * (norms > 1e-4 * norms.max()) / norms
    chosen, left = np.zeros(0, int), np.ones(len(table))
    for _ in range(4 * most):
        chosen = np.append(chosen, np.argmax(left @ table * appeal))
        try:
            multiples = scipy.optimize.nnls(table[:, chosen] / norms[chosen], np.ones(len(table)))[
                0
            ]
        except (RuntimeError, np.linalg.LinAlgError):
            return None
        chosen, multiples = chosen[multiples > 0], (multiples / norms[chosen])[multiples > 0]
        left = 1 - table[:, chosen] @ multiples
        if np.abs(left).max() < tolerance:
            return Rule(chosen, multiples)
        if len(chosen) >= most:
            break
    return None
