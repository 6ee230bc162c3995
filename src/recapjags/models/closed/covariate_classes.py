"""The data of `observation/closed/by_covariates.bug.j2`: the animals seen, merged where alike."""

from typing import NamedTuple

import numpy as np

from recapjags.arrays import Array, Nodes
from recapjags.readers import marked_before
from recapjags.spec import Model


class CovariateClasses(NamedTuple):
    example: Array
    """One animal of each class."""
    animals: Array
    histories: Array
    at_risk: Array
    marked: Array
    """All 0 if there is no response to capture."""

    @classmethod
    def of(
        cls, model: Model, histories: Array, at_risk: Array, covariates: Array
    ) -> "CovariateClasses":
        marked = marked_before(histories) * model.has_behaviour
        cells = (
            [histories, at_risk] if model.has_time else counts(histories, at_risk, marked).values()
        )
        # An animal with a missing covariate has an unknown of its own, and so is like no other.
        apart = np.isnan(covariates).any(axis=1) * np.arange(1, len(histories) + 1)
        key = np.column_stack([*cells, np.nan_to_num(covariates), apart])
        _, example, animals = np.unique(key, axis=0, return_index=True, return_counts=True)
        if len(example) == 1:
            # JAGS takes a vector of one for a number.
            example, animals = np.repeat(example, 2), np.r_[animals, 0]
        return cls(example, animals, histories[example], at_risk[example], marked[example])

    def nodes(self, model: Model) -> Nodes:
        found: Nodes = {
            "H": len(self.animals),
            "animals": self.animals,
            "example": self.example + 1,
        }
        if not model.has_time:
            return found | counts(self.histories, self.at_risk, self.marked)
        return found | {
            "happened": self.histories.T + 1,
            "counted": self.at_risk.T,
            "was_marked": self.marked.T,
        }


def counts(histories: Array, at_risk: Array, marked: Array) -> Nodes:
    """Each row's captures and misses, before it was marked and after."""
    outcomes = {"hits": histories, "misses": at_risk - histories}
    return {
        f"{outcome}{state}": (cells * is_in).sum(axis=1)
        for outcome, cells in outcomes.items()
        for state, is_in in (("", 1 - marked), ("_marked", marked))
    }
