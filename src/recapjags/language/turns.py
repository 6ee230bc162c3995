"""Many turns of a statement's loops at once, so that a model is unrolled by NumPy, not Python."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from recapjags.arrays import Array

T = TypeVar("T")


class NotKnownError(LookupError):
    """It depends on something that has no value, or on a call that cannot be worked out."""


class UnlikeError(Exception):
    """The turns give arrays of unlike shapes. Those with the same label can go together."""

    def __init__(self, labels: Array) -> None:
        self.labels = labels


@dataclass(frozen=True, eq=False)
class Turns:
    """Whatever is worked out for these has a first axis of turns, of length 1 if all are alike."""

    counters: Mapping[str, Array]
    rows: Array
    """Where each stands among all the turns of its loops."""

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, picks: Array | slice) -> "Turns":
        return Turns({k: v[picks] for k, v in self.counters.items()}, self.rows[picks])

    def each(self, values: Array) -> Array:
        """With a row for every turn."""
        return np.broadcast_to(values, (len(self), *values.shape[1:]))

    def pieces(self, work: Callable[["Turns"], T]) -> Iterator[tuple["Turns", T]]:
        """The result for each set of like turns. Those that have none are left out."""
        waiting = [self] if len(self) else []
        while waiting:
            turns = waiting.pop()
            try:
                result = work(turns)
            except UnlikeError as unlike:
                order = np.argsort(unlike.labels, kind="stable")
                cuts = np.flatnonzero(np.diff(unlike.labels[order])) + 1
                waiting += [turns[part] for part in reversed(np.split(order, cuts))]
            except NotKnownError:
                continue
            else:
                yield turns, result


OUTSIDE_LOOPS = Turns({}, np.zeros(1, int))


def require_alike(labels: Array) -> None:
    if (labels != labels[0]).any():
        raise UnlikeError(labels)


def by_row(values: Array) -> Array:
    """As a matrix with a row for each turn."""
    return values.reshape(len(values), math.prod(values.shape[1:]))


def any_by_row(mask: Array) -> Array:
    return np.asarray(by_row(mask).any(axis=1))


def aligned(*operands: Array) -> list[Array]:
    """Ready for arithmetic. As in JAGS, a scalar goes with any shape, and axes of 1 drop out."""
    if len({each.ndim for each in operands}) < 2:
        return list(operands)
    full = max(operands, key=lambda each: (math.prod(each.shape[1:]), each.ndim)).shape[1:]
    return [
        each.reshape(len(each), *(full if math.prod(each.shape[1:]) != 1 else [1] * len(full)))
        for each in operands
    ]
