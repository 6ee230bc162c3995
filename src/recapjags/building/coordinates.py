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
from recapjags.models.mode import LogDensity

# Chains start as much as this many SDs out, so that R-hat can tell if they fail to meet.
_DISPERSION = 2.0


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

    @cached_property
    def _densities(self) -> list[LogDensity]:
        given = initial_values(self.graph, self.guess | _as_nodes(0 * self._start))
        values, rows = Values(self.graph, given | {"free": self._start}), np.atleast_2d(self._start)

        def of_group(group: int) -> LogDensity:
            density = Density(values, "free", {"g": group + 1} if len(rows) > 1 else {})

            def at(points: Array) -> Array:
                whole = np.tile(rows, (len(points), 1, 1))
                whole[:, group] = points
                return density(whole)

            return at

        return list(map(of_group, range(len(rows))))

    @cached_property
    def maps(self) -> list[Map]:
        pairs = zip(self._densities, np.atleast_2d(self._start), strict=True)
        return [straightened(density, start, self.leaders) for density, start in pairs]

    def start(self, rng: np.random.Generator) -> Nodes:
        found = []
        for density, fitted in zip(self._densities, self.maps, strict=True):
            # Far out in many directions at once, the data may be all but impossible.
            deviations = rng.uniform(-_DISPERSION, _DISPERSION, len(fitted.origin))
            tries = np.outer([1, 0.5, 0.25, 0], deviations / SDS_IN_A_LINE)
            heights = density(fitted.at(tries))
            found.append(tries[np.argmax(heights >= heights[-1] - 10 - 3 * len(fitted.origin))])
        return _as_nodes(np.reshape(found, self._start.shape))


def _as_nodes(lines: Array) -> Nodes:
    """JAGS samples the one, and other engines the other."""
    return {"coordinate": (0.01 * lines / np.hypot(1, lines)).round(6), "line": lines.round(4)}
