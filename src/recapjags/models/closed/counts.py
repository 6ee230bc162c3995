"""What the beta and mixture models share: only each animal's count matters."""

import numpy as np

from recapjags.arrays import Array, Nodes
from recapjags.models.closed.base import AnimalTypes, Closed
from recapjags.readers import known


class Counts(Closed):
    @property
    def has_effects(self) -> bool:
        return True

    def own_data(self) -> Nodes:
        frequencies = known(self.captures.frequencies)
        # A sum over no classes is an error, so a group with no captures gets an empty one.
        hits = np.flatnonzero(frequencies) + 1 if frequencies.any() else np.ones(1, dtype=int)
        data: Nodes = {"T": self.captures.occasions}
        if not self.plan.integrates:
            return data | {"count": self.histories.sum(axis=1)}
        animals = np.r_[0, frequencies[hits - 1]]
        return data | {"H": len(animals), "hits": np.r_[0, hits], "animals": animals}

    def monitors(self) -> list[str]:
        return ["p", *self.own_monitors()]

    def constant_in_time(self, shares: Array, p: Array) -> AnimalTypes:
        by_occasion = np.tile(p, (self.captures.occasions, 1))
        return AnimalTypes(shares, by_occasion, by_occasion)
