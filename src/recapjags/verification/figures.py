"""The figures that a reference model should give, and how each is judged."""

import math
from decimal import Decimal
from typing import Literal

import numpy as np
from pydantic import Field

from recapjags.arrays import QUANTILES, Array
from recapjags.quadrature.posterior import Distribution
from recapjags.result.arviz_bridge import ess
from recapjags.spec.base import Table
from recapjags.verification.agreement import Score, binomial_z

STATISTICS = ("mean", "sd", "median", "lower", "upper")
_QUADRATURE_AGREEMENT = 0.005


class Figures(Table):
    """One row of a table. Figures are text, so that their last digit shows their rounding."""

    kind: Literal["published", "computed"]
    source: str
    quantity: str = "N"
    mean: str | None = None
    sd: str | None = None
    median: str | None = None
    lower: str | None = None
    upper: str | None = None
    ess: float = Field(default=math.inf, allow_inf_nan=True)
    """The effective draws behind the figures. Infinite for quadrature."""
    wrong: tuple[str, ...] = ()
    """Statistics that the source has wrong. These must disagree, or the claim is stale."""
    within: float | None = None
    """For an estimate of another kind, such as maximum likelihood: how near the median must be."""
    reason: str | None = None

    def stated(self) -> dict[str, tuple[float, float]]:
        """Each figure, and how far rounding may have moved it."""
        texts = {key: getattr(self, key) for key in STATISTICS if getattr(self, key)}
        return {
            key: (float(text), 0.5 * 10.0 ** int(Decimal(text).as_tuple().exponent))
            for key, text in texts.items()
        }

    def against_exact(self, exact: Distribution) -> list[Score]:
        if self.within is not None:
            return [
                Score("median", _z(float(self.median or 0) - exact.row["median"], self.within, 0))
            ]
        found = []
        for key, (value, rounding) in self.stated().items():
            if key in QUANTILES:
                shares = exact.cdf(value - rounding - 1e-9), exact.cdf(value + rounding)
                z = self._quantile_z(QUANTILES[key], *shares, self.ess)
            elif math.isinf(exact.sd):
                z = math.inf
            else:
                fourth = exact.probabilities @ (exact.values - exact.mean) ** 4
                spread = (
                    exact.sd if key == "mean" else math.sqrt(fourth - exact.sd**4) / exact.sd / 2
                )
                slack = rounding + (_QUADRATURE_AGREEMENT * value if math.isinf(self.ess) else 0)
                z = _z(value - exact.row[key], slack, spread / math.sqrt(self.ess))
            found.append(Score(key, z))
        return found

    def against_draws(self, draws: Array) -> list[Score]:
        """Both runs' errors count. An SD is too noisy in a long tail to judge by."""
        found = []
        for key, (value, rounding) in self.stated().items():
            if key in QUANTILES:
                below, up_to = draws < value - rounding, draws <= value + rounding
                own = min(ess(up_to.astype(float), method="mean"), ess(draws))
                effective = 1 / (1 / own + 1 / self.ess)
                z = self._quantile_z(QUANTILES[key], below.mean(), up_to.mean(), effective)
                found.append(Score(key, z))
            elif key == "mean":
                error = draws.std() * math.sqrt(1 / ess(draws, method="mean") + 1 / self.ess)
                found.append(Score(key, _z(value - draws.mean(), rounding, error)))
        return found

    @staticmethod
    def _quantile_z(level: float, below: float, up_to: float, effective: float) -> float:
        """A stated quantile is right if `level` lies between the shares on its two sides."""
        share = float(np.clip(level, below, up_to))
        # A quantile by quadrature may sit this close to a step of the CDF.
        if abs(share - level) < 1e-3 * math.sqrt(level * (1 - level)):
            return 0.0
        return math.inf if math.isinf(effective) else binomial_z(share, level, effective)


def _z(gap: float, slack: float, error: float) -> float:
    excess = math.copysign(max(abs(gap) - slack, 0), gap)
    return excess / error if error else math.inf if excess else 0.0
