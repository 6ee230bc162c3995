"""Groups of parameters, each with a map to coordinates in which its prior is standard normal.

There the prior's density is known with its constant, and a posterior is close to normal. Draws are
by their reported names, with one axis for chain and draw together.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from recapjags.arrays import Array, Draws
from recapjags.quadrature.axes import tails
from recapjags.spec import Beta, Fixed, Normal, Prior

_FURTHEST = 8.0


class Block(NamedTuple):
    size: int
    encode: Callable[[Draws], Array]
    """To a column for each coordinate. NaN where a draw says nothing, as the prior then holds."""
    decode: Callable[[Array, Draws], Draws]
    """From such columns, given what the earlier blocks gave."""


def to_normal(prior: Prior, values: Array) -> Array:
    if isinstance(prior, Normal):
        return np.asarray((values - prior.mean) * np.sqrt(prior.precision))
    below, above = tails(prior, values)
    found = np.where(below < 0.5, special.ndtri(below), -special.ndtri(above))
    return np.asarray(found.clip(-_FURTHEST, _FURTHEST))


def from_normal(prior: Prior, standard: Array) -> Array:
    if isinstance(prior, Normal):
        return np.asarray(prior.mean + standard / np.sqrt(prior.precision))
    levels = special.ndtr(standard.clip(-_FURTHEST, _FURTHEST))
    return np.asarray(np.vectorize(prior.quantile, otypes=[float])(levels))


def plain(name: str, prior: Prior, count: int | None = None, power: int = 1) -> Block:
    """One parameter, or `count` of them, whose prior is on that power of it."""

    def decode(standard: Array, _: Draws) -> Draws:
        if isinstance(prior, Fixed):
            values = np.full((len(standard), count or 1), prior.value)
        else:
            values = from_normal(prior, standard)
        return {name: (values if count else values[:, 0]) ** (1 / power if power > 1 else 1)}

    def encode(draws: Draws) -> Array:
        return to_normal(prior, draws[name] ** power).reshape(-1, count or 1)

    return Block(0 if isinstance(prior, Fixed) else count or 1, encode, decode)


def scaled(
    read: Callable[[Draws], Array],
    write: Callable[[Array, Draws], Draws],
    sd: Callable[[Draws], Array],
    covariance: Array,
) -> Block:
    """Normal effects about 0, with this covariance times the square of an earlier parameter."""
    root = np.linalg.cholesky(covariance)

    def encode(draws: Draws) -> Array:
        return np.asarray(read(draws) / sd(draws)[:, None] @ np.linalg.inv(root).T)

    return Block(len(root), encode, lambda u, draws: write(u @ root.T * sd(draws)[:, None], draws))


def dirichlet(
    read: Callable[[Draws], Array], write: Callable[[Array], Draws], count: int, worth: float = 1
) -> Block:
    """Shares, each in turn as its part of what the earlier ones left."""
    priors = [Beta(a=worth, b=worth * later) for later in range(count - 1, 0, -1)]

    def encode(draws: Draws) -> Array:
        shares = read(draws)
        parts = shares / shares[:, ::-1].cumsum(axis=1)[:, ::-1]
        return np.column_stack([to_normal(prior, parts[:, k]) for k, prior in enumerate(priors)])

    def decode(standard: Array, _: Draws) -> Draws:
        parts = np.column_stack([from_normal(p, standard[:, k]) for k, p in enumerate(priors)])
        ones = np.ones((len(parts), 1))
        return write(np.c_[parts, ones] * np.c_[ones, (1 - parts).cumprod(axis=1)])

    return Block(count - 1, encode, decode)
