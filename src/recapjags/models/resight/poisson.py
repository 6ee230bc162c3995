"""Sightings with replacement: Poisson counts, with or without a log-normal effect."""

import math
from functools import cached_property

import numpy as np
import scipy

from recapjags.arrays import Array, Draws, Nodes
from recapjags.models.base import (
    Chances,
    Observation,
    Seen,
    at_least_one,
    each_group,
    group_shift,
    log_complement,
    some_draws,
)
from recapjags.models.rules import choose_points, even_rule, finer_rule
from recapjags.models.starts import sd_quantile, start_sd, within
from recapjags.readers import known


class PoissonCounts(Observation):
    template = "observation/resight/poisson.bug.j2"

    @property
    def has_effects(self) -> bool:
        return self.model.has_heterogeneity

    @cached_property
    def counts(self) -> Array:
        frequencies = known(self.captures.frequencies)
        seen = np.repeat(np.arange(1, len(frequencies) + 1), frequencies)
        return np.asarray(np.r_[seen, np.zeros(self.captures.marks_missed, dtype=int)])

    @cached_property
    def classes(self) -> tuple[Array, Array]:
        """Each count, starting with 0, and how many animals are known to have had it."""
        hits, animals = np.unique(np.r_[0, self.counts], return_counts=True)
        animals[0] -= 1
        return hits, animals

    @cached_property
    def rule(self) -> tuple[Array, Array]:
        if not self.has_effects:
            return np.zeros(1), np.ones(1)
        low, high = sd_quantile(self.priors, 0.001), sd_quantile(self.priors, 0.999)
        chosen = choose_points(int(self.counts.max()), "log", low, high, self.plan.refinement)
        return even_rule(self.problem.spec.formulation.quadrature_points or chosen)

    def data(self) -> Nodes:
        (hits, animals), (nodes, weights) = self.classes, self.rule
        by_class = {"H": len(hits), "hits": hits, "animals": animals}
        by_animal = {"count": self.counts, "captures": self.captures.captures}
        return by_class | by_animal | {"Q": len(nodes), "node": nodes, "weight": weights}

    def likely_unseen(self) -> float:
        once, twice = np.r_[known(self.captures.frequencies), 0][:2]
        return float(once**2 / (twice + 1)) * (2 if self.has_effects else 1)

    def start(self, rng: np.random.Generator, lift: float) -> Nodes:
        assert self.priors.intercept is not None
        guess = math.log(self.counts.mean()) + rng.uniform(-0.7, 0.2) + lift
        start: Nodes = {"intercept": within(self.priors.intercept, guess)}
        if self.has_effects:
            start |= start_sd(self.priors, "individual", rng.uniform(0.2, 0.8))
        return start

    def chance_unseen(self, start: Nodes) -> float:
        return math.exp(self._log_chances(start, *self.rule)[0])

    def start_effects(
        self, rng: np.random.Generator, start: Nodes, unseen: int, absent: int
    ) -> Nodes:
        rows = len(self.counts) + unseen + absent
        return {"effect": rng.normal(0, min(start.get("individual_sd", 0), 0.5), rows)}

    def monitors(self) -> list[str]:
        return ["intercept"] + ["individual_sd"] * self.has_effects

    def report(self, draws: Draws) -> Draws:
        reported: Draws = {}
        if self.is_free("intercept"):
            reported |= {"rate": np.exp(draws["intercept"]), "intercept": draws["intercept"]}
        return reported | self.report_spread("individual", draws)

    def report_groups(self, draws: Draws) -> Draws:
        if not self.model.pools_detection:
            return {}
        return {"rate_group": np.exp(each_group(draws["intercept"], draws))}

    def chances(self, draw: Nodes) -> Chances:
        hits, seen = self.classes[0], self.counts[: self.captures.individuals]
        own = {
            "intercept": self.value(draw, "intercept"),
            "individual_sd": self.individual_sd(draw),
        }
        found = self._log_chances(draw | own, *self.rule) - scipy.special.gammaln(hits + 1)
        of_seen = found[np.searchsorted(hits, seen)]
        return Chances(of_seen, of_seen - log_complement(found[0]), float(found[0]))

    def simulate_counts(self, rng: np.random.Generator, draw: Nodes, size: int) -> Array:
        level = self.value(draw, "intercept") + group_shift(draw)
        log_rates = rng.normal(level, self.individual_sd(draw), (size, 1))
        return np.asarray(rng.poisson(np.exp(np.minimum(log_rates, 12))))

    def _rates(self, draw: Nodes) -> Array:
        level = self.value(draw, "intercept") + group_shift(draw)
        return np.asarray(np.exp(np.minimum(level + self.individual_sd(draw) * self.rule[0], 12)))

    def simulate_seen(self, rng: np.random.Generator, draw: Nodes, size: int) -> Seen:
        rates = self._rates(draw)
        chances = -np.expm1(-rates) * self.rule[1] + 1e-300
        return Seen(at_least_one(rng, rng.choice(rates, size, p=chances / chances.sum())))

    def count_moments(self, draw: Nodes) -> tuple[float, float]:
        """The mean and variance of the times that one animal is seen."""
        rates, weights = self._rates(draw), self.rule[1]
        mean = float(rates @ weights)
        return mean, mean + float((rates - mean) ** 2 @ weights)

    def quadrature_error(self, draws: Draws) -> Array:
        if not (self.has_effects and self.plan.integrates):
            return super().quadrature_error(draws)
        errors = []
        for draw in some_draws(draws):
            rules = self.rule, finer_rule(len(self.rule[0]))
            used, true = (self._log_chances(draw, *rule) for rule in rules)
            unseen = draw.get("marks", len(self.counts)) - len(self.counts)
            errors.append(self.classes[1] @ (used - true) + unseen * (used[0] - true[0]))
        return np.array(errors)

    def _log_chances(self, draw: Nodes, nodes: Array, weights: Array) -> Array:
        log_rate = draw["intercept"] + group_shift(draw) + draw.get("individual_sd", 0) * nodes
        terms = np.outer(self.classes[0], log_rate) - np.exp(log_rate)
        return np.asarray(scipy.special.logsumexp(terms, b=weights, axis=1))
