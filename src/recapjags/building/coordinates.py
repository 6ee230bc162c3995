"""Fits a model's sampled coordinates to its data, and starts the chains in them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from recapjags.arrays import Array, Nodes
from recapjags.building.straightening import SDS_IN_A_LINE, Map, straightened
from recapjags.language.density import Density
from recapjags.language.evaluation import Values
from recapjags.language.graph import Graph
from recapjags.language.starts import initial_values

# Chains start as much as this many SDs out, so that R-hat can tell if they fail to meet.
_DISPERSION = 2.0
_SCATTERED = 200


@dataclass(frozen=True, eq=False)
class _Part:
    """The log density of one row of `free`, with the other groups' held still."""

    density: Density
    rows: Array
    row: int

    def whole(self, points: Array) -> Array:
        whole = np.tile(self.rows, (len(points), 1, 1))
        whole[:, self.row] = points
        return whole

    def __call__(self, points: Array) -> Array:
        return self.density(self.whole(points))


@dataclass(frozen=True, eq=False)
class Coordinates:
    graph: Graph
    """The model, whose data hold a map that is not yet fitted."""
    inverse: Graph
    """Works out `free` from the parameters."""
    guess: Nodes
    """Possible values of the parameters, and of any other unknowns."""
    leaders: int

    @cached_property
    def _start(self) -> Array:
        """With a row for each group, if they have their own."""
        given = initial_values(self.inverse, self.guess)
        return Values(self.inverse, given)["free"]

    @property
    def count(self) -> int:
        """Of all the groups' coordinates."""
        return self._start.size

    @cached_property
    def _parts(self) -> list[_Part]:
        given = initial_values(self.graph, self.guess | _as_nodes(0 * self._start))
        values, rows = Values(self.graph, given | {"free": self._start}), np.atleast_2d(self._start)
        within = [{"g": g + 1} for g in range(len(rows))] if len(rows) > 1 else [{}]
        return [_Part(Density(values, "free", own), rows, g) for g, own in enumerate(within)]

    @cached_property
    def maps(self) -> list[Map]:
        return [straightened(part, part.rows[part.row], self.leaders) for part in self._parts]

    def scattered(self, node: str) -> Array:
        """Roughly its posterior: a row for each of some draws, and a column for each group."""
        columns = []
        for part, fitted in zip(self._parts, self.maps, strict=True):
            lines = np.random.default_rng(0).normal(
                0, 1 / SDS_IN_A_LINE, (_SCATTERED, len(fitted.origin))
            )
            found = part.density.node_at(node, part.whole(fitted.at(lines)))
            columns.append(found if len(self._parts) == 1 else found[:, [part.row]])
        return np.hstack(columns)

    def start(self, rng: np.random.Generator) -> Nodes:
        found = []
        for density, fitted in zip(self._parts, self.maps, strict=True):
            # Far out in many directions at once, the data may be all but impossible.
            deviations = rng.uniform(-_DISPERSION, _DISPERSION, len(fitted.origin))
            tries = np.outer([1, 0.5, 0.25, 0], deviations / SDS_IN_A_LINE)
            heights = density(fitted.at(tries))
            found.append(tries[np.argmax(heights >= heights[-1] - 10 - 3 * len(fitted.origin))])
        return _as_nodes(np.reshape(found, self._start.shape))


def _as_nodes(lines: Array) -> Nodes:
    """JAGS samples the one, and other engines the other."""
    return {"coordinate": (0.01 * lines / np.hypot(1, lines)).round(6), "line": lines.round(4)}
