"""Where activity centres may lie, with the traps there and the animals that they detected."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError
from recapjags.problem.histories import Histories, Layers, followed, from_totals, listed, padded
from recapjags.problem.lattice import Lattice, lattice_of
from recapjags.problem.terms import Term, Terms
from recapjags.readers import Captures, Survey, known
from recapjags.readers.captures import after_loss
from recapjags.spec import Model

AREA_UNITS = {"m": ("hectare", 1e4), "km": ("square km", 1.0)}


@dataclass(frozen=True, eq=False)
class Region:
    """One array of traps with its surroundings, and any others that are laid out the same."""

    traps: Array
    """Relative to the region's lower left corner, and once for each layer."""
    effort: Array
    """That which an animal meets if it is never caught."""
    setting: Array
    """Each trap's row of `StateSpace.settings`."""
    usage: Array | None
    """Effort by copy, trap and occasion, if it is known. It has no layers."""
    seen: Histories
    animals: Array
    """The survey's number for each row of `seen`."""
    nights: Array
    """In live traps, the different efforts that competed for an animal, by trap."""
    corners: Array
    """Of each copy, in the survey's coordinates."""
    size: Array
    area: float
    """Of all its copies together."""
    habitat: Lattice | None = None
    """Relative to the corner. Without it, centres may lie anywhere in the rectangle."""

    @property
    def counts(self) -> Array:
        return self.seen.counts


@dataclass(frozen=True, eq=False)
class StateSpace:
    data: Captures
    model: Model
    terms: Terms
    label: str | None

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
    def lattice(self) -> Lattice | None:
        return lattice_of(self.survey, self.model)

    @property
    def area(self) -> float:
        return sum(region.area for region in self.regions)

    @cached_property
    def layers(self) -> Layers:
        by_occasion = [term.values[self.label] for term in self.terms.found_in("occasion")]
        rows = np.column_stack([np.zeros(self.data.occasions), *by_occasion])
        responses = (bool(self.terms.found_in(each)) for each in ("behaviour", "trap_behaviour"))
        return Layers(np.unique(rows, axis=0, return_inverse=True)[1], *responses)

    @property
    def settings(self) -> Array:
        """The different states of a trap's covariates: what each slope of detection multiplies."""
        return self._settings[0]

    @cached_property
    def conditions(self) -> Array:
        """The same for each class of animal in each setting, by class, setting and slope."""
        classes, of_animals = self.terms.classes, self.terms.found_in("animal")
        found = np.tile(self.settings, (len(classes), 1, 1))
        for k, slope in enumerate(self.terms.of("g0", "sigma")):
            if slope.term in of_animals:
                found[:, :, k] = slope.multiplier(classes[:, [of_animals.index(slope.term)]])
        return found

    @cached_property
    def habitat_values(self) -> Array:
        """What each slope of density multiplies, by habitat point."""
        columns = [s.multiplier(s.term.values[self.label]) for s in self.terms.of("density")]
        return np.column_stack(
            [np.zeros((len(self.lattice.points if self.lattice else ()), 0)), *columns]
        )

    @cached_property
    def _settings(self) -> tuple[Array, Array]:
        traps = len(self.survey.traps) * self.layers.count
        limits.require(traps * self.data.individuals, limits.CELLS, "animals by traps by settings")
        slopes = self.terms.of("g0", "sigma")
        columns = [np.zeros(traps)] + [s.multiplier(self._by_trap(s.term)) for s in slopes]
        rows, setting = np.unique(np.column_stack(columns), axis=0, return_inverse=True)
        return rows[:, 1:], setting.reshape(-1, self.layers.count)

    def _by_trap(self, term: Term) -> Array:
        layers = self.layers
        trap, layer = np.divmod(np.arange(len(self.survey.traps) * layers.count), layers.count)
        kind, state = np.divmod(layer, layers.states)
        occasion = np.unique(layers.kind, return_index=True)[1][kind]
        match term.source:
            case "behaviour":
                return np.asarray(1 + (state > 0))
            case "trap_behaviour":
                return np.asarray(1 + (state == layers.states - 1))
            case "animal":
                return np.ones(len(trap))
        index = {"trap": trap, "occasion": occasion, "group": 0 * trap}[term.source]
        return np.asarray(term.values[self.label][index])

    @cached_property
    def regions(self) -> list[Region]:
        self._require_occasions()
        traps = self.survey.traps
        if self.lattice is not None:
            points, cell = self.lattice
            corner, habitat = points.min(axis=0), Lattice(points - points.min(axis=0), cell)
            every, size = [np.arange(len(traps))], np.ptp(points, axis=0)
            return [self._region(every, corner[None], size, habitat.area, habitat)]
        buffer = self.model.buffer
        assert buffer is not None
        alike: dict[bytes, list[Array]] = {}
        for array in np.unique(self.survey.array):
            (own,) = np.nonzero(self.survey.array == array)
            layout = (traps[own] - traps[own].min(axis=0)).round(6)
            key = np.r_[layout.ravel(), self._unmarked(own), self._settings[1][own].ravel()]
            alike.setdefault(key.tobytes(), []).append(own)
        regions = []
        for copies in alike.values():
            corners = np.array([traps[own].min(axis=0) - buffer for own in copies])
            size = (np.ptp(traps[copies[0]], axis=0) + 2 * buffer).round(9)
            regions.append(self._region(copies, corners, size, float(size.prod()) * len(copies)))
        return regions

    def _region(
        self,
        copies: list[Array],
        corners: Array,
        size: Array,
        area: float,
        habitat: Lattice | None = None,
    ) -> Region:
        """Each of `copies` holds the survey's numbers for the traps of one array."""
        first, nights = copies[0], dict[bytes, int]()
        animals = [np.flatnonzero(self.survey.counts[:, own].any(axis=1)) for own in copies]
        parts = [self._histories(*pair, nights) for pair in zip(animals, copies, strict=True)]
        effort = self._unmarked(first)
        return Region(
            traps=(self.survey.traps[first] - corners[0])
            .round(9)
            .repeat(self.layers.count, axis=0),
            effort=effort,
            setting=self._settings[1][first].ravel(),
            usage=None if self.usage is None else self.usage[np.array(copies)],
            seen=Histories(*(np.vstack(padded([*each])) for each in zip(*parts, strict=True))),
            animals=np.concatenate(animals),
            nights=np.array([np.frombuffer(night) for night in nights]).reshape(-1, len(effort)),
            corners=corners,
            size=size,
            area=area,
            habitat=habitat,
        )

    def _unmarked(self, traps: Array) -> Array:
        # Fractions that add up to a whole number may miss it by rounding error.
        if self.usage is None:
            return np.asarray(self.survey.effort[traps].round(9), dtype=float)
        return self.layers.unmarked(self.usage[traps])

    def _histories(self, animals: Array, traps: Array, nights: dict[bytes, int]) -> Histories:
        survey, at_risk = self.survey, self._at_risk[animals]
        if self.usage is None or survey.detections is None:
            effort = self._unmarked(traps)
            found = from_totals(survey.counts[np.ix_(animals, traps)], effort)
            exposure = np.tile(effort, (len(animals), 1))
        else:
            animal, occasion, trap = survey.detections[np.isin(survey.detections[:, 2], traps)].T
            own = np.c_[np.searchsorted(animals, animal), occasion, np.searchsorted(traps, trap)]
            competing = nights if self.model.holds_animals else None
            exposure, found = followed(own, at_risk, self.usage[traps], self.layers, competing)
        if self.model.detector == "count":
            found[:, 2] = 1
        return listed(exposure, found, self._may_be[animals])

    @cached_property
    def _at_risk(self) -> Array:
        if self.data.lost is None:
            return np.ones((self.data.individuals, self.data.occasions), bool)
        return ~after_loss(known(self.data.histories), self.data.lost)

    @cached_property
    def _may_be(self) -> Array:
        found = np.ones((self.data.individuals, len(self.terms.classes)), int)
        for term, levels in zip(self.terms.found_in("animal"), self.terms.classes.T, strict=True):
            own = term.values[self.label][:, None]
            found *= np.isnan(own) | (own == levels)
        return found

    def _require_occasions(self) -> None:
        if self.usage is not None:
            return
        if self.model.holds_animals:
            reason = "Live traps compete for an animal occasion by occasion"
        elif self.layers.count > 1:
            reason = "These covariates change between occasions"
        elif not self._at_risk.all():
            reason = "An animal lost on capture met only the effort up to its loss"
        else:
            return
        raise DataError(
            f"{reason}, but data.traps gives each trap's total alone. Give its usage on each "
            "occasion."
        )
