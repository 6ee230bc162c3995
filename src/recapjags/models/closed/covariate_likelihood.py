"""The likelihood under covariates of individuals, in NumPy, and the points that it sums over."""

from functools import cached_property

import numpy as np
import scipy

from recapjags.arrays import Array, Draws, Nodes
from recapjags.models.base import Chances, log_complement, some_draws
from recapjags.models.closed import mixes
from recapjags.models.closed.base import Closed
from recapjags.models.closed.covariate_classes import CovariateClasses
from recapjags.models.closed.simulation import AnimalTypes
from recapjags.models.rules import choose_points, even_rule, finer_rule
from recapjags.models.starts import sd_quantile
from recapjags.readers import marked_before
from recapjags.readers.covariates import Covariate, column_of

Rule = tuple[Array, Array]
_SKEWED_POINTS = 31
_USUAL_SD = 1.5
_MOST_SUMMED_OCCASIONS, _MOST_SUMMED_CELLS = 20, 2_000_000
# All of a covariate's levels together are worth this many animals, as two are under a flat prior.
_LEVELS_WORTH = 2


class CovariateLikelihood(Closed):
    @property
    def has_effects(self) -> bool:
        return True

    @property
    def keeps_effects(self) -> bool:
        """Summing them out pays only in whole vectors, and JAGS has no phi() for those."""
        model, parts, occasions = self.model, self.whole.parts, self.whole.data.occasions
        if not (self.plan.integrates and self.plan.is_for_jags and model.link == "logit"):
            return True
        points = len(self.seen_rule[0]) if model.has_normal_effects else model.strata
        cells = self.whole.data.individuals * points * (occasions if model.has_time else 1)
        # In a long study each animal's effect is well known, and so cheap to sample.
        is_long = model.has_time and model.has_normal_effects and occasions > _MOST_SUMMED_OCCASIONS
        return is_long or cells > _MOST_SUMMED_CELLS or not all(p.data.individuals for p in parts)

    @cached_property
    def classes(self) -> CovariateClasses:
        covariates = np.column_stack([*self.columns.values()])
        return CovariateClasses.of(self.model, self.histories, self.at_risk, covariates)

    @cached_property
    def seen_rule(self) -> Rule:
        """For an animal's own effect, which spreads less than it does with the covariates added."""
        stated, halvings = self.problem.spec.formulation.quadrature_points, self.plan.refinement
        high = min(sd_quantile(self.priors, 0.999), _USUAL_SD * 1.5**halvings)
        low = sd_quantile(self.priors, 0.001)
        chosen = choose_points(
            self.whole.data.occasions, "logit", low, max(high, 1.5 * low), halvings
        )
        return even_rule(stated or chosen)

    @property
    def continuous(self) -> list[Covariate]:
        return [each for each in self.whole.animal_covariates if not each.levels]

    @property
    def symmetric(self) -> list[Covariate]:
        """The normal covariates. Their sum is normal too, so one integral covers them all."""
        return [each for each in self.continuous if not each.logarithm]

    @property
    def skewed(self) -> list[Covariate]:
        return [each for each in self.continuous if each.logarithm]

    @property
    def categorical(self) -> list[Covariate]:
        return [each for each in self.whole.animal_covariates if each.levels]

    def pools_levels(self, covariate: Covariate) -> bool:
        return len(covariate.levels) > 2 and self.priors.level_sd is not None

    def level_worth(self, covariate: Covariate) -> float:
        """The Dirichlet prior's count for each level."""
        if self.whole.spec.defaults == 1:
            return 1
        return round(_LEVELS_WORTH / len(covariate.levels), 3)

    @cached_property
    def rules(self) -> tuple[Rule, Rule]:
        """For the sum of the normal terms, and for each lognormal covariate."""
        stated, halvings = self.problem.spec.formulation.quadrature_points, self.plan.refinement
        chosen = choose_points(self.whole.data.occasions, self.model.link, 0, 2.5, halvings)
        return even_rule(stated or chosen), even_rule(stated or _SKEWED_POINTS * 2**halvings)

    def _rules(self, normal: Rule, skewed: Rule) -> list[Rule]:
        """One for each axis of the integral: the levels, the lognormals, then the normal sum."""
        if not (self.symmetric or self.model.has_normal_effects):
            normal = np.zeros(1), np.ones(1)
        levels = [(np.arange(len(c.levels)), np.ones(len(c.levels))) for c in self.categorical]
        return [*levels, *[skewed] * len(self.skewed), normal]

    def _points(self, normal: Rule, skewed: Rule) -> tuple[Array, Array, Nodes]:
        """Every combination: its normal node, its weight, and where it is on the other axes."""
        axes, weights = zip(*self._rules(normal, skewed), strict=True)
        *others, nodes = (grid.ravel() for grid in np.meshgrid(*axes, indexing="ij"))
        names = [each.node for each in (*self.categorical, *self.skewed)]
        products = np.prod(np.meshgrid(*weights, indexing="ij"), axis=0).ravel()
        return nodes, products, dict(zip(names, others, strict=True))

    def _values(self, covariate: Covariate) -> Array:
        values = covariate.values(column_of(self.captures, covariate.heading) or [])
        if covariate.logarithm:
            values = covariate.logarithm.standardised(np.log(covariate.restored(values)))
        return np.pad(values, (0, max(self.plan.rows - len(values), 0)), constant_values=np.nan)

    def _effects(self, draw: Nodes, rules: tuple[Rule, Rule]) -> tuple[Array, Array]:
        """The total effect at each point, and its weight, from the model's own nodes."""
        nodes, weights, at = self._points(*rules)
        mean, variance = 0, draw.get("individual_sd", 0) ** 2
        for node in (each.node for each in self.symmetric):
            mean += draw[f"{node}_slope"] * draw[f"{node}_mean"]
            variance += (draw[f"{node}_slope"] * draw[f"{node}_sd"]) ** 2
        effects = mean + np.sqrt(variance) * nodes
        for each in self.skewed:
            assert each.logarithm is not None
            node = each.node
            logs = each.logarithm.restored(draw[f"{node}_mean"] + draw[f"{node}_sd"] * at[node])
            effects = effects + draw[f"{node}_slope"] * each.standardised(np.exp(logs))
        for node in (each.node for each in self.categorical):
            effects = effects + np.nan_to_num(draw[f"{node}_slope"])[at[node]]
            weights = weights * draw[f"{node}_share"][at[node]]
        return effects, weights

    def _missed(self, draw: Nodes, rules: tuple[Rule, Rule]) -> float:
        effects, weights = self._effects(draw, rules)
        return float(
            self.inverse_link(-self.levels_run(draw)[:, None] - effects).prod(axis=0) @ weights
        )

    def animal_types(self, draw: Nodes) -> AnimalTypes:
        return self.on_link_scale(draw, *self._effects(self._as_nodes(draw), self.rules))

    @cached_property
    def columns(self) -> dict[Covariate, Array]:
        """Of the animals seen, as the model's nodes hold them."""
        seen = self.captures.individuals
        return {each: self._values(each)[:seen] for each in self.whole.animal_covariates}

    def _offsets(self, nodes: Nodes) -> Array:
        """What is known of each animal's covariates adds this to its level."""
        offsets = np.zeros(self.captures.individuals)
        for each, column in self.columns.items():
            has, slope = ~np.isnan(column), nodes[f"{each.node}_slope"]
            if each.levels:
                offsets[has] += slope[column[has].astype(int) - 1]
            elif each.logarithm:
                offsets[has] += slope * each.standardised(
                    np.exp(each.logarithm.restored(column[has]))
                )
            else:
                offsets[has] += slope * column[has]
        return offsets

    def chances(self, draw: Nodes) -> Chances:
        nodes, seen = self._as_nodes(draw), self.captures.individuals
        offsets, of_covariates = self._offsets(nodes), np.zeros(seen)
        for each, column in self.columns.items():
            has = ~np.isnan(column)
            of_covariates[has] += mixes.log_density(each, column[has], nodes)
        of_history, of_missing = np.zeros((2, seen))
        is_known = ~np.isnan(np.column_stack([*self.columns.values()]))
        for pattern in np.unique(is_known, axis=0):
            # What is known of these animals is in their offsets, and the rest is averaged out.
            stems = [each.node for each, has in zip(self.columns, pattern, strict=True) if has]
            rest = nodes | {f"{stem}_slope": 0 * nodes[f"{stem}_slope"] for stem in stems}
            effects, weights = self._effects(rest, self.rules)
            effects, which = np.unique(effects, return_inverse=True)
            rows = np.flatnonzero((is_known == pattern).all(axis=1))
            of_history[rows], of_missing[rows] = self._at_offsets(
                draw, rows, offsets[rows], effects, np.bincount(which, weights)
            )
        given_seen = of_history - log_complement(of_missing)
        of_unseen = self.log_chances(
            draw, np.zeros((1, len(self.captures.run)), int), self.captures.run
        )
        return Chances(of_history + of_covariates, given_seen, of_unseen.item())

    def _at_offsets(
        self, draw: Nodes, rows: Array, offsets: Array, effects: Array, weights: Array
    ) -> tuple[Array, Array]:
        """For these animals, the log chance of each one's history, and of its going unseen."""
        offsets, which = np.unique(offsets, return_inverse=True)
        types = self.on_link_scale(draw, np.add.outer(offsets, effects).ravel(), weights)
        first, again = (
            p.reshape(len(p), len(offsets), -1).clip(1e-300, 1 - 1e-16) for p in types[1:]
        )
        histories, at_risk = self.histories[rows], self.at_risk[rows]
        marked, total = marked_before(histories), 0.0
        for state, p in ((1 - marked, first), (marked, again)):
            for cells, logs in ((histories, np.log(p)), (at_risk - histories, np.log1p(-p))):
                total += np.einsum("it,tiq->iq", state * cells, logs[:, which])
        return types.averaged(np.asarray(total)), types.averaged(np.log1p(-first).sum(axis=0))[
            which
        ]

    def _as_nodes(self, draw: Nodes) -> Nodes:
        def slope(name: str) -> float:
            return float(draw[name] if name in draw else self.value(draw, "slope"))

        nodes: Nodes = {"individual_sd": self.individual_sd(draw)}
        for each in self.whole.animal_covariates:
            nodes |= mixes.as_nodes(each, draw, self.priors)
            nodes[f"{each.node}_slope"] = (
                np.array([0, *map(slope, mixes.level_names("slope", each)[1:])])
                if each.levels
                else slope(f"slope_{each.name}")
            )
        return nodes

    def quadrature_error(self, draws: Draws) -> Array:
        normal, skewed = (len(nodes) for nodes, _ in self.rules)
        # Several axes multiply, so each can only be a little finer.
        finer = (
            (even_rule(normal + 11, 7), even_rule(2 * skewed + 1, 7))
            if self.skewed
            else (finer_rule(normal), self.rules[1])
        )
        errors = []
        for draw in some_draws(draws):
            used, true = (self._missed(draw, rules) + 1e-300 for rules in (self.rules, finer))
            errors.append((draw["N"] - self.captures.individuals) * np.log(used / true))
            if self.model.has_normal_effects and not self.keeps_effects:
                finer_seen = even_rule(2 * len(self.seen_rule[0]) + 7, 8)
                errors[-1] += self._of_the_seen(draw, self.seen_rule) - self._of_the_seen(
                    draw, finer_seen
                )
        return np.array(errors)

    def _of_the_seen(self, draw: Nodes, rule: Rule) -> float:
        """Their log likelihood, from the model's own nodes."""
        example, animals, histories, at_risk, marked = self.classes
        levels = (
            self.levels(draw)
            + self._offsets(draw)[example, None]
            + draw.get("behaviour", 0) * marked
        )
        signed = (1 - 2 * histories)[..., None] * (
            levels[..., None] + draw["individual_sd"] * rule[0]
        )
        logs = -np.einsum("ht,htq->hq", at_risk, np.logaddexp(0, signed))
        return float(animals @ scipy.special.logsumexp(logs, b=rule[1], axis=1))

    def how_to_refine(self) -> str:
        points = max(len(nodes) for nodes, _ in self.rules)
        return f"Set formulation.quadrature_points to {3 * points} or more."
