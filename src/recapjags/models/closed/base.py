"""What all eight closed-population models share: occasions, behaviour and the link."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from recapjags.arrays import Array, Draws, Nodes
from recapjags.models.base import (
    Chances,
    Observation,
    Seen,
    each_group,
    group_shift,
    log_complement,
)
from recapjags.models.closed.simulation import AnimalTypes, with_gaps
from recapjags.models.starts import start_sd, within
from recapjags.readers import known, marked_before
from recapjags.readers.summaries import stand_in_histories

_MOST_REDRAWS = 50
_LINKS = {"logit": ("logit", "expit"), "probit": ("ndtri", "ndtr")}


class Closed(Observation):
    @abstractmethod
    def animal_types(self, draw: Nodes) -> AnimalTypes:
        """From one draw of the reported quantities."""

    @abstractmethod
    def own_data(self) -> Nodes:
        """All but the covariates of occasions."""

    @abstractmethod
    def own_monitors(self) -> list[str]:
        """The parameters of the individual effects."""

    def data(self) -> Nodes:
        stated = self.whole.spec.data.occasion_covariates or {}
        of_occasions = self.whole.occasion_covariates
        data = self.own_data() | ({"run": self.captures.run} if self.model.has_time else {})
        if self.is_decorrelated and self.model.random_time:
            data["occasion_information"] = self._occasion_information
        return data | {f"w_{c.name}": c.values(stated[c.heading]) for c in of_occasions}

    def monitors(self) -> list[str]:
        nodes = ["intercept", *self.own_monitors()]
        nodes += ["occasion"] * self.model.modelled_time + ["time_sd"] * self.model.random_time
        nodes += [f"w_{each.name}_slope" for each in self.whole.occasion_covariates]
        return nodes + ["behaviour"] * self.model.has_behaviour

    @property
    def notes(self) -> list[str]:
        return [
            f"slope_{each.name} is for each {each.scale:g} of {each.heading}, and p is at "
            f"{each.centre:g}."
            for each in (*self.whole.animal_covariates, *self.whole.occasion_covariates)
            if not each.levels
        ]

    @cached_property
    def distinct(self) -> tuple[Array, Array, Array]:
        """The different histories, their cells at risk, and each animal's. The unseen's is last."""
        seen, occasions = self.captures.individuals, self.captures.occasions
        histories = np.vstack([self.histories[:seen], np.zeros(occasions, int)])
        at_risk = np.vstack([self.at_risk[:seen], self.captures.run])
        rows, which = np.unique(np.c_[histories, at_risk], axis=0, return_inverse=True)
        return rows[:, :occasions], rows[:, occasions:], which

    def log_chances(self, draw: Nodes, histories: Array, at_risk: Array) -> Array:
        types = self.animal_types(draw)
        return types.averaged(types.log_chances(histories, at_risk))

    def chances(self, draw: Nodes) -> Chances:
        histories, at_risk, which = self.distinct
        found = self.log_chances(draw, histories, at_risk)[which]
        return Chances(found[:-1], found[:-1] - log_complement(found[-1]), float(found[-1]))

    def simulate_counts(self, rng: np.random.Generator, draw: Nodes, size: int) -> Array:
        types = self.animal_types(draw)
        kinds = rng.choice(len(types.shares), size, p=types.shares / types.shares.sum())
        return with_gaps(types.simulate(rng, kinds)[0], np.arange(size), self.captures, rng)

    def simulate_seen(self, rng: np.random.Generator, draw: Nodes, size: int) -> Seen:
        types = self.animal_types(draw)
        histories, rows = np.zeros((size, len(types.p)), dtype=bool), np.arange(size)
        # A history whose only captures fall in its animal's gaps is drawn again.
        for _ in range(_MOST_REDRAWS):
            histories[rows] = whole = types.simulate_seen(rng, len(rows))
            gappy = with_gaps(whole, rows, self.captures, rng)
            is_seen = gappy.any(axis=1)
            histories[rows[is_seen]], rows = gappy[is_seen], rows[~is_seen]
            if not len(rows):
                break
        return Seen(histories.sum(axis=1), histories)

    def count_moments(self, draw: Nodes) -> tuple[float, float]:
        """The mean and variance of the times that one animal is seen, with no behaviour."""
        types = self.animal_types(draw)
        expected = types.p.sum(axis=0)
        mean = expected @ types.shares
        variance = ((expected - mean) ** 2 + expected - (types.p**2).sum(axis=0)) @ types.shares
        return float(mean), float(variance)

    @cached_property
    def histories(self) -> Array:
        """The real histories or, from summaries, some with the same likelihood.

        Marked animals known to have been present but never seen are rows of zeros.
        """
        seen = self.captures.histories
        if seen is None:
            seen = stand_in_histories(self.captures, self.model)
        return np.pad(seen, ((0, self.captures.marks_missed), (0, 0)))

    @cached_property
    def at_risk(self) -> Array:
        """For each cell of `histories`."""
        missed = np.tile(self.captures.run, (self.captures.marks_missed, 1))
        return np.vstack([self.captures.at_risk, missed])

    @property
    def has_gaps(self) -> bool:
        return self.whole.data.has_gaps

    def animal_data(self) -> Nodes:
        """For a model with a row for each animal."""
        y = self.histories
        return {"y": y, "count": y.sum(axis=1), "marked": marked_before(y)} | {
            "at_risk": self.at_risk,
            "own_chances": self.at_risk.sum(axis=1),
        }

    def intercept(self, draw: Nodes) -> Any:
        intercept = self.value(draw, "intercept")
        return self.link(self.value(draw, "p")) if intercept is None else intercept

    def on_link_scale(self, draw: Nodes, effects: Array, shares: Array) -> AnimalTypes:
        intercept, behaviour = self.intercept(draw), self.value(draw, "behaviour")
        if behaviour is None:
            recapture = self.value(draw, "recapture")
            behaviour = 0 if recapture is None else self.link(recapture) - intercept
        level = intercept + draw.get("time_effect", 0) + group_shift(draw)
        linear = np.broadcast_to(level, self.captures.occasions)[:, None] + effects
        run = self.captures.run[:, None]
        p, p_marked = (np.where(run, self.inverse_link(linear + b), 0) for b in (0, behaviour))
        return AnimalTypes(shares, p, p_marked)

    def link(self, p: Any) -> Array:
        # A draw of a probability can round to 0 or 1, which has no link.
        inside = np.clip(p, np.finfo(float).tiny, 1 - np.finfo(float).epsneg)
        return np.asarray(getattr(scipy.special, _LINKS[self.model.link][0])(inside))

    def inverse_link(self, x: Any) -> Array:
        return np.asarray(getattr(scipy.special, _LINKS[self.model.link][1])(x))

    def samples_logit(self, key: str) -> bool:
        """Whether this probability's prior has a spike that would trap a slice sampler."""
        prior = getattr(self.priors, key)
        is_logit = self.model.link == "logit" and not self.plan.is_conjugate
        return is_logit and prior is not None and bool(prior.is_spiked)

    @property
    def has_ridge(self) -> bool:
        model = self.model
        return super().has_ridge or model.modelled_time or (model.has_time and model.has_behaviour)

    @property
    def _occasion_information(self) -> float:
        """About what the captures of one occasion tell of its level."""
        sharers = self.whole.parts if self.model.shares_detection else [self.guide]
        caught = sum(part.data.captures for part in sharers) / self.captures.occasions
        missed = 1 - 0.8 * caught / sum(part.data.individuals for part in sharers)
        return float(f"{caught * missed * (2.7 if self.model.link == 'probit' else 1):.2g}")

    def likely_unseen(self) -> float:
        data = self.guide.data
        unseen = self.crude_size - data.individuals
        if data.frequencies is not None:
            once, twice = data.frequencies[:2]
            chao = (data.occasions - 1) / data.occasions * once**2 / (2 * (twice + 1))
            unseen = max(unseen, chao)
        if not self.captures.individuals:
            unseen /= data.individuals
        return float(
            unseen * (3 if self.model.has_heterogeneity or self.model.has_behaviour else 1)
        )

    @cached_property
    def crude_size(self) -> float:
        """The N at which M0 expects to see as many animals as were seen."""
        data = self.guide.data
        if data.marks_present:
            return data.marks_present
        sizes = data.individuals * np.geomspace(1.001, 30, 400)
        expected = sizes * (1 - (1 - data.captures / (sizes * data.occasions)) ** data.occasions)
        return float(sizes[np.abs(expected - data.individuals).argmin()])

    @cached_property
    def crude_level(self) -> float:
        chances = self.crude_size * self.guide.data.occasions
        return float(self.link(self.guide.data.captures / (chances + 1)))

    def start_levels(self, rng: np.random.Generator, lift: float) -> Nodes:
        """Starting values for all but the individual effects."""
        priors, shift = self.priors, rng.uniform(-0.7, 0.7) + lift
        by_occasion = np.full(self.captures.occasions, self.crude_level + shift)
        if self.model.has_time:
            by_occasion = self.link((known(self.guide.data.caught) + 0.5) / (self.crude_size + 1))
            by_occasion += shift
        guess = by_occasion if self.model.has_occasion_levels else by_occasion.mean()
        if priors.intercept is not None:
            intercept = within(priors.intercept, guess)
            p = self.inverse_link(intercept)
        else:
            assert priors.p is not None
            p = within(priors.p, self.inverse_link(guess))
            intercept = self.link(p)
        start: Nodes = {"intercept": intercept, "p": p}
        for each in self.whole.occasion_covariates:
            assert priors.slope is not None
            values = each.values((self.whole.spec.data.occasion_covariates or {})[each.heading])
            start[f"w_{each.name}_slope"] = within(
                priors.slope.for_each_unit(each.spread),
                rng.uniform(-0.3, 0.3) / np.abs(values).max(),
            )
            start["occasion"] = (
                start.get("occasion", intercept) + start[f"w_{each.name}_slope"] * values
            )
        if self.model.has_time_sd:
            start |= start_sd(priors, "time", rng.uniform(0.3, 1))
            limit = 3 * start["time_sd"]
            start["occasion"] = intercept + np.clip(by_occasion - guess, -limit, limit)
        if priors.recapture is not None:
            guess = self.inverse_link(self.crude_level + rng.uniform(-0.5, 0.5))
            start["recapture"] = within(priors.recapture, guess)
            start["marked_level"] = self.link(start["recapture"])
        elif priors.behaviour is not None:
            start["behaviour"] = within(priors.behaviour, rng.uniform(-0.5, 0.5) - lift)
        return start

    def levels(self, start: Nodes) -> Array:
        """The link-scale level of each occasion."""
        level = start["occasion" if self.model.modelled_time else "intercept"]
        return np.broadcast_to(level + group_shift(start), self.captures.occasions)

    def levels_run(self, start: Nodes) -> Array:
        """Of the occasions on which the unseen were at risk."""
        return np.asarray(self.levels(start)[self.captures.run])

    def _intercepts(self, draws: Draws) -> Array:
        return draws["intercept"] if "intercept" in draws else self.link(draws["p"])

    def report_groups(self, draws: Draws) -> Draws:
        if not self.model.pools_detection:
            return {}
        return {"p_group": self.inverse_link(each_group(self._intercepts(draws), draws))}

    def report(self, draws: Draws) -> Draws:
        intercept = self._intercepts(draws)
        reported: Draws = {}
        level_is_free = self.is_free("p", "intercept")
        if level_is_free:
            reported |= {"p": self.inverse_link(intercept), "intercept": intercept}
        if self.model.has_behaviour:
            reported |= self._report_behaviour(draws, intercept, level_is_free)
        reported |= self.report_spread("individual", draws) | self.report_spread("time", draws)
        if self.is_free("concentration") or (self.priors.dispersion and level_is_free):
            reported["concentration"] = draws["concentration"]
        if self.is_free("dispersion"):
            reported |= {name: draws[name] for name in ("concentration", "dispersion")}
        if self.is_free("slope"):
            for each in self.whole.occasion_covariates:
                reported[f"slope_{each.name}"] = draws[f"w_{each.name}_slope"]
        if self.model.modelled_time:
            reported["time_effect"] = draws["occasion"] - intercept[..., None]
        if self.model.shares_detection or self.captures.skipped is None:
            return reported
        # An occasion that this group lacks has only its prior.
        run = self.captures.run
        return {k: np.where(run, v, np.nan) if v.ndim > 2 else v for k, v in reported.items()}

    def _report_behaviour(self, draws: Draws, intercept: Array, level_is_free: bool) -> Draws:
        if "behaviour" in draws:
            behaviour = draws["behaviour"]
        elif "marked_level" in draws:
            behaviour = draws["marked_level"] - intercept
        else:
            behaviour = self.link(draws["recapture"]) - intercept
        reported = {}
        if not self.model.fixed_time and (
            self.is_free("recapture", "behaviour") or (level_is_free and self.priors.behaviour)
        ):
            reported["recapture"] = self.inverse_link(intercept + behaviour)
        if self.is_free("recapture", "behaviour") or (level_is_free and self.priors.recapture):
            reported["behaviour"] = behaviour
        return reported
