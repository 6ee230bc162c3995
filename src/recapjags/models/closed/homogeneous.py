"""M0, Mt, Mb and Mtb."""

import numpy as np

from recapjags.arrays import Nodes
from recapjags.models.closed.base import Closed
from recapjags.models.closed.simulation import AnimalTypes
from recapjags.readers import known, marked_before


class Homogeneous(Closed):
    template = "observation/closed/homogeneous.bug.j2"

    def own_data(self) -> Nodes:
        at_risk = self.at_risk.sum(axis=0)
        data: Nodes = {
            "T": self.captures.occasions,
            "captures": self.captures.captures,
            "chances": at_risk.sum(),
            "caught": self.captures.caught,
            "animals_at_risk": at_risk,
        }
        if self.model.has_behaviour:
            again = known(self.captures.recaptured)
            marked = (self.at_risk * marked_before(self.histories)).sum(axis=0)
            counts = {
                "first": known(self.captures.caught) - again,
                "first_chances": at_risk - marked,
                "again": again,
                "again_chances": marked,
            }
            data |= counts if self.model.has_time else {k: v.sum() for k, v in counts.items()}
        return data

    def start(self, rng: np.random.Generator, lift: float) -> Nodes:
        return self.start_levels(rng, lift)

    def chance_unseen(self, start: Nodes) -> float:
        return float(self.inverse_link(-self.levels_run(start)).prod())

    def animal_types(self, draw: Nodes) -> AnimalTypes:
        return self.on_link_scale(draw, np.zeros(1), np.ones(1))

    def own_monitors(self) -> list[str]:
        return []

    def monitors(self) -> list[str]:
        if self.model.modelled_time:
            return super().monitors()
        nodes = ["intercept" if self.samples_logit("p") else "p"]
        if self.samples_logit("recapture"):
            return [*nodes, "marked_level"]
        response = "recapture" if self.priors.recapture else "behaviour"
        return nodes + [response] * self.model.has_behaviour
