"""Closed models with covariates of individuals: King et al. (2016), example 1."""

from functools import cached_property
from itertools import product

import numpy as np

from recapjags.arrays import Array, Draws, Nodes
from recapjags.observation.base import some_draws
from recapjags.observation.closed import AnimalTypes, Closed
from recapjags.observation.quadrature import choose_points, even_rule, finer_rule
from recapjags.observation.starts import positive_nodes, scale_nodes, within
from recapjags.readers import marked_before
from recapjags.readers.covariates import Covariate, column_of, safe_names
from recapjags.spec import Fixed, Prior, PseudoPrior


class Covariates(Closed):
    template = "observation/covariates.bug.j2"
    tilted = rooted = False

    @property
    def has_effects(self) -> bool:
        return True

    @property
    def continuous(self) -> list[Covariate]:
        return [each for each in self.whole.animal_covariates if not each.levels]

    @property
    def categorical(self) -> list[Covariate]:
        return [each for each in self.whole.animal_covariates if each.levels]

    @property
    def effect_nodes(self) -> list[str]:
        """Those that are normal. Their sum is too, so one integral covers them all."""
        return ["residual"] * self.model.has_heterogeneity + [
            f"x_{c.name}" for c in self.continuous
        ]

    @property
    def notes(self) -> list[str]:
        notes = super().notes
        for each in self.categorical:
            pairs = zip(safe_names(list(each.levels)), each.levels, strict=True)
            renamed = "".join(
                f' {safe} stands for "{label}".' for safe, label in pairs if safe != label
            )
            notes.append(f'The slopes of {each.heading} are against "{each.levels[0]}".{renamed}')
        return notes

    @cached_property
    def rule(self) -> tuple[Array, Array]:
        if not self.effect_nodes:
            return np.zeros(1), np.ones(1)
        chosen = choose_points(
            self.whole.data.occasions, self.model.link, 0, 2.5, self.plan.refinement
        )
        return even_rule(self.problem.spec.formulation.quadrature_points or chosen)

    def _points(self, nodes: Array, weights: Array) -> tuple[Array, Array, Array]:
        """The rule, repeated for each combination of levels."""
        combinations = list(product(*(range(len(each.levels)) for each in self.categorical)))
        levels = np.array(combinations, dtype=int).repeat(len(nodes), axis=0)
        return np.tile(nodes, len(combinations)), np.tile(weights, len(combinations)), levels.T

    def _values(self, covariate: Covariate) -> Array:
        values = covariate.values(column_of(self.captures, covariate.heading) or [])
        return np.pad(values, (0, max(self.plan.rows - len(values), 0)), constant_values=np.nan)

    def own_data(self) -> Nodes:
        y, (nodes, weights, levels) = self.histories, self._points(*self.rule)
        data = {"T": y.shape[1], "y": y, "count": y.sum(axis=1), "marked": marked_before(y)}
        data |= {"Q": len(nodes), "node": nodes, "weight": weights}
        data |= {f"x_{each.name}": self._values(each) for each in self.whole.animal_covariates}
        for each, at_points in zip(self.categorical, levels, strict=True):
            data[f"x_{each.name}_at"] = at_points + 1
        return data

    def _prior(self, key: str) -> Prior:
        prior: Prior = getattr(self.priors, key)
        return prior

    def start(self, rng: np.random.Generator, lift: float) -> Nodes:
        start = self.start_levels(rng, lift)
        if self.model.has_heterogeneity:
            spread = self.priors.individual_sd, self.priors.individual_variance
            start |= scale_nodes("individual", *spread, rng.uniform(0.3, 1))
        for each in self.continuous:
            values, node = self._values(each), f"x_{each.name}"
            known = values[~np.isnan(values)]
            mean, sd = (known.mean(), known.std()) if len(set(known)) > 1 else (0, 1)
            start[f"{node}_slope"] = within(
                self._prior("slope"), rng.uniform(-0.3, 0.3) / max(sd, abs(mean))
            )
            start[f"{node}_mean"] = within(
                self._prior("covariate_mean"), mean + sd * rng.uniform(-0.3, 0.3)
            )
            start |= positive_nodes(
                f"{node}_sd", within(self._prior("covariate_sd"), sd * rng.uniform(0.8, 1.3))
            )
        for each in self.categorical:
            slopes = within(self._prior("slope"), rng.uniform(-0.4, 0.4, len(each.levels) - 1))
            mass = rng.uniform(0.5, 1.5, len(each.levels))
            start[f"x_{each.name}_slope"] = np.r_[np.nan, slopes]
            start |= {f"x_{each.name}_mass": mass, f"x_{each.name}_share": mass / mass.sum()}
        return start

    def _effects(self, draw: Nodes, rule: tuple[Array, Array]) -> tuple[Array, Array]:
        """The total effect at each point, and its weight, from the model's own nodes."""
        nodes, weights, levels = self._points(*rule)
        mean, variance = 0, draw.get("individual_sd", 0) ** 2
        for node in (f"x_{each.name}" for each in self.continuous):
            mean += draw[f"{node}_slope"] * draw[f"{node}_mean"]
            variance += (draw[f"{node}_slope"] * draw[f"{node}_sd"]) ** 2
        effects = mean + np.sqrt(variance) * nodes
        for each, level in zip(self.categorical, levels, strict=True):
            effects = effects + np.nan_to_num(draw[f"x_{each.name}_slope"])[level]
            weights = weights * draw[f"x_{each.name}_share"][level]
        return effects, weights

    def _missed(self, draw: Nodes, rule: tuple[Array, Array]) -> float:
        effects, weights = self._effects(draw, rule)
        return float(
            self.inverse_link(-self.levels(draw)[:, None] - effects).prod(axis=0) @ weights
        )

    def chance_unseen(self, start: Nodes) -> float:
        return self._missed(start, self.rule)

    def start_effects(
        self, rng: np.random.Generator, start: Nodes, unseen: int, absent: int
    ) -> Nodes:
        rows = self.captures.individuals + unseen + absent
        standard = rng.normal(0, 0.5, rows)
        effects = {
            "standard": standard,
            "residual": standard * min(start.get("individual_sd", 0), 2),
        }
        for each in self.whole.animal_covariates:
            node = f"x_{each.name}"
            if each.levels:
                guesses = rng.integers(len(each.levels), size=rows) + 1.0
            else:
                guesses = rng.normal(start[f"{node}_mean"], start[f"{node}_sd"] / 2, rows)
            effects[node] = np.where(np.isnan(self._values(each)), guesses, np.nan)
        return effects

    def guess_pseudo_priors(self) -> tuple[PseudoPrior, ...]:
        return (PseudoPrior(mean=0, sd=1),) * len(self.effect_nodes)

    def own_monitors(self) -> list[str]:
        nodes = ["individual_sd"] * self.model.has_heterogeneity
        for each in self.whole.animal_covariates:
            parts = ("slope", "share") if each.levels else ("slope", "mean", "sd")
            nodes += [f"x_{each.name}_{part}" for part in parts]
        return nodes

    def report(self, draws: Draws) -> Draws:
        reported = super().report(draws)
        for each in self.whole.animal_covariates:
            node, name = f"x_{each.name}", each.name
            if each.levels:
                labels = list(enumerate(safe_names(list(each.levels))))
                slopes = {
                    f"slope_{name}_{label}": draws[f"{node}_slope"][..., k]
                    for k, label in labels[1:]
                }
                others = {
                    f"share_{name}_{label}": draws[f"{node}_share"][..., k] for k, label in labels
                }
            else:
                slopes, others = {f"slope_{name}": draws[f"{node}_slope"]}, {}
                if self.is_free("covariate_mean"):
                    others[f"mean_{name}"] = each.centre + each.scale * draws[f"{node}_mean"]
                if self.is_free("covariate_sd"):
                    others[f"sd_{name}"] = each.scale * draws[f"{node}_sd"]
            reported |= (slopes if self.is_free("slope") else {}) | others
        return reported

    def animal_types(self, draw: Nodes) -> AnimalTypes:
        def value(name: str, key: str, centre: float = 0, scale: float = 1) -> float:
            prior = self._prior(key)
            return prior.value if isinstance(prior, Fixed) else float(draw[name] - centre) / scale

        nodes: Nodes = {"individual_sd": self.individual_sd(draw)}
        for each in self.continuous:
            node, name = f"x_{each.name}", each.name
            nodes[f"{node}_slope"] = value(f"slope_{name}", "slope")
            nodes[f"{node}_mean"] = value(f"mean_{name}", "covariate_mean", each.centre, each.scale)
            nodes[f"{node}_sd"] = value(f"sd_{name}", "covariate_sd", 0, each.scale)
        for each in self.categorical:
            labels = [f"{each.name}_{label}" for label in safe_names(list(each.levels))]
            nodes[f"x_{each.name}_slope"] = [0] + [
                value(f"slope_{label}", "slope") for label in labels[1:]
            ]
            nodes[f"x_{each.name}_share"] = np.array([draw[f"share_{label}"] for label in labels])
        return self.on_link_scale(draw, *self._effects(nodes, self.rule))

    def quadrature_error(self, draws: Draws) -> Array:
        errors, finer = [], finer_rule(len(self.rule[0]))
        for draw in some_draws(draws):
            used, true = (self._missed(draw, rule) + 1e-300 for rule in (self.rule, finer))
            errors.append((draw["N"] - self.captures.individuals) * np.log(used / true))
        return np.array(errors)
