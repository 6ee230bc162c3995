"""The deviance information criterion for mark-resight models."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from recapjags.arrays import Array, Nodes
from recapjags.errors import UnsupportedError
from recapjags.models import observation_for
from recapjags.models.base import some_draws
from recapjags.models.closed.base import Closed
from recapjags.readers import known
from recapjags.result.fit import Fit, require_fit

_DRAWS = 20_000


@dataclass(frozen=True)
class Dic:
    mean_deviance: float
    effective_parameters: float

    @property
    def value(self) -> float:
        return self.mean_deviance + self.effective_parameters


def dic(fit: Fit) -> dict[str, Dic]:
    """Two DICs of the marked animals' counts, the same for either formulation.

    `marginal` integrates out each animal's effect and which marks remain, and so compares the
    models as descriptions of the population. `conditional` treats both as parameters, as
    McClintock and Hoeting (2008) do.
    """
    require_fit(fit, "DIC")
    model, observation = fit.spec.model, observation_for(fit.problem)
    is_plain = not (model.has_time or fit.problem.is_grouped or fit.problem.data.has_gaps)
    if not (model.is_resight and is_plain and isinstance(observation, Closed)):
        raise UnsupportedError(
            "DIC is computed for resight without replacement, in one interval and with no "
            "occasion effects or missing records."
        )
    deviances = _Deviances(observation)
    draws = list(some_draws(fit.draws, _DRAWS))
    middle = {name: np.median(values) for name, values in fit.draws.items()}
    marginal = np.mean([deviances.marginal(draw) for draw in draws])
    conditional, p_given_count = zip(*map(deviances.conditional, draws), strict=True)
    plugged_in = deviances.at(np.mean(p_given_count, axis=0))
    return {
        "marginal": Dic(float(marginal), float(marginal - deviances.marginal(middle))),
        "conditional": Dic(float(np.mean(conditional)), float(np.mean(conditional) - plugged_in)),
    }


class _Deviances:
    def __init__(self, observation: Closed) -> None:
        self.observation, self.data = observation, observation.captures
        self.counts = np.arange(self.data.occasions + 1)

    def _log_binomial(self, p: Array) -> Array:
        """By count, then by whatever `p` varies over."""
        counts, occasions = self.counts[:, None], self.data.occasions
        ways = np.log(special.comb(occasions, counts))
        return np.asarray(ways + special.xlogy(counts, p) + special.xlog1py(occasions - counts, -p))

    def _frequencies(self, draw: Nodes) -> Array:
        """From no sightings upwards."""
        marks = draw.get("marks", self.data.individuals + self.data.marks_missed)
        return np.asarray(np.r_[marks - self.data.individuals, known(self.data.frequencies)])

    def marginal(self, draw: Nodes) -> float:
        types = self.observation.animal_types(draw)
        chances = np.exp(self._log_binomial(types.p[0])) @ types.shares
        frequencies = self._frequencies(draw)
        if self.data.marks_present is None:
            chances, frequencies = chances[1:] / chances[1:].sum(), frequencies[1:]
        return float(-2 * special.xlogy(frequencies, chances).sum())

    def conditional(self, draw: Nodes) -> tuple[float, Array]:
        """The deviance averaged over each animal's effect, and its mean p, given its count."""
        types = self.observation.animal_types(draw)
        log_chances = self._log_binomial(types.p[0].clip(1e-15, 1 - 1e-15))
        given = special.softmax(log_chances + np.log(types.shares), axis=1)
        deviance = -2 * self._frequencies(draw) @ (given * log_chances).sum(axis=1)
        return float(deviance), given @ types.p[0]

    def at(self, p_given_count: Array) -> float:
        """With each animal's mean p, and every mark that was never seen switched off."""
        log_chances = self._log_binomial(p_given_count[:, None])[:, 0]
        return float(-2 * self._frequencies({}) @ log_chances)
