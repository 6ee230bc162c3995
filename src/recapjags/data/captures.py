"""Capture data, whole or summarised."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from recapjags.arrays import Array
from recapjags.errors import DataError


@dataclass(frozen=True, eq=False)
class Captures:
    """What is known of the animals seen. A summary that was not given is None."""

    individuals: int
    occasions: int
    frequencies: Array | None = None
    """Animals caught once, twice, and so on up to every occasion."""
    caught: Array | None = None
    """Animals caught on each occasion."""
    recaptured: Array | None = None
    """Those of `caught` that had been caught before."""
    histories: Array | None = None
    """0 or 1, by animal and occasion."""
    notices: tuple[str, ...] = ()
    """What the reader dropped or assumed."""

    @classmethod
    def from_histories(cls, histories: Array, notices: tuple[str, ...] = ()) -> Self:
        was_seen = histories.any(axis=1)
        if not was_seen.any():
            raise DataError("The data hold no captures.")
        if not was_seen.all():
            notices += (
                f"Dropped {np.sum(~was_seen)} all-zero row(s): recapjags adds the unseen "
                "animals itself.",
            )
        histories = histories[was_seen].astype(int)
        individuals, occasions = histories.shape
        return cls(
            individuals=individuals,
            occasions=occasions,
            frequencies=np.bincount(histories.sum(axis=1), minlength=occasions + 1)[1:],
            caught=histories.sum(axis=0),
            recaptured=(histories * marked_before(histories)).sum(axis=0),
            histories=histories,
            notices=notices,
        )

    @property
    def captures(self) -> int:
        """All captures, first or not."""
        if self.frequencies is not None:
            return int(self.frequencies @ np.arange(1, self.occasions + 1))
        return int(known(self.caught).sum())


def known(summary: Array | None) -> Array:
    """A summary that the model's requirements have already shown to be present."""
    assert summary is not None
    return summary


def marked_before(histories: Array) -> Array:
    """1 where the animal had been caught on an earlier occasion."""
    return np.asarray(histories.cumsum(axis=1) - histories > 0, dtype=int)
