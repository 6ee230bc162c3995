"""Mh as a finite mixture."""

import numpy as np

from recapjags.arrays import Draws, Nodes
from recapjags.models.base import each_group, group_shift
from recapjags.models.closed.counts import Counts
from recapjags.models.closed.simulation import AnimalTypes


class Mixture(Counts):
    template = "observation/closed/mixture.bug.j2"

    @property
    def classes(self) -> int:
        return self.model.classes or 2

    def data(self) -> Nodes:
        return super().data() | {"K": self.classes}

    def start(self, rng: np.random.Generator, lift: float) -> Nodes:
        by_class = [self.start_levels(rng, lift) for _ in range(self.classes)]
        start = {name: np.array([each[name] for each in by_class]) for name in by_class[0]}
        return start | {"mass": rng.uniform(0.5, 1.5, self.classes)}

    def chance_unseen(self, start: Nodes) -> float:
        missed = (1 - start["p"]) ** self.captures.occasions
        return float(np.average(missed, weights=start["mass"]))

    def start_effects(
        self, rng: np.random.Generator, start: Nodes, unseen: int, absent: int
    ) -> Nodes:
        strata = rng.integers(self.classes, size=self.captures.individuals + unseen + absent)
        strata[self.captures.individuals :][:unseen] = start["p"].argmin()
        return {"stratum": strata + 1}

    def animal_types(self, draw: Nodes) -> AnimalTypes:
        p = self.inverse_link(self.link(draw["class_p"]) + group_shift(draw))
        return self.constant_in_time(draw["class_share"], p)

    def own_monitors(self) -> list[str]:
        return ["class_share"]

    def report_groups(self, draws: Draws) -> Draws:
        if not self.model.pools_detection:
            return {}
        levels = each_group(self.link(np.sort(draws["p"])), draws)
        return {"class_p_group": self.inverse_link(levels)}

    def report(self, draws: Draws) -> Draws:
        order = draws["p"].argsort(axis=-1)
        return {
            "class_p": np.take_along_axis(draws["p"], order, axis=-1),
            "class_share": np.take_along_axis(draws["class_share"], order, axis=-1),
        }
