"""A parameter whose every value is costly, so that it is integrated on a few well-placed nodes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import interpolate, linalg, special

from recapjags.arrays import Array
from recapjags.quadrature.axes import Axis
from recapjags.quadrature.posterior import Distribution

_CELLS = 2000
_TRIALS = 12


@dataclass(frozen=True, eq=False)
class Sketch:
    """A rough posterior on fine cells. It places the nodes, and what they find corrects it."""

    axis: Axis
    evidence: Callable[[Array], Array]
    """Its logarithm, on the axis's own scale."""

    @classmethod
    def of(cls, axis: Axis, evidence: Callable[[float], float]) -> Self:
        """From the rough log evidence at a few values, zooming in on the posterior."""
        axis = cls(axis, np.zeros_like)._within(1e-30)
        while True:
            x = axis.low + (np.arange(_TRIALS) + 0.5) * (axis.high - axis.low) / _TRIALS
            found = [evidence(value) for value in axis.value(x)]
            sketch = cls(axis, interpolate.CubicSpline(x, found))
            inner = sketch._within(1e-9)
            if inner.high - inner.low > (axis.high - axis.low) / 2:
                return sketch
            axis = inner

    def _cells(self) -> tuple[Array, Array]:
        with np.errstate(divide="ignore"):
            x, log_mass = self.axis.cells(np.array(self.axis.low), np.array(self.axis.high), _CELLS)
        return x, special.softmax(log_mass + self.evidence(x))

    def _within(self, share: float) -> Axis:
        x, weights = self._cells()
        kept, half = x[weights > share * weights.max()], (x[1] - x[0]) / 2
        return replace(self.axis, low=max(kept[0] - half, self.axis.low), high=kept[-1] + half)

    def nodes(self, count: int) -> tuple[Array, Array]:
        """Gauss's rule for the sketch, with log weights that are to be added to the evidence."""
        x, weights = self._cells()
        # The basis of polynomials that are orthogonal under the sketch makes x tridiagonal.
        powers = np.vander(x - weights @ x, count, increasing=True)
        basis = linalg.qr(np.sqrt(weights)[:, None] * powers, mode="economic")[0]
        nodes, vectors = linalg.eigh(basis.T * x @ basis)
        return nodes, np.log(vectors[0] ** 2) - self.evidence(nodes)

    def corrected(self, nodes: Array, evidence: Array) -> Distribution:
        """The posterior, given the true log evidence at the nodes."""
        x, weights = self._cells()
        error = interpolate.CubicSpline(nodes, evidence - self.evidence(nodes))
        weights = weights * special.softmax(error(x.clip(nodes[0], nodes[-1])))
        edges = np.linspace(self.axis.low, self.axis.high, _CELLS + 1)
        return Distribution(self.axis.value(edges), weights / weights.sum())
