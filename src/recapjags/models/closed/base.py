"""What all eight closed-population models share: occasions, behaviour and the link."""

from abc import abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy

from recapjags.arrays import Array, Draws, Nodes
from recapjags.models.base import Observation, Seen, each_group, group_shift
from recapjags.models.starts import start_sd, within
from recapjags.readers import known
from recapjags.readers.summaries import stand_in_histories
from recapjags.spec import Normal

_LINKS = {"logit": ("logit", "expit"), "probit": ("ndtri", "ndtr")}


class AnimalTypes(NamedTuple):
    """The population as a list of types of animal, for one draw."""

    shares: Array
    p: Array
    """By occasion and type, before the first capture."""
    p_marked: Array

    def simulate(self, rng: np.random.Generator, kinds: Array) -> tuple[Array, Array]:
        """Histories for animals of these types, and the log chance of each."""
        histories = np.zeros((len(kinds), len(self.p)), dtype=bool)
        marked, log_chances = np.zeros(len(kinds), dtype=bool), np.zeros(len(kinds))
        for occasion, (first, again) in enumerate(zip(self.p, self.p_marked, strict=True)):
            p = np.where(marked, again[kinds], first[kinds])
            histories[:, occasion] = caught = rng.random(len(kinds)) < p
            log_chances += np.log(np.where(caught, p, 1 - p))
            marked |= caught
        return histories, log_chances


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
        return self.own_data() | {f"w_{c.name}": c.values(stated[c.heading]) for c in of_occasions}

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

    def simulate_counts(self, rng: np.random.Generator, draw: Nodes, size: int) -> Array:
        types = self.animal_types(draw)
        return types.simulate(
            rng, rng.choice(len(types.shares), size, p=types.shares / types.shares.sum())
        )[0]

    def simulate_seen(self, rng: np.random.Generator, draw: Nodes, size: int) -> Seen:
        types = self.animal_types(draw)
        missed_so_far = np.vstack([np.ones_like(types.shares), (1 - types.p[:-1]).cumprod(axis=0)])
        chances = types.shares * missed_so_far * types.p + 1e-300
        cells = rng.choice(chances.size, size, p=(chances / chances.sum()).ravel())
        first, kinds = np.divmod(cells[:, None], chances.shape[1])
        occasions = np.arange(len(chances))
        again = rng.random((size, len(occasions))) < types.p_marked.T[kinds[:, 0]]
        histories = (occasions == first) | (again & (occasions > first))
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
        return AnimalTypes(shares, self.inverse_link(linear), self.inverse_link(linear + behaviour))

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
    def samples_marked_levels(self) -> bool:
        """Whether each occasion is sampled at its level once marked, which recaptures pin down."""
        is_shiftable = self.samples_logit("p") or (
            isinstance(self.priors.intercept, Normal) and self.model.has_heterogeneity
        )
        is_ridge = self.model.fixed_time and self.is_free("behaviour")
        return self.plan.tuned and is_ridge and is_shiftable

    def likely_unseen(self) -> float:
        data = self.guide.data
        unseen = self._crude_size - data.individuals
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
    def _crude_size(self) -> float:
        """The N at which M0 expects to see as many animals as were seen."""
        data = self.guide.data
        if data.marks_present:
            return data.marks_present
        sizes = data.individuals * np.geomspace(1.001, 30, 400)
        expected = sizes * (1 - (1 - data.captures / (sizes * data.occasions)) ** data.occasions)
        return float(sizes[np.abs(expected - data.individuals).argmin()])

    @cached_property
    def crude_level(self) -> float:
        chances = self._crude_size * self.guide.data.occasions
        return float(self.link(self.guide.data.captures / (chances + 1)))

    def start_levels(self, rng: np.random.Generator, lift: float) -> Nodes:
        """Starting values for all but the individual effects."""
        priors, shift = self.priors, rng.uniform(-0.7, 0.7) + lift
        by_occasion = np.full(self.captures.occasions, self.crude_level + shift)
        if self.model.has_time:
            by_occasion = self.link((known(self.guide.data.caught) + 0.5) / (self._crude_size + 1))
            by_occasion += shift
        guess = by_occasion if self.model.fixed_time else by_occasion.mean()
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
        if self.model.random_time:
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
        return reported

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
