"""Integration over two parameters, on a grid that finds and follows the posterior."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from recapjags.arrays import Array
from recapjags.errors import UnsupportedError
from recapjags.quadrature.axes import Axis
from recapjags.quadrature.posterior import Distribution
from recapjags.quadrature.sizes import Sizes
from recapjags.spec import Fixed

Likelihood = Callable[[float, Array], tuple[Array, Array]]
"""For one outer value and many inner ones: the log likelihood of the animals seen, and the
log chance that an animal goes unseen."""

_NEGLIGIBLE = 36.0
_SEARCH_CELLS = 24
NO_AXIS = Axis(Fixed(value=0), np.asarray, np.asarray, 0, 0)


@dataclass(frozen=True, eq=False)
class Grid:
    """The posterior, by outer cell and inner cell."""

    sizes: Sizes
    outer: Array
    inner: Array
    weights: Array
    log_unseen: Array
    outer_edges: Array
    inner_edges: Array
    log_size_weights: Array

    @property
    def size(self) -> Distribution:
        return self.sizes.distribution(self.log_size_weights)

    @property
    def log_evidence(self) -> float:
        return float(special.logsumexp(self.log_size_weights))

    def sample(self, rng: np.random.Generator, count: int) -> tuple[Array, Array, Array]:
        """Draws of the outer parameter, the inner one, and the count."""
        cells = rng.choice(self.weights.size, count, p=self.weights.ravel())
        likely = self.size.probabilities > 1e-8
        given = np.outer(self.log_unseen.flat[cells], self.sizes.unseen[likely])
        below = special.softmax(given + self.sizes.log_weights[likely], axis=1).cumsum(axis=1)
        sizes = self.sizes.values[likely][(below[:, :-1] < rng.random((count, 1))).sum(axis=1)]
        return self.outer[cells // self.weights.shape[1]], self.inner.flat[cells], sizes

    def outer_distribution(self, power: int = 1) -> Distribution:
        return Distribution(self.outer_edges**power, self.weights.sum(axis=1))

    def inner_distribution(self) -> Distribution:
        shares = self.weights.sum(axis=1)
        rows = np.flatnonzero(shares)
        parts = [Distribution(self.inner_edges[k], self.weights[k] / shares[k]) for k in rows]
        return Distribution.mixed(parts, shares[rows])


def integrate(
    outer: Axis,
    inner: Axis,
    likelihood: Likelihood,
    sizes: Sizes,
    fineness: int,
    cells: tuple[int, int] = (48, 48),
) -> Grid:
    """Each outer cell has its own inner span, so a thin, curved ridge is no obstacle.

    `cells` is the outer and the inner resolution at a fineness of 1.
    """

    def joint(value: float, x: Array, log_mass: Array) -> tuple[Array, Array]:
        log_seen, log_unseen = likelihood(value, inner.value(x))
        log_unseen = np.clip(log_unseen, -1e4, 0)
        terms = (log_mass + log_seen)[:, None] + np.outer(log_unseen, sizes.unseen)
        return np.nan_to_num(terms + sizes.log_weights, nan=-np.inf, neginf=-np.inf), log_unseen

    def row(value: float, count: int) -> tuple[Array, Array, Array, Array]:
        span = _narrow(inner, lambda x, mass: joint(value, x, mass)[0].max(axis=1))
        x, log_mass = inner.cells(*span, count)
        return (
            inner.value(x),
            inner.value(np.linspace(*span, len(x) + 1)),
            *joint(value, x, log_mass),
        )

    def heights(x: Array, log_mass: Array) -> Array:
        peaks = [row(value, _SEARCH_CELLS)[2].max() for value in outer.value(x)]
        return np.asarray(log_mass + peaks)

    with np.errstate(all="ignore"):
        low, high = _narrow(outer, heights)
        x, log_mass = outer.cells(low, high, cells[0] * fineness)
        inner_values, inner_edges, by_cell, by_size, log_unseen = [], [], [], [], []
        count = cells[1] * fineness * (8 if outer.is_fixed else 1)
        for value, mass in zip(outer.value(x), log_mass, strict=True):
            values, edges, terms, unseen = row(value, count)
            peak = max(terms.max(), -1e300)
            scaled = np.exp(terms - peak)
            by_cell.append(np.log(scaled.sum(axis=1)) + peak + mass)
            by_size.append(np.log(scaled.sum(axis=0)) + peak + mass)
            inner_values.append(values)
            inner_edges.append(edges)
            log_unseen.append(unseen)
        if not np.isfinite(np.max(by_cell)):
            raise UnsupportedError("The priors leave no room for these data.")
        return Grid(
            sizes=sizes,
            outer=outer.value(x),
            inner=np.array(inner_values),
            weights=special.softmax(np.array(by_cell)),
            log_unseen=np.array(log_unseen),
            outer_edges=outer.value(np.linspace(low, high, len(x) + 1)),
            inner_edges=np.array(inner_edges),
            log_size_weights=special.logsumexp(by_size, axis=0),
        )


def _narrow(axis: Axis, height: Callable[[Array, Array], Array]) -> tuple[Array, Array]:
    """Zoom in on the span outside which the posterior is negligible."""
    low, high = np.array(axis.low), np.array(axis.high)
    while not axis.is_fixed:
        x, log_mass = axis.cells(low, high, _SEARCH_CELLS)
        heights, width = height(x, log_mass), (high - low) / _SEARCH_CELLS
        kept = x[heights >= heights.max() - _NEGLIGIBLE]
        low, high = np.maximum(low, kept[0] - width), np.minimum(high, kept[-1] + width)
        if high - low > width * _SEARCH_CELLS / 2 or width < 1e-9:
            break
    return low, high
