"""Models in which an animal's effect takes one of a few values, so histories can be merged."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from recapjags.arrays import Array, Nodes
from recapjags.models.closed.base import Closed
from recapjags.models.closed.beginnings import beginnings
from recapjags.models.closed.covariate_classes import counts
from recapjags.readers import marked_before


class Classes(NamedTuple):
    """One history from each class that shares an integral, and its number of animals."""

    histories: Array
    at_risk: Array
    animals: Array


class Merged(Closed):
    @property
    def has_effects(self) -> bool:
        return True

    @property
    def factorises(self) -> bool:
        """Whether there are occasion effects that come out of the integrals."""
        return self.model.has_time and self.model.link == "logit"

    @cached_property
    def classes(self) -> Classes:
        """The first is the animals never caught. With no captures, an empty class follows it,
        as a sum over no classes is an error.
        """
        first = np.eye(1 + (not len(self.histories)), self.captures.occasions + 1, dtype=int)[:, 1:]
        histories = np.vstack([first, self.histories])
        at_risk = np.vstack([np.tile(self.captures.run, (len(first), 1)), self.at_risk])
        marked = marked_before(histories) * self.model.has_behaviour
        exposures = [at_risk * (1 - marked), at_risk * marked]
        if not self.model.has_time:
            exposures = [each.sum(axis=1) for each in exposures]
        elif not self.factorises:
            exposures.insert(0, histories)
        key = np.column_stack([histories.sum(axis=1), *exposures])
        _, examples, animals = np.unique(key, axis=0, return_index=True, return_counts=True)
        animals[: len(first)] -= 1
        return Classes(histories[examples], at_risk[examples], animals)

    def own_data(self) -> Nodes:
        of_animals = self._class_data() if self.plan.integrates else self.animal_data()
        return {"T": self.captures.occasions} | of_animals

    def _class_data(self) -> Nodes:
        examples, at_risk, animals = self.classes
        marked = marked_before(examples) * self.model.has_behaviour
        data: Nodes = {"H": len(animals), "animals": animals}
        if self.factorises:
            return data | {
                "hits": examples.sum(axis=1),
                "marked_for": marked.sum(axis=1),
                "exposed": at_risk * (1 - marked),
                "exposed_marked": at_risk * marked,
                "caught": self.captures.caught,
                "recaptures": self.captures.captures - self.captures.individuals,
            }
        if self.model.has_time:
            return data | beginnings(examples, at_risk, marked)
        return data | counts(examples, at_risk, marked)
