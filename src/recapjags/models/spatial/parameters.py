"""The parameters of `secr`, from reported values to detection in each class and setting."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from recapjags.arrays import Array, Nodes
from recapjags.models.base import group_shift
from recapjags.models.closed import mixes
from recapjags.problem import Problem
from recapjags.readers.covariates import Covariate
from recapjags.spec import Fixed, Prior


class State(NamedTuple):
    """All that the likelihood needs of one draw."""

    g0: Array
    """By class of animal and setting of trap."""
    sigma: Array
    z: float
    shares: Array
    """Of each class."""
    density_slopes: Array


@dataclass(frozen=True, eq=False)
class Parameters:
    problem: Problem

    @cached_property
    def priors(self) -> dict[str, Prior]:
        """By reported name. The shares of classes are apart, as they are tied together."""
        given = self.problem.priors.given()
        found = {name: given[name] for name in ("g0", "sigma", "z") if name in given}
        return found | {slope.name: slope.prior for slope in self.problem.terms.slopes}

    @cached_property
    def free(self) -> list[str]:
        return [name for name, prior in self.priors.items() if not isinstance(prior, Fixed)]

    @cached_property
    def classes(self) -> list[Covariate]:
        return [term.covariate for term in self.problem.terms.found_in("animal")]

    @property
    def dimensions(self) -> int:
        return len(self.free) + sum(len(each.levels) - 1 for each in self.classes)

    def from_standard(self, standard: Array) -> Nodes:
        """The draw at these coordinates, in which the prior is standard normal."""
        levels = iter(scipy.special.ndtr(np.clip(standard, -8, 8)).tolist())
        draw: Nodes = {name: self.priors[name].quantile(next(levels)) for name in self.free}
        draw |= {name: max(draw[name], 1e-12) for name in ("g0", "sigma", "z") if name in draw}
        for covariate in self.classes:
            # Each level takes its part of what is left, which makes the shares a flat Dirichlet.
            left, names = 1.0, mixes.level_names("share", covariate)
            for later, name in zip(range(len(names) - 1, -1, -1), names, strict=True):
                draw[name] = left * (1 - (1 - next(levels)) ** (1 / later) if later else 1)
                left = max(left - draw[name], 1e-16)
        return draw

    def value(self, draw: Nodes, name: str) -> float:
        prior = self.priors.get(name)
        return prior.value if isinstance(prior, Fixed) else float(draw.get(name, np.nan))

    def shifted(self, g0: Array | float, shift: Array) -> Array:
        if self.problem.model.on_hazard:
            return np.asarray(g0 * np.exp(shift))
        return np.asarray(scipy.special.expit(scipy.special.logit(g0) + shift))

    def state(self, draw: Nodes) -> State:
        """This group's, at one draw."""
        terms = self.problem.terms

        def effect(parameter: str) -> Array:
            slopes = terms.of("g0", "sigma")
            values = [self.value(draw, s.name) * (s.parameter == parameter) for s in slopes]
            return np.asarray(self.problem.state_space.conditions @ np.array(values))

        shares = np.ones(len(terms.classes))
        for covariate, levels in zip(self.classes, terms.classes.T, strict=True):
            (own,) = mixes.as_nodes(covariate, draw, self.problem.priors).values()
            shares *= own[levels - 1] / own.sum()
        return State(
            g0=self.shifted(self.value(draw, "g0"), group_shift(draw) + effect("g0")),
            sigma=self.value(draw, "sigma") * np.exp(effect("sigma")),
            z=self.value(draw, "z"),
            shares=shares,
            density_slopes=np.array([self.value(draw, s.name) for s in terms.of("density")]),
        )
