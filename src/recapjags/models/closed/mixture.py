"""Pledger's finite mixtures: each class has a level, and other effects add to its logit."""

import numpy as np

from recapjags.arrays import Array, Draws, Nodes
from recapjags.models.base import each_group, group_shift
from recapjags.models.closed.base import Closed
from recapjags.models.closed.covariate_likelihood import Rule
from recapjags.models.closed.covariates import Covariates
from recapjags.models.closed.merged import Merged
from recapjags.models.closed.simulation import AnimalTypes

# No one animal is typical, so the classes' own stand in for these.
_OF_A_MEDIAN_ANIMAL = ("p", "intercept", "recapture", "p_group")


class Strata(Closed):
    """The classes carry the whole level, so the occasions vary about 0."""

    chains_counts = False

    @property
    def has_ridge(self) -> bool:
        """The classes can swap labels, so there are several."""
        return False

    def data(self) -> Nodes:
        return super().data() | {"K": self.model.strata}

    def monitors(self) -> list[str]:
        return ["p", "class_share", *(node for node in super().monitors() if node != "intercept")]

    def intercept(self, draw: Nodes) -> float:
        return 0

    def _intercepts(self, draws: Draws) -> Array:
        return np.zeros(draws["p"].shape[:2])

    def levels(self, start: Nodes) -> Array:
        level = start.get("occasion", 0) + group_shift(start)
        return np.broadcast_to(level, self.captures.occasions)

    def start_levels(self, rng: np.random.Generator, lift: float) -> Nodes:
        one_class = super().start_levels
        by_class = [one_class(rng, lift) for _ in range(self.model.strata)]
        start, mass = by_class[0], rng.uniform(0.5, 1.5, self.model.strata)
        if self.model.has_time:
            start["occasion"] = start["occasion"] - start["intercept"]
        if self.model.fixed_time:
            start["uncentred"] = start["occasion"]
        levels = {name: np.array([each[name] for each in by_class]) for name in ("p", "intercept")}
        return start | levels | {"mass": mass, "class_share": mass / mass.sum()}

    def start_effects(
        self, rng: np.random.Generator, start: Nodes, unseen: int, absent: int
    ) -> Nodes:
        strata = rng.integers(self.model.strata, size=self.captures.individuals + unseen + absent)
        strata[self.captures.individuals :][:unseen] = start["p"].argmin()
        return super().start_effects(rng, start, unseen, absent) | {"stratum": strata + 1}

    def report_groups(self, draws: Draws) -> Draws:
        reported = _without_median(super().report_groups(draws))
        if self.model.pools_detection:
            levels = each_group(self.link(np.sort(draws["p"])), draws)
            reported["class_p_group"] = self.inverse_link(levels)
        return reported

    def report(self, draws: Draws) -> Draws:
        order = draws["p"].argsort(axis=-1)
        return {
            "class_p": np.take_along_axis(draws["p"], order, axis=-1),
            "class_share": np.take_along_axis(draws["class_share"], order, axis=-1),
        } | _without_median(super().report(draws))


def _without_median(reported: Draws) -> Draws:
    return {name: values for name, values in reported.items() if name not in _OF_A_MEDIAN_ANIMAL}


class Mixture(Strata, Merged):
    template = "observation/closed/mixture.bug.j2"

    def start(self, rng: np.random.Generator, lift: float) -> Nodes:
        return self.start_levels(rng, lift)

    def chance_unseen(self, start: Nodes) -> float:
        linear = self.levels_run(start)[:, None] + self.link(start["p"])
        return float(self.inverse_link(-linear).prod(axis=0) @ start["class_share"])

    def animal_types(self, draw: Nodes) -> AnimalTypes:
        return self.on_link_scale(draw, self.link(draw["class_p"]), draw["class_share"])

    def own_monitors(self) -> list[str]:
        return []


class MixtureWithCovariates(Strata, Covariates):
    """An animal's class is independent of its covariates."""

    def _effects(self, draw: Nodes, rules: tuple[Rule, Rule]) -> tuple[Array, Array]:
        effects, weights = super()._effects(draw, rules)
        by_class = np.add.outer(self.link(draw["p"]), effects)
        return by_class.ravel(), np.outer(draw["class_share"], weights).ravel()

    def _as_nodes(self, draw: Nodes) -> Nodes:
        return super()._as_nodes(draw) | {"p": draw["class_p"], "class_share": draw["class_share"]}
