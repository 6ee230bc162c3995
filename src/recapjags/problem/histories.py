"""What each animal met at the traps, and where it was detected.

A trap is listed once for each of its layers: each state of the covariates that change between
occasions or with an animal's past. An animal meets a night's effort in just one of them. From
here on, those covariates are only covariates of traps.
"""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from recapjags.arrays import Array
from recapjags.readers import marked_before


class Histories(NamedTuple):
    """All that the likelihood needs of the animals seen, with a row for each.

    Each row lists its distinct detections, and is filled out with some that happened 0 times.
    """

    counts: Array
    """Detections at each trap."""
    exposure: Array
    """The effort that it met at each trap, up to its loss if it was lost."""
    trap: Array
    effort: Array
    """Of the detection's trap on that occasion; 1 at count detectors, where it does not matter."""
    night: Array
    """In live traps, the row of `Region.nights` with the effort that competed for the animal."""
    times: Array
    may_be: Array
    """1 for each class that it may belong to."""

    def of(self, animals: Array) -> "Histories":
        return Histories(*(table[animals] for table in self))

    def distinct(self) -> tuple["Histories", Array]:
        """The different rows, and which of them each animal has."""
        _, first, which = np.unique(np.hstack(self), axis=0, return_index=True, return_inverse=True)
        return self.of(first), which

    @property
    def detections(self) -> tuple[Array, Array, Array, Array, Array]:
        """As one list: row, trap, effort, night and times."""
        at = self.times.nonzero()
        return at[0], self.trap[at], self.effort[at], self.night[at], self.times[at]

    @property
    def effort_of_hits(self) -> Array:
        """By row and trap, the effort of the occasions with a detection there."""
        total, (row, trap, effort, _, times) = np.zeros(self.counts.shape), self.detections
        np.add.at(total, (row, trap), times * effort)
        return total

    @classmethod
    def joined(cls, parts: list["Histories"]) -> "Histories":
        """Each table is filled out with zeros to the widest, and to at least two columns."""
        return cls(*(np.vstack(padded([*tables], least=2)) for tables in zip(*parts, strict=True)))


def padded(arrays: list[Array], fill: float = 0, least: int = 1) -> list[Array]:
    """To a common length on the last axis."""
    width = max(least, *(array.shape[-1] for array in arrays))
    return [
        np.pad(a, [(0, 0)] * (a.ndim - 1) + [(0, width - a.shape[-1])], constant_values=fill)
        for a in arrays
    ]


@dataclass(frozen=True, eq=False)
class Layers:
    """A layer is a kind of occasion and a state of the animal, and the state counts fastest."""

    kind: Array
    """Of each occasion, counting from 0."""
    has_behaviour: bool
    has_trap_behaviour: bool

    @property
    def states(self) -> int:
        """Never caught; then, as the model has them, caught before, and caught before here."""
        return 1 + self.has_behaviour + self.has_trap_behaviour

    @property
    def count(self) -> int:
        return (int(self.kind.max()) + 1) * self.states

    def place(self, trap: Array, occasion: Array | int, state: Array | int) -> Array:
        """In the list of traps by layer."""
        return np.asarray(trap * self.count + self.kind[occasion] * self.states + state)

    def unmarked(self, usage: Array) -> Array:
        """The effort that an animal meets if it is never caught."""
        traps = np.arange(len(usage))[:, None]
        places = self.place(traps, np.arange(len(self.kind)), 0)
        return np.bincount(places.ravel(), usage.ravel(), len(usage) * self.count).round(9)


def followed(
    detections: Array, at_risk: Array, usage: Array, layers: Layers, nights: dict[bytes, int] | None
) -> tuple[Array, Array]:
    """Each animal's exposure; and a row of animal, trap, effort and night for each detection.

    `detections` has rows of animal, occasion and trap. In live traps, `nights` gathers the
    different efforts that competed for an animal when it was caught.
    """
    animal, occasion, trap = detections.T
    caught = np.zeros(at_risk.shape, int)
    caught[animal, occasion] = 1
    states = marked_before(caught) * layers.has_behaviour
    was_here = np.zeros((len(at_risk), len(usage)), bool)
    exposure, found = np.zeros((len(at_risk), len(usage) * layers.count)), np.zeros((len(trap), 4))
    for t, effort in enumerate(usage.T):
        state = np.where(was_here, layers.states - 1, states[:, t, None])
        places = layers.place(np.arange(len(usage)), t, state)
        exposure[np.arange(len(at_risk))[:, None], places] += effort * at_risk[:, t, None]
        for k in np.flatnonzero(occasion == t):
            found[k, :3] = animal[k], places[animal[k], trap[k]], effort[trap[k]]
            if nights is not None:
                night = np.bincount(places[animal[k]], effort, exposure.shape[1])
                found[k, 3] = nights.setdefault(night.tobytes(), len(nights))
        was_here[animal[occasion == t], trap[occasion == t]] = layers.has_trap_behaviour
    return exposure.round(9), found


def from_totals(counts: Array, effort: Array) -> Array:
    """The same rows, where only each trap's total effort is known."""
    animal, trap = (index.repeat(counts[counts > 0]) for index in counts.nonzero())
    is_last = np.diff(animal * len(effort) + trap, append=-1) != 0
    # Three detections in a total of 2.5 leave only half an occasion for the third.
    is_short = is_last & (counts[animal, trap] > effort[trap])
    return np.column_stack([animal, trap, np.where(is_short, effort[trap] % 1, 1), 0 * trap])


def listed(exposure: Array, detections: Array, may_be: Array) -> Histories:
    """From rows of animal, trap, effort and night."""
    kinds = sorted(Counter(map(tuple, detections.round(9).tolist())).items())
    rows = np.array([(*kind, times) for kind, times in kinds]).reshape(-1, 5)
    animal = rows[:, 0].astype(int)
    place = np.arange(len(animal)) - np.searchsorted(animal, animal)
    tables = np.zeros((4, len(exposure), place.max(initial=0) + 1))
    tables[:, animal, place] = rows[:, 1:].T
    trap, night, times = tables[[0, 2, 3]].astype(int)
    counts = np.zeros(exposure.shape, int)
    np.add.at(counts, (np.arange(len(exposure))[:, None], trap), times)
    return Histories(counts, exposure, trap, tables[1], night, times, may_be)
