"""Capture histories drawn from a fitted closed model."""

from typing import NamedTuple

import numpy as np

from recapjags.arrays import Array
from recapjags.readers import Captures, known, marked_before


class AnimalTypes(NamedTuple):
    """The population as a list of types of animal, for one draw."""

    shares: Array
    p: Array
    """By occasion and type, before the first capture."""
    p_marked: Array

    def log_chances(self, histories: Array, at_risk: Array) -> Array:
        """By history and type."""
        marked, total = marked_before(histories), np.zeros((len(histories), self.p.shape[1]))
        for state, p in ((1 - marked, self.p), (marked, self.p_marked)):
            total += (state * histories) @ np.log(np.maximum(p, 1e-300))
            total += (state * (at_risk - histories)) @ np.log1p(-np.minimum(p, 1 - 1e-16))
        return total

    def averaged(self, log_chances: Array) -> Array:
        """Over the types, which are the last axis."""
        terms = log_chances + np.log(self.shares / self.shares.sum() + 1e-300)
        peak = terms.max(axis=-1)
        return np.asarray(peak + np.log(np.exp((terms - peak[..., None]).clip(-700)).sum(axis=-1)))

    def simulate(
        self, rng: np.random.Generator, kinds: Array, at_risk: Array | None = None
    ) -> tuple[Array, Array]:
        """Histories for animals of these types, and the log chance of each."""
        histories = np.zeros((len(kinds), len(self.p)), dtype=bool)
        marked, log_chances = np.zeros(len(kinds), dtype=bool), np.zeros(len(kinds))
        for occasion, (first, again) in enumerate(zip(self.p, self.p_marked, strict=True)):
            p = np.where(marked, again[kinds], first[kinds])
            p = p if at_risk is None else p * at_risk[:, occasion]
            histories[:, occasion] = caught = rng.random(len(kinds)) < p
            log_chances += np.log(np.where(caught, p, 1 - p))
            marked |= caught
        return histories, log_chances

    def simulate_seen(self, rng: np.random.Generator, size: int) -> Array:
        """Histories, given that each has a capture."""
        missed_so_far = np.vstack([np.ones_like(self.shares), (1 - self.p[:-1]).cumprod(axis=0)])
        chances = self.shares * missed_so_far * self.p + 1e-300
        cells = rng.choice(chances.size, size, p=(chances / chances.sum()).ravel())
        first, kinds = np.divmod(cells[:, None], chances.shape[1])
        occasions = np.arange(len(chances))
        again = rng.random((size, len(occasions))) < self.p_marked.T[kinds[:, 0]]
        return np.asarray((occasions == first) | (again & (occasions > first)))


def with_gaps(histories: Array, rows: Array, data: Captures, rng: np.random.Generator) -> Array:
    """Each takes the unknown cells of a real animal, counting `rows` round, and may be lost."""
    if data.unknown is not None:
        hidden = data.unknown[rows % data.individuals]
        # Records that go missing only once an animal is marked say nothing of first captures.
        if not (data.unknown > marked_before(known(data.histories))).any():
            hidden = hidden & (marked_before(histories) > 0)
        histories = histories & ~hidden
    if data.lost is not None:
        is_loss = histories & (rng.random(histories.shape) < loss_rates(data))
        histories = histories & (marked_before(is_loss) == 0)
    return histories


def loss_rates(data: Captures) -> Array:
    """The share of each occasion's catch that was lost."""
    last = data.occasions - 1 - known(data.histories)[known(data.lost), ::-1].argmax(axis=1)
    return np.bincount(last, minlength=data.occasions) / np.maximum(known(data.caught), 1)
