"""Heterogeneity with no link scale, where only each animal's count matters."""

import numpy as np

from recapjags.arrays import Array, Nodes
from recapjags.models.closed.base import Closed
from recapjags.models.closed.simulation import AnimalTypes


class Counts(Closed):
    @property
    def has_effects(self) -> bool:
        return True

    def own_data(self) -> Nodes:
        hits, chances = self.histories.sum(axis=1), self.at_risk.sum(axis=1)
        data: Nodes = {"T": self.captures.occasions}
        if not self.plan.integrates:
            return data | {"count": hits, "own_chances": chances}
        # A sum over no classes is an error, so a group with no captures gets an empty one.
        first = [[0, data["T"]]] + [[1, data["T"] - 1]] * (not len(hits))
        rows = np.vstack([first, np.c_[hits, chances - hits]])
        classes, animals = np.unique(rows, axis=0, return_counts=True)
        animals[: len(first)] -= 1
        by_class = {"hits": classes[:, 0], "misses": classes[:, 1], "animals": animals}
        return data | by_class | {"H": len(animals)}

    def monitors(self) -> list[str]:
        return ["p", *self.own_monitors()]

    def constant_in_time(self, shares: Array, p: Array) -> AnimalTypes:
        by_occasion = np.tile(p, (self.captures.occasions, 1))
        return AnimalTypes(shares, by_occasion, by_occasion)
