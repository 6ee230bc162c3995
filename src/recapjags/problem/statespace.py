"""Where activity centres may lie: a rectangle around each array of traps, or habitat points."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from recapjags.arrays import Array
from recapjags.errors import DataError, SpecError
from recapjags.readers import Captures, Survey, known
from recapjags.readers.captures import after_loss
from recapjags.spec import Model

AREA_UNITS = {"m": ("hectare", 1e4), "km": ("square km", 1.0)}


class Histories(NamedTuple):
    """All that the likelihood needs of the animals seen, with a row for each.

    An odd detection is one by a proximity detector on an occasion whose effort was not 1. Each
    row lists its distinct ones, and is filled out with some that happened 0 times.
    """

    counts: Array
    """Detections at each trap, odd or not."""
    exposure: Array
    """Each trap's effort, up to the animal's loss if it was lost."""
    odd_trap: Array
    odd_effort: Array
    odd_times: Array

    def of(self, animals: Array) -> "Histories":
        return Histories(*(table[animals] for table in self))

    def distinct(self) -> tuple["Histories", Array]:
        """The different rows, and which of them each animal has."""
        _, first, which = np.unique(np.hstack(self), axis=0, return_index=True, return_inverse=True)
        return self.of(first), which

    @property
    def odd(self) -> tuple[Array, Array, Array, Array]:
        """The odd detections as one list: row, trap, effort and times."""
        at = self.odd_times.nonzero()
        return at[0], self.odd_trap[at], self.odd_effort[at], self.odd_times[at]


@dataclass(frozen=True, eq=False)
class Region:
    """One array of traps with its surroundings, and any others that are laid out the same."""

    traps: Array
    """Relative to the region's lower left corner."""
    effort: Array
    usage: Array | None
    """Effort by copy, trap and occasion, if it is known."""
    seen: Histories
    size: Array
    area: float
    """Of all its copies together."""
    habitat: Array | None = None

    @property
    def counts(self) -> Array:
        return self.seen.counts


@dataclass(frozen=True, eq=False)
class StateSpace:
    data: Captures
    model: Model

    @property
    def survey(self) -> Survey:
        assert self.data.survey is not None
        return self.data.survey

    @cached_property
    def usage(self) -> Array | None:
        """Effort by trap and occasion, unless the totals are all that is known."""
        if self.survey.usage is not None:
            return self.survey.usage.astype(float)
        is_always_set = np.all(self.survey.effort == self.data.occasions)
        return np.ones((len(self.survey.traps), self.data.occasions)) if is_always_set else None

    @cached_property
    def regions(self) -> list[Region]:
        if self.survey.habitat is not None:
            return [self._habitat(self.survey.habitat)]
        buffer = self.model.buffer
        assert buffer is not None
        alike: dict[bytes, tuple[Array, list[Array]]] = {}
        for array in np.unique(self.survey.array):
            (own,) = np.nonzero(self.survey.array == array)
            traps = (self.survey.traps[own] - self.survey.traps[own].min(axis=0) + buffer).round(9)
            alike.setdefault(np.c_[traps, self._effort[own]].tobytes(), (traps, []))[1].append(own)
        regions = []
        for traps, copies in alike.values():
            size = traps.max(axis=0) + buffer
            area = float(size.prod()) * len(copies)
            regions.append(self._region(np.array(copies), traps, size, area))
        return regions

    @property
    def area(self) -> float:
        return sum(region.area for region in self.regions)

    def _habitat(self, points: Array) -> Region:
        corner, traps = points.min(axis=0), self.survey.traps
        size = np.ptp(points, axis=0)
        if np.any(traps.max(axis=0) < corner - size) or np.any(
            traps.min(axis=0) > corner + 2 * size
        ):
            raise DataError(
                "data.habitat lies far from the traps. Are both in the same coordinates?"
            )
        area = len(points) * (self.model.spacing or _lattice_step(points)) ** 2
        return self._region(
            np.arange(len(traps))[None], traps - corner, size, area, points - corner
        )

    def _region(
        self, copies: Array, traps: Array, size: Array, area: float, habitat: Array | None = None
    ) -> Region:
        """Each row of `copies` holds the survey's numbers for the traps of one array."""
        parts = []
        for own in copies:
            seen = self._seen.of(np.asarray(self.survey.counts[:, own].any(axis=1)))
            parts.append(
                seen._replace(
                    counts=seen.counts[:, own],
                    exposure=seen.exposure[:, own],
                    odd_trap=np.searchsorted(own, seen.odd_trap),
                )
            )
        seen = Histories(*map(np.vstack, zip(*parts, strict=True)))
        usage = None if self.usage is None else self.usage[copies]
        return Region(traps, self._effort[copies[0]], usage, seen, size, area, habitat)

    @cached_property
    def _effort(self) -> Array:
        # Fractions that add up to a whole number may miss it by rounding error.
        return self.survey.effort.round(9)

    @cached_property
    def _seen(self) -> Histories:
        kinds, times = np.unique(self._odd_detections(), axis=0, return_counts=True)
        animal = kinds[:, 0].astype(int)
        place = np.arange(len(animal)) - np.searchsorted(animal, animal)
        odd = np.zeros((3, len(self.survey.counts), place.max(initial=-1) + 1))
        odd[:, animal, place] = kinds[:, 1], kinds[:, 2], times
        return Histories(
            self.survey.counts, self._exposure(), odd[0].astype(int), odd[1], odd[2].astype(int)
        )

    def _exposure(self) -> Array:
        exposure = np.tile(self._effort.astype(float), (len(self.survey.counts), 1))
        if self.data.lost is None:
            return exposure
        is_gone = after_loss(known(self.data.histories), self.data.lost)
        if (left_early := is_gone.any(axis=1)).any():
            if self.usage is None:
                raise DataError(
                    "An animal lost on capture met only the effort up to its loss, but data.traps "
                    "gives each trap's total alone. Give its usage on each occasion."
                )
            exposure[left_early] = (~is_gone[left_early] @ self.usage.T).round(9)
        return exposure

    def _odd_detections(self) -> Array:
        """A row for each: its animal, trap and effort."""
        survey = self.survey
        if self.model.detector == "count":
            return np.zeros((0, 3))
        if survey.usage is None or survey.detections is None:
            # Three detections in a total of 2.5 leave only half an occasion for the third.
            animal, trap = np.nonzero(survey.counts > self._effort)
            effort = self._effort[trap] % 1
        else:
            animal, occasion, trap = survey.detections.T
            effort = survey.usage[trap, occasion]
        return np.asarray(np.c_[animal, trap, effort][effort.round(9) != 1])


def _lattice_step(points: Array) -> float:
    gaps = np.concatenate([np.diff(np.unique(axis.round(6))) for axis in points.T])
    step = float(np.median(gaps)) if len(gaps) else 0
    if not step or np.abs(gaps / step - np.maximum(np.round(gaps / step), 1)).max() > 0.02:
        raise SpecError(
            "model.spacing: the habitat points are not on a square grid, so give the side of the "
            "square that each stands for."
        )
    return step


def movement_scale(survey: Survey) -> float | None:
    """The pooled SD of each animal's detections about their mean: a low estimate of sigma."""
    counts, traps = survey.counts, survey.traps - survey.traps.mean(axis=0)
    if not np.any((counts > 0).sum(axis=1) > 1):
        return None
    totals = counts.sum(axis=1)
    squares = counts @ (traps**2).sum(axis=1) - ((counts @ traps) ** 2).sum(axis=1) / totals
    return math.sqrt(max(squares.sum(), 0) / (2 * (totals - 1).sum())) or None
