"""Mh with beta heterogeneity."""

import math

import numpy as np
import scipy

from recapjags.arrays import Array, Nodes
from recapjags.errors import SpecError
from recapjags.models.base import group_shift
from recapjags.models.closed.base import Closed
from recapjags.models.closed.simulation import AnimalTypes
from recapjags.models.starts import within
from recapjags.spec import PseudoPrior

_TYPES = 300


class BetaEffects(Closed):
    template = "observation/closed/beta.bug.j2"

    @property
    def has_effects(self) -> bool:
        return True

    def own_data(self) -> Nodes:
        hits, chances = self.histories.sum(axis=1), self.at_risk.sum(axis=1)
        data: Nodes = {"T": self.captures.occasions}
        if not self.plan.integrates:
            return data | {"count": hits, "own_chances": chances}
        # A sum over no classes is an error, so a group with no captures gets an empty one.
        first = [[0, data["T"]]] + [[1, data["T"] - 1]] * (not len(hits))
        rows = np.vstack([first, np.c_[hits, chances - hits]])
        classes, animals = np.unique(rows, axis=0, return_counts=True)
        animals[: len(first)] -= 1
        by_class = {"hits": classes[:, 0], "misses": classes[:, 1], "animals": animals}
        return data | by_class | {"H": len(animals)}

    def monitors(self) -> list[str]:
        return ["p", *self.own_monitors()]

    @property
    def effect_nodes(self) -> list[str]:
        return ["p_animal"]

    def data(self) -> Nodes:
        stated = self.problem.spec.formulation.pseudo_prior
        if stated and stated.sd**2 >= stated.mean * (1 - stated.mean):
            raise SpecError(
                "formulation.pseudo_prior: for beta heterogeneity it describes a probability, "
                "so sd^2 must be less than mean (1 - mean)."
            )
        return super().data()

    def start(self, rng: np.random.Generator, lift: float) -> Nodes:
        start = self.start_levels(rng, lift)
        if self.priors.concentration is not None:
            size = within(self.priors.concentration, rng.uniform(4, 15))
            return start | {"concentration": size}
        assert self.priors.dispersion is not None
        dispersion = within(self.priors.dispersion, rng.uniform(0.4, 1))
        size = _concentration(start["p"], dispersion)
        return start | {"dispersion": dispersion, "concentration": size}

    def chance_unseen(self, start: Nodes) -> float:
        a, b = start["concentration"] * np.array([start["p"], 1 - start["p"]])
        return math.exp(
            scipy.special.betaln(a, b + self.captures.occasions) - scipy.special.betaln(a, b)
        )

    def start_effects(
        self, rng: np.random.Generator, start: Nodes, unseen: int, absent: int
    ) -> Nodes:
        size, occasions = start["concentration"], self.captures.occasions
        hits = np.r_[self.histories.sum(axis=1), np.zeros(unseen + absent)]
        chances = np.r_[np.full(len(hits) - absent, occasions), np.zeros(absent)]
        p = rng.beta(start["p"] * size + hits, (1 - start["p"]) * size + chances - hits)
        return {"effect": scipy.special.logit(np.clip(p, 1e-6, 1 - 1e-6))}

    def guess_pseudo_priors(self) -> tuple[PseudoPrior, ...]:
        mean = 0.6 * float(scipy.special.expit(self.crude_level))
        return (PseudoPrior(mean=float(f"{mean:.2g}"), sd=float(f"{0.6 * mean:.2g}")),)

    def _shapes(self, draw: Nodes) -> tuple[float, float]:
        level, size = self.intercept(draw), self.value(draw, "concentration")
        if size is None:
            size = _concentration(scipy.special.expit(level), self.value(draw, "dispersion"))
        mean = scipy.special.expit(level + group_shift(draw))
        return float(mean * size), float((1 - mean) * size)

    def log_chances(self, draw: Nodes, histories: Array, at_risk: Array) -> Array:
        (a, b), hits, steps = self._shapes(draw), histories.sum(axis=1), np.arange(at_risk.shape[1])
        # Rising factorials stay accurate where log-gammas do not.
        of_a, of_b, of_both = (np.r_[0, np.log(x + steps + 1e-300).cumsum()] for x in (a, b, a + b))
        return np.asarray(
            of_a[hits] + of_b[at_risk.sum(axis=1) - hits] - of_both[at_risk.sum(axis=1)]
        )

    def animal_types(self, draw: Nodes) -> AnimalTypes:
        p = scipy.special.betaincinv(*self._shapes(draw), (np.arange(_TYPES) + 0.5) / _TYPES)
        by_occasion = np.tile(p, (self.captures.occasions, 1))
        return AnimalTypes(np.full(_TYPES, 1 / _TYPES), by_occasion, by_occasion)

    def own_monitors(self) -> list[str]:
        return ["concentration"] + ["dispersion"] * self.is_free("dispersion")


def _concentration(p: Array, dispersion: Array) -> Array:
    return np.asarray(1 / (p * (1 - p) * dispersion**2 + 1e-7))
