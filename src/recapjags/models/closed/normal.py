"""Mh, Mth, Mbh and Mtbh with logit-normal or probit-normal heterogeneity."""

from functools import cached_property

import numpy as np
import scipy

from recapjags.arrays import Array, Draws, Nodes
from recapjags.models.base import some_draws
from recapjags.models.closed.merged import Classes, Merged
from recapjags.models.closed.simulation import AnimalTypes
from recapjags.models.rules import choose_points, even_rule, finer_rule
from recapjags.models.starts import sd_quantile, start_sd
from recapjags.readers import marked_before
from recapjags.spec import PseudoPrior

_MOST_CHAINED_OCCASIONS = 12


class NormalEffects(Merged):
    template = "observation/closed/normal.bug.j2"

    @property
    def chains_counts(self) -> bool:
        """Whether Mh may multiply its way from one count to the next. That is quick in JAGS, but
        underflows in a long study, and OpenBUGS works each product out again from its start."""
        model = self.model
        is_plain = model.link == "logit" and not (
            model.has_time or model.has_behaviour or self.has_gaps
        )
        return (
            is_plain
            and self.plan.is_for_jags
            and self.whole.data.occasions <= _MOST_CHAINED_OCCASIONS
        )

    @cached_property
    def rule(self) -> tuple[Array, Array]:
        points = self.problem.spec.formulation.quadrature_points
        if points is None:
            low, high = sd_quantile(self.priors, 0.001), sd_quantile(self.priors, 0.999)
            occasions = self.whole.data.occasions
            points = choose_points(occasions, self.model.link, low, high, self.plan.refinement)
        return even_rule(points)

    def own_data(self) -> Nodes:
        nodes, weights = self.rule
        return super().own_data() | {"Q": len(nodes), "node": nodes, "weight": weights}

    def _class_data(self) -> Nodes:
        if self.chains_counts:
            by_count = np.bincount(self.histories.sum(axis=1), minlength=2)
            return {"H": len(by_count), "animals": by_count}
        centre = {"centre": round(self.crude_level, 2)} if self.factorises else {}
        return super()._class_data() | centre

    def start(self, rng: np.random.Generator, lift: float) -> Nodes:
        is_logit = self.model.link == "logit"
        guess = rng.uniform(0.4, 1.5) * (1 if is_logit else 0.6) / (1 + lift)
        return self.start_levels(rng, lift) | start_sd(self.priors, "individual", guess)

    def chance_unseen(self, start: Nodes) -> float:
        return float(self._missed_at_points(start).sum())

    def _missed_at_points(self, start: Nodes) -> Array:
        nodes, weights = self.rule
        linear = self.levels_run(start)[:, None] + start["individual_sd"] * nodes
        return np.asarray(weights * self.inverse_link(-linear).prod(axis=0))

    def start_effects(
        self, rng: np.random.Generator, start: Nodes, unseen: int, absent: int
    ) -> Nodes:
        if self.plan.integrates:
            return {}
        sd, missed = start["individual_sd"], self._missed_at_points(start) + 1e-300
        rate = (self.histories.sum(axis=1) + 0.5) / (self.captures.occasions + 1)
        seen = 0.7 * np.clip(self.link(rate) - self.levels(start).mean(), -3 * sd, 3 * sd)
        effects = [
            seen + rng.normal(0, 0.5 * min(sd, 1), len(seen)),
            sd * rng.choice(self.rule[0], unseen, p=missed / missed.sum()),
            rng.normal(0, sd, absent),
        ]
        return {"effect": np.concatenate(effects)}

    def guess_pseudo_priors(self) -> tuple[PseudoPrior, ...]:
        sd = 1 if self.model.link == "logit" else 0.6
        return (PseudoPrior(mean=-0.7 * sd, sd=0.9 * sd),)

    def animal_types(self, draw: Nodes) -> AnimalTypes:
        nodes, weights = even_rule(2 * len(self.rule[0]))
        return self.on_link_scale(draw, self.individual_sd(draw) * nodes, weights)

    def own_monitors(self) -> list[str]:
        return ["individual_sd"]

    def quadrature_error(self, draws: Draws) -> Array:
        finer = finer_rule(len(self.rule[0]))
        classes = Classes(*(each[: None if self.plan.integrates else 1] for each in self.classes))
        errors = []
        for draw in some_draws(draws):
            used, true = (self._log_chances(draw, classes, *rule) for rule in (self.rule, finer))
            count = draw.get("marks", len(self.histories)) if self.model.is_resight else draw["N"]
            unseen = count - len(self.histories)
            errors.append(classes.animals @ (used - true) + unseen * (used[0] - true[0]))
        return np.array(errors)

    def _log_chances(self, draw: Nodes, classes: Classes, nodes: Array, weights: Array) -> Array:
        histories, at_risk, _ = classes
        log_chance = (
            scipy.special.log_expit if self.model.link == "logit" else scipy.special.log_ndtr
        )
        levels = self.levels(draw)[: None if self.model.has_time else 1, None]
        linear = levels + draw["individual_sd"] * nodes
        marked, total = marked_before(histories), np.zeros((len(histories), len(nodes)))
        for state, shift in ((1 - marked, 0), (marked, draw.get("behaviour", 0))):
            for sign, outcomes in ((1, state * histories), (-1, state * (at_risk - histories))):
                if outcomes.any():
                    counts = (
                        outcomes if self.model.has_time else outcomes.sum(axis=1, keepdims=True)
                    )
                    total += counts @ log_chance(sign * (linear + shift))
        return np.asarray(scipy.special.logsumexp(total, b=weights, axis=1))
