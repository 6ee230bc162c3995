"""What a formulation may ask of an observation model."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from recapjags.arrays import Array, Draws, Nodes
from recapjags.models.starts import sd_quantile
from recapjags.problem import Problem
from recapjags.spec import Fixed, PseudoPrior


@dataclass(frozen=True)
class Plan:
    """How a formulation will use the observation model."""

    integrates: bool = False
    """Whether the seen animals' effects are integrated out."""
    integrates_unseen: bool = False
    """Whether the unseen animals are integrated out, and not added as rows."""
    is_conjugate: bool = False
    """Whether probabilities must keep their beta priors as they are written."""
    decorrelates: bool = False
    """Whether coordinates that are nearly independent may be sampled in place of the parameters."""
    always_decorrelates: bool = False
    """Even if the posterior has no ridge."""
    is_for_jags: bool = False
    """Only it does arithmetic on whole vectors, which makes long sums cheap."""
    rows: int = 0
    """How many animals, seen or added, have an effect of their own."""
    refinement: int = 0
    """How many times to halve the step of the default quadrature."""
    whole: Problem | None = None
    """The problem of which this group is a part. All its groups must get the same code."""


class Seen(NamedTuple):
    """Animals that were each detected at least once."""

    counts: Array
    histories: Array | None = None
    """By animal and occasion."""
    animal: Array | None = None
    """For each detection at a trap."""
    places: Array | None = None
    """Of each detection."""


class Chances(NamedTuple):
    """Logarithms, at one draw, with the animals seen in the data's order."""

    of_seen: Array
    """Of each one's history, with its covariates if the model has any. Individual effects are
    averaged out, and any factor that is left out is the same in every model of these data."""
    given_seen: Array
    """Of each one's history, given its covariates and that it was seen."""
    of_unseen: float
    """That an animal is never seen."""


class Observation(ABC):
    """The data, starting values and results of one template in `templates/observation`.

    `data` and `start` serve every formulation, and a test fails on a node that none of them uses.
    """

    template: ClassVar[str]

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem, self.plan = problem, plan
        self.model, self.priors, self.captures = problem.model, problem.priors, problem.data
        self.whole = plan.whole or problem

    @property
    def guide(self) -> Problem:
        """The group to guess from: this or, with no captures, the largest. They share detection."""
        if self.captures.individuals:
            return self.problem
        return max(self.whole.parts, key=lambda part: part.data.individuals)

    @property
    def has_effects(self) -> bool:
        """Whether each animal has unknowns of its own."""
        return False

    @property
    def effect_nodes(self) -> list[str]:
        """Those of an animal's unknowns whose pseudo-prior comes from a pilot run."""
        return ["effect"]

    @property
    def nodes(self) -> int:
        """About how many nodes JAGS will make, worked out before any of them is allocated."""
        if self.plan.integrates and not self.model.covariates:
            return 0
        is_by_occasion = self.has_effects and (self.model.has_time or self.model.has_behaviour)
        if not self.has_effects and self.plan.integrates_unseen:
            return 0
        return self.plan.rows * (8 + 4 * self.captures.occasions * is_by_occasion)

    @property
    def has_ridge(self) -> bool:
        """Whether its posterior has one peak, but parameters that would hold each other back."""
        is_tied = self.model.shares_detection and self.priors.abundance_intercept is not None
        return self.has_effects or self.model.pools_detection or is_tied

    @property
    def is_decorrelated(self) -> bool:
        # Beside each animal's own effect, OpenBUGS gives the coordinates a very slow sampler.
        gains = self.has_ridge and (self.plan.is_for_jags or not self.keeps_effects)
        return self.plan.decorrelates and (gains or self.plan.always_decorrelates)

    @property
    def keeps_effects(self) -> bool:
        """Whether the animals seen have unknowns of their own in the sampled model."""
        return self.has_effects and not self.plan.integrates

    @property
    def notes(self) -> list[str]:
        """The choices made for the user."""
        return []

    @abstractmethod
    def data(self) -> Nodes: ...

    @abstractmethod
    def start(self, rng: np.random.Generator, lift: float) -> Nodes:
        """Dispersed values of the parameters.

        A positive `lift` makes detection likelier, for when the bound on N demands it.
        """

    @abstractmethod
    def chance_unseen(self, start: Nodes) -> float:
        """The chance that an animal is never seen, at these starting values."""

    @abstractmethod
    def monitors(self) -> list[str]: ...

    @abstractmethod
    def report(self, draws: Draws) -> Draws:
        """The quantities of the summary, other than N, from the monitored nodes."""

    def report_with_n(self, draws: Draws) -> Draws:
        """What follows from N, and so belongs to each group even if detection is shared."""
        return {}

    def report_groups(self, draws: Draws) -> Draws:
        """What groups that share detection have of their own, from the draws of them all."""
        return {}

    @abstractmethod
    def likely_unseen(self) -> float:
        """A rough guess at N - n from the data alone, on the generous side."""

    def start_effects(
        self, rng: np.random.Generator, start: Nodes, unseen: int, absent: int
    ) -> Nodes:
        """Effects for the animals seen, then `unseen` that were missed, then `absent` rows."""
        return {}

    def guess_pseudo_priors(self) -> tuple[PseudoPrior, ...]:
        """Roughly how the effects of unseen animals are spread, before any pilot run."""
        return (PseudoPrior(mean=0, sd=1),)

    @property
    def can_refine(self) -> bool:
        """Whether the spec leaves the quadrature open."""
        return not self.problem.spec.formulation.quadrature_points

    def quadrature_error(self, draws: Draws) -> Array:
        """For some of the draws, the error that quadrature puts in the log posterior."""
        return np.zeros(1)

    @abstractmethod
    def chances(self, draw: Nodes) -> Chances:
        """The likelihood at one reported draw."""

    @abstractmethod
    def simulate_counts(self, rng: np.random.Generator, draw: Nodes, size: int) -> Array:
        """New captures of `size` animals, by animal and occasion or trap, at one reported draw."""

    @abstractmethod
    def simulate_seen(self, rng: np.random.Generator, draw: Nodes, size: int) -> Seen:
        """The same, given that each animal is seen, so the cost does not grow with N."""

    def value(self, draw: Nodes, name: str) -> Any:
        """A parameter in a reported draw, which leaves out those that are fixed."""
        prior = getattr(self.priors, name)
        return prior.value if isinstance(prior, Fixed) else draw.get(name)

    def individual_sd(self, draw: Nodes) -> float:
        if "individual_sd" in draw or not self.model.has_normal_effects:
            return float(draw.get("individual_sd", 0))
        return sd_quantile(self.priors, 0.5)

    def how_to_refine(self) -> str:
        points = self.data()["Q"]
        return f"It has {points} points; set formulation.quadrature_points to {3 * points} or more."

    def is_free(self, *keys: str) -> bool:
        """Whether one of these priors is given, and is not a bare number."""
        given = self.priors.given()
        return any(key in given and not isinstance(given[key], Fixed) for key in keys)

    def report_spread(self, stem: str, draws: Draws) -> Draws:
        """A random effect's SD and variance, unless they are absent or fixed."""
        if not self.is_free(f"{stem}_sd", f"{stem}_variance"):
            return {}
        return {f"{stem}_sd": draws[f"{stem}_sd"], f"{stem}_variance": draws[f"{stem}_sd"] ** 2}


def group_shift(draw: Nodes) -> Any:
    """How far this group's detection lies from the common level, on the link scale."""
    return draw.get("detection_effect", 0)


def each_group(common: Array, draws: Draws) -> Array:
    """A common level plus each group's shift: by chain, draw, group, then the level's own axes."""
    shifts = draws["detection_effect"]
    return np.asarray(common[:, :, None] + shifts.reshape(shifts.shape + (1,) * (common.ndim - 2)))


def log_complement(log_chance: Any) -> Any:
    return np.log(np.maximum(-np.expm1(log_chance), 1e-300))


def at_least_one(rng: np.random.Generator, means: Array) -> Array:
    """Poisson counts, given that none is 0: the first event, then those in the time left."""
    left = means + np.log1p(rng.random(len(means)) * np.expm1(-means))
    return np.asarray(1 + rng.poisson(left.clip(0, 1e6)))


def some_draws(draws: Draws, most: int = 40) -> Iterator[Nodes]:
    """Single draws, evenly spaced through the run."""
    chains, length = draws["N"].shape[:2]
    for pick in np.linspace(0, chains * length - 1, min(most, chains * length)).astype(int):
        yield {name: values[divmod(pick, length)] for name, values in draws.items()}
