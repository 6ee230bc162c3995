"""Removal: M0, but each animal is taken out when it is caught, and passes may differ in effort."""

from functools import cached_property

import numpy as np
import scipy

from recapjags.arrays import Array, Nodes
from recapjags.models.closed.homogeneous import Homogeneous
from recapjags.models.closed.simulation import AnimalTypes
from recapjags.readers import known


class Removal(Homogeneous):
    template = "observation/closed/removal.bug.j2"

    @property
    def notes(self) -> list[str]:
        unit = self.whole.unit_of_effort
        return [f"p is for a pass with the mean effort, {unit:.4g}."] if unit else []

    @cached_property
    def effort(self) -> Array:
        own = self.captures.pass_effort
        return np.ones(self.captures.occasions) if own is None else own / self.whole.unit_of_effort

    def own_data(self) -> Nodes:
        return super().own_data() | {"effort": self.effort}

    def animal_types(self, draw: Nodes) -> AnimalTypes:
        p = 1 - (1 - super().animal_types(draw).p) ** self.effort[:, None]
        return AnimalTypes(np.ones(1), p, np.zeros_like(p))

    def chance_unseen(self, start: Nodes) -> float:
        return float((self.inverse_link(-self.levels(start)) ** self.effort).prod())

    @cached_property
    def _crude(self) -> tuple[float, float]:
        """N and p at their likeliest, leaving effort aside."""
        caught = known(self.guide.data.caught)
        seen = caught.sum()
        sizes = seen * np.geomspace(1.001, 10, 400)
        chances = len(caught) * sizes - (caught.cumsum() - caught).sum()
        ways = scipy.special.gammaln(sizes + 1) - scipy.special.gammaln(sizes - seen + 1)
        best = np.argmax(ways + scipy.special.betaln(seen + 1, chances - seen + 1))
        return float(sizes[best]), float(seen / (chances[best] + 1))

    @cached_property
    def crude_size(self) -> float:
        return self._crude[0]

    @cached_property
    def crude_level(self) -> float:
        return float(self.link(self._crude[1]))

    def likely_unseen(self) -> float:
        return (self.crude_size / self.guide.data.individuals - 1) * (
            self.captures.individuals or 1
        )
