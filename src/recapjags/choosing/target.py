"""A model's likelihood with N summed out, as a function of standard normal coordinates."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import special

from recapjags.arrays import Array, Draws, Nodes
from recapjags.choosing import covariates, parameters
from recapjags.choosing.blocks import Block
from recapjags.models import Plan, observation_for
from recapjags.models.groups import hierarchy
from recapjags.models.rules import even_rule
from recapjags.problem import Problem
from recapjags.quadrature.sizes import Sizes, log_prior
from recapjags.result.labels import draws_by_group
from recapjags.spec import LogLinear

_GROUP_EFFECTS = even_rule(601)


def targets(whole: Problem) -> list["Target"]:
    """Groups with nothing in common are independent, and so are weighed one at a time."""
    groups = list(range(len(whole.parts)))
    is_tied = whole.model.shares_detection or isinstance(whole.priors.N, LogLinear)
    return [Target(whole, own) for own in ([groups] if is_tied else [[g] for g in groups])]


class Target:
    def __init__(self, whole: Problem, groups: list[int]) -> None:
        self.whole, self.groups = whole, groups
        self.observations = {g: observation_for(whole.parts[g], Plan(whole=whole)) for g in groups}
        first = self.observations[groups[0]]
        is_shared = whole.model.shares_detection
        self.has_own_mixes = whole.has_own_mixes or not is_shared
        blocks: list[tuple[int | None, Block]] = []
        blocks += [(None, each) for each in parameters.across_groups(whole, first)]
        for g, own in [(None, first)] if is_shared else self.observations.items():
            blocks += [(g, each) for each in parameters.of_detection(own)]
        for g, own in self.observations.items() if self.has_own_mixes else [(None, first)]:
            blocks += [(g, each) for each in parameters.of_mix(own)]
        self.blocks = blocks
        """Each with the group whose own it is, or None."""

    def encode(self, draws: Draws, rng: np.random.Generator) -> Array:
        """By chain, draw and coordinate."""
        shape, by_group = draws["N"].shape[:2], draws_by_group(self.whole, draws)
        columns = [np.zeros((math.prod(shape), 0))]
        for group, block in self.blocks:
            own = draws if group is None else by_group[group]
            flat = {name: values.reshape(-1, *values.shape[2:]) for name, values in own.items()}
            columns += [block.encode(flat)] if block.size else []
        found = np.hstack(columns)
        found = np.where(np.isnan(found), rng.normal(size=found.shape), found)
        return found.reshape(*shape, found.shape[1])

    def decoded(self, standard: Array) -> Iterator[dict[int, Nodes]]:
        """For each row, each group's draw."""
        found: dict[int | None, Draws] = {group: {} for group in (None, *self.groups)}
        first = 0
        for group, block in self.blocks:
            found[group] |= block.decode(standard[:, first : first + block.size], found[group])
            first += block.size
        for row in range(len(standard)):
            draws = {
                g: {k: v[row % len(v)] for k, v in (found[None] | found[g]).items()}
                for g in self.groups
            }
            for group, draw in draws.items() if self.whole.model.pools_detection else ():
                draw["detection_effect"] = draw["detection_effect"][group]
            yield draws

    def log_likelihood(self, standard: Array) -> Array:
        """For each row. It is of the histories, given the covariates of the animals seen."""
        with np.errstate(all="ignore"):
            found = [
                sum(map(self._of_group, *zip(*d.items(), strict=True)))
                for d in self.decoded(standard)
            ]
        return np.nan_to_num(found, nan=-np.inf, neginf=-np.inf) - self._log_covariates

    def _of_group(self, group: int, draw: Nodes) -> float:
        ways = 0.0
        # A level that is fixed is every class's, and so gives them no order.
        if "class_p" in draw and self.observations[group].is_free("p", "intercept"):
            # Classes are reported in order, which is one of the ways that the prior has them.
            if np.any(np.diff(draw["class_p"]) < 0):
                return -math.inf
            is_counted = group == self.groups[0] or not self.whole.model.shares_detection
            ways = is_counted * math.lgamma(len(draw["class_p"]) + 1)
        chances = self.observations[group].chances(draw)
        return ways + float(chances.of_seen.sum()) + self._of_count(group, draw, chances.of_unseen)

    def _of_count(self, group: int, draw: Nodes, log_unseen: float) -> float:
        """The sum over N of its prior, N! / (N - n)!, and the chance that the rest go unseen."""
        if isinstance(prior := self.whole.priors.N, LogLinear):
            seen, offered = self.whole.parts[group].data.individuals, self._hierarchy
            nodes, weights = _GROUP_EFFECTS if prior.random_effect else (np.zeros(1), np.ones(1))
            log_mean = draw["abundance_intercept"] + draw.get("abundance_sd", 0) * nodes
            log_mean += (
                math.log(offered["relative_area"][group]) if "relative_area" in offered else 0
            )
            for each, values in self.whole.group_covariates:
                log_mean += draw[f"abundance_{each.name}_slope"] * values[group]
            terms = np.log(weights) + seen * log_mean + np.exp(log_mean) * math.expm1(log_unseen)
            if prior.max:
                terms += np.log(special.pdtr(prior.max - seen, np.exp(log_mean + log_unseen)))
        else:
            unseen, log_weights = self._sizes[group]
            terms = log_weights + unseen * max(log_unseen, -1e4)
        return float(terms.max() + np.log(np.exp(terms - terms.max()).sum()))

    @cached_property
    def _hierarchy(self) -> Nodes:
        return hierarchy.data(self.whole)

    @cached_property
    def _sizes(self) -> dict[int, tuple[Array, Array]]:
        found = {}
        for group in self.groups:
            part = self.whole.parts[group]
            if part.data.individuals:
                sizes = Sizes.of(part, 2)
                found[group] = sizes.unseen, sizes.log_weights
            else:
                values = np.arange(min(part.bound or 20_000, 20_000) + 1.0)
                is_flat = part.prior_on_n.scale_free
                found[group] = values, 0 * values if is_flat else log_prior(part.prior_on_n, values)
        return found

    @cached_property
    def _log_covariates(self) -> float:
        observations = list(self.observations.values())
        sharing = [[each] for each in observations] if self.has_own_mixes else [observations]
        return sum(map(covariates.log_evidence, sharing))
