"""Closed models with covariates of individuals: King et al. (2016), example 1."""

import math

import numpy as np

from recapjags.arrays import Draws, Nodes
from recapjags.models.closed import mixes
from recapjags.models.closed.covariate_likelihood import CovariateLikelihood
from recapjags.models.starts import start_sd, within
from recapjags.readers.covariates import Covariate, column_of, safe_names
from recapjags.spec import Prior, PseudoPrior


class Covariates(CovariateLikelihood):
    template = "observation/closed/covariates.bug.j2"

    @property
    def nodes(self) -> int:
        points = math.prod(len(nodes) for nodes, _ in self._rules(*self.rules))
        points *= self.model.strata
        for_each = 5 + 3 * self.captures.occasions * self.model.has_time
        return super().nodes + points * for_each * self.plan.integrates_unseen

    @property
    def effect_nodes(self) -> list[str]:
        return ["residual"] * self.model.has_normal_effects + [c.node for c in self.continuous]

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

    def own_data(self) -> Nodes:
        data = self.animal_data() | {"T": self.captures.occasions}
        data |= {each.node: self._values(each) for each in self.whole.animal_covariates}
        if self.plan.integrates_unseen:
            nodes, weights, at = self._points(*self.rules)
            data |= {"Q": len(nodes), "node": nodes, "weight": weights}
            for each in (*self.categorical, *self.skewed):
                data[f"{each.node}_at"] = at[each.node] + bool(each.levels)
        if not self.keeps_effects:
            data |= self.classes.nodes(self.model)
        if not self.keeps_effects and self.model.has_normal_effects:
            nodes, weights = self.seen_rule
            data |= {"R": len(nodes), "seen_node": nodes, "seen_weight": weights}
        return data

    def _prior(self, key: str) -> Prior:
        prior: Prior = getattr(self.priors, key)
        return prior

    def _reach(self, covariate: Covariate) -> float:
        """The size of the values that the slope multiplies."""
        values = covariate.values(column_of(self.whole.data, covariate.heading) or [])
        return float(max(np.nanstd(values), abs(np.nanmean(values))))

    def start(self, rng: np.random.Generator, lift: float) -> Nodes:
        start = self.start_levels(rng, lift)
        if self.model.has_normal_effects:
            start |= start_sd(self.priors, "individual", rng.uniform(0.3, 1))
        for each in self.continuous:
            values, node = self._values(each), each.node
            known = values[~np.isnan(values)]
            mean, sd = (known.mean(), known.std()) if len(set(known)) > 1 else (0, 1)
            start[f"{node}_slope"] = within(
                self._prior("slope").for_each_unit(each.spread),
                rng.uniform(-0.3, 0.3) / self._reach(each),
            )
            start[f"{node}_mean"] = within(
                self._prior("covariate_mean"), mean + sd * rng.uniform(-0.3, 0.3)
            )
            start[f"{node}_sd"] = within(self._prior("covariate_sd"), sd * rng.uniform(0.8, 1.3))
        for each in self.categorical:
            start |= self._start_levels_of(each, rng)
        return start

    def _start_levels_of(self, covariate: Covariate, rng: np.random.Generator) -> Nodes:
        count = len(covariate.levels)
        slopes = within(self._prior("slope"), rng.uniform(-0.4, 0.4, count - 1))
        mass = rng.uniform(0.5, 1.5, count)
        start = {"slope": np.r_[np.nan, slopes], "mass": mass, "share": mass / mass.sum()}
        if self.level_worth(covariate) != 1:
            start |= {"bulk": mass, "thinning": np.ones(count)}
        if self.pools_levels(covariate):
            sd = within(self._prior("level_sd"), rng.uniform(0.2, 0.6))
            start |= {"level_sd": sd, "standard": np.r_[0, slopes / sd]}
        return {f"{covariate.node}_{part}": value for part, value in start.items()}

    def chance_unseen(self, start: Nodes) -> float:
        return self._missed(start, self.rules)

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
            node = each.node
            if each.levels:
                guesses = rng.integers(len(each.levels), size=rows) + 1.0
            else:
                guesses = rng.normal(start[f"{node}_mean"], start[f"{node}_sd"] / 2, rows)
            effects[node] = np.where(np.isnan(self._values(each)), guesses, np.nan)
        return effects

    def guess_pseudo_priors(self) -> tuple[PseudoPrior, ...]:
        return (PseudoPrior(mean=0, sd=1),) * len(self.effect_nodes)

    def own_monitors(self) -> list[str]:
        nodes = ["individual_sd"] * self.model.has_normal_effects
        for each in self.whole.animal_covariates:
            parts: tuple[str, ...] = ("slope", "share") if each.levels else ("slope", "mean", "sd")
            parts += ("level_sd",) * (self.pools_levels(each) and self.is_free("level_sd"))
            nodes += [f"{each.node}_{part}" for part in parts]
        return nodes

    def report(self, draws: Draws) -> Draws:
        reported = super().report(draws)
        for each in self.whole.animal_covariates:
            slopes, is_free = draws[f"{each.node}_slope"], self.is_free("slope")
            if each.levels and (is_free or self.pools_levels(each)):
                names = list(enumerate(mixes.level_names("slope", each)))
                reported |= {name: slopes[..., k] for k, name in names[1:]}
            elif is_free:
                reported[f"slope_{each.name}"] = slopes
            if f"{each.node}_level_sd" in draws:
                reported[f"level_sd_{each.name}"] = draws[f"{each.node}_level_sd"]
            reported |= mixes.report(each, draws, self.priors)
        return reported

    def report_groups(self, draws: Draws) -> Draws:
        reported = super().report_groups(draws)
        for each in self.whole.animal_covariates if self.whole.has_own_mixes else ():
            reported |= mixes.report(each, draws, self.priors, draws["N"])
            own = mixes.report(each, draws, self.priors)
            reported |= {f"{name}_group": values for name, values in own.items()}
        return reported
