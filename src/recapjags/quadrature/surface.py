"""The spatial likelihood between a few values of sigma and g0, where it is smooth but costly."""

import math
from collections.abc import Sequence

import numpy as np

from recapjags.arrays import Array
from recapjags.quadrature.axes import Axis
from recapjags.quadrature.centres import Centres

_SIGMA_STEP = 0.2
_G0_STEP = 0.35
_STENCIL = np.arange(6)
_LAGRANGE = np.linalg.inv(np.vander(_STENCIL - 2.5))


class Surface:
    """A `Likelihood` at one z. Knots are even in log sigma, and worked out when first needed."""

    def __init__(
        self, regions: Sequence[Centres], sigma: Axis, g0: Axis, z: float, detail: float
    ) -> None:
        self.regions, self.z, self.detail = regions, z, detail
        self.curve, self.is_sigma_fixed = regions[0].curve, sigma.is_fixed
        self.detections = sum(each.region.counts.sum() for each in regions)
        self.effort = max(each.region.effort.sum() for each in regions)
        self.rows: dict[float, Array] = {}
        low, high = self._scale(g0.value(np.array([max(g0.low, 1e-9 * g0.high), g0.high])))[0]
        count = math.ceil((high - low) / _G0_STEP * math.sqrt(detail)) + len(_STENCIL)
        self.knots = np.linspace(low, high, count if high > low else 1)
        hazard = np.sinh(self.knots) / self.effort
        self.g0 = hazard if self.curve.on_hazard else -np.expm1(-hazard)

    def __call__(self, sigma: float, g0: Array) -> tuple[Array, Array]:
        if self.is_sigma_fixed:
            row = self._row(sigma)
        else:
            step = _SIGMA_STEP / math.sqrt(self.detail)
            first = math.floor(math.log(sigma) / step) - 2
            rows = [self._row(math.exp(step * knot)) for knot in first + _STENCIL]
            row = np.stack(rows, axis=-1) @ _weights(np.array([math.log(sigma) / step - first]))[0]
        x, log_hazard = self._scale(g0)
        if len(self.knots) > 1:
            place = (x - self.knots[0]) / (self.knots[1] - self.knots[0])
            firsts = (place.astype(int) - 2).clip(0, len(self.knots) - len(_STENCIL))
            row = (row[:, firsts[:, None] + _STENCIL] * _weights(place - firsts)).sum(axis=-1)
        return self.detections * log_hazard - np.expm1(row[0]), -np.exp(row[1] + log_hazard)

    def _scale(self, g0: Array) -> tuple[Array, Array]:
        """That of the knots, which is even while detection is rare; and the log hazard of g0."""
        hazard, log_hazard = self.curve.hazards(g0, np.zeros(1))
        return np.arcsinh(hazard * self.effort), log_hazard

    def _row(self, sigma: float) -> Array:
        """Both parts of the likelihood at each knot, less what diverges as g0 nears 0.

        Both are logarithms of costs, which span so many orders of magnitude that a polynomial
        through the costs themselves would overshoot, and invent a peak.
        """
        if sigma not in self.rows:
            parts = [each.likelihood(self.g0, sigma, self.z, self.detail) for each in self.regions]
            log_seen, seen = np.stack(parts, axis=-1)
            areas = [each.region.area for each in self.regions]
            log_unseen = np.log1p(-np.average(seen, axis=1, weights=areas).clip(max=1 - 1e-15))
            log_hazard = self._scale(self.g0)[1]
            cost = self.detections * log_hazard - log_seen.sum(axis=1)
            self.rows[sigma] = np.array([np.log1p(cost), np.log(-log_unseen) - log_hazard])
        return self.rows[sigma]


def _weights(places: Array) -> Array:
    """Of the stencil's knots, for the polynomial through them."""
    return np.asarray(np.vander(places - 2.5, len(_STENCIL)) @ _LAGRANGE)
