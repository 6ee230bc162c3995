"""Capture data, whole or summarised."""

from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any, Self

import numpy as np

from recapjags.arrays import Array


@dataclass(frozen=True, eq=False)
class Survey:
    """The traps that were set at least once, and what they detected."""

    traps: Array
    array: Array
    """The array of each trap, counting from 0."""
    effort: Array
    """Each trap's total, in occasions. It may be fractional."""
    counts: Array
    """Detections, by animal and trap."""
    habitat: Array | None = None
    usage: Array | None = None
    """Effort by trap and occasion, unless the file gave only totals that leave it open."""
    detections: Array | None = None
    """A row for each: its animal, occasion and trap, counting from 0. Early saved fits lack it."""
    trap_covariates: dict[str, list[str]] = field(default_factory=dict)
    """The columns of the traps that the model names, as text."""
    habitat_covariates: dict[str, list[str]] = field(default_factory=dict)
    """Likewise, with a value for each habitat point."""
    region: Array | None = None
    """The middles of the squares for which N and density are also reported."""
    origin: Array | None = None
    """If the traps were given in degrees, the longitude and latitude of the point 0, 0."""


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
    groups: dict[str, "Captures"] = field(default_factory=dict)
    """If there are several, the other fields describe them all together."""
    unmarked_sightings: int | None = None
    marks_released: int | None = None
    marks_known: int | None = None
    covariates: dict[str, list[str]] = field(default_factory=dict)
    """The other columns of the table, as text, with a value for each animal."""
    survey: Survey | None = None
    detections: int | None = None
    """At traps, where an animal may be detected several times on one occasion."""
    layout: str = "summaries"
    columns: dict[str, list[str]] = field(default_factory=dict)
    """The headings that were read, by what they were used for."""
    unused: tuple[str, ...] = ()
    """The headings that neither the reader nor the model uses, and the spec does not ignore."""
    lost: Array | None = None
    """By animal, whether it was removed at its last capture. None if none was."""
    unknown: Array | None = None
    """By animal and occasion, the cells with no record, which are 0 in `histories`."""
    skipped: Array | None = None
    """By occasion, whether it was not run, so that not even the unseen were at risk."""
    pass_effort: Array | None = None
    """Of each pass of a removal."""
    trap_effort: Array | None = None
    """Of every trap in the file's order, set or not, over all the sessions."""

    @classmethod
    def from_groups(cls, groups: dict[str, Self], notices: tuple[str, ...] = ()) -> Self:
        parts = list(groups.values())
        if len(parts) == 1:
            return replace(parts[0], notices=notices + parts[0].notices)
        notices += tuple(f"In group {k!r}: {text}" for k, v in groups.items() for text in v.notices)
        occasions = max(part.occasions for part in parts)
        seen = [part for part in parts if part.individuals] or parts

        def total(name: str) -> Array | None:
            counts = [getattr(part, name) for part in parts]
            if any(each is None for each in counts):
                return None
            return np.asarray(sum(np.pad(each, (0, occasions - len(each))) for each in counts))

        return cls(
            individuals=sum(part.individuals for part in parts),
            occasions=occasions,
            frequencies=total("frequencies"),
            caught=total("caught"),
            recaptured=total("recaptured"),
            notices=notices,
            groups=dict(groups),
            covariates={
                name: [value for part in seen for value in part.covariates[name]]
                for name in seen[0].covariates
                if all(name in part.covariates for part in seen)
            },
            layout="a source for each group",
            unused=tuple(dict.fromkeys(name for part in parts for name in part.unused)),
        )

    def described(self) -> dict[str, Any]:
        """What `data --json` prints."""
        found: dict[str, Any] = {
            "layout": self.layout,
            "columns": self.columns,
            "individuals": self.individuals,
            "occasions": self.occasions,
            "frequencies": None if self.frequencies is None else self.frequencies.tolist(),
            "caught": None if self.caught is None else self.caught.tolist(),
            "groups": {k: v.individuals for k, v in (self.groups or {"all": self}).items()},
            "covariates": list(self.covariates),
            "unused": list(self.unused),
            "lost": self.losses,
            "unknown": self.unknown_cells,
        }
        if len({group.occasions for group in self.groups.values()}) > 1:
            found["group_occasions"] = {k: group.occasions for k, group in self.groups.items()}
        if self.detections is not None:
            found["detections"] = self.detections
        surveys = {k: v.survey for k, v in (self.groups or {"": self}).items() if v.survey}
        if traps := {label: len(survey.traps) for label, survey in surveys.items()}:
            tables = [
                t for s in surveys.values() for t in (s.trap_covariates, s.habitat_covariates)
            ]
            names = [*self.covariates, *(name for table in tables for name in table)]
            found["covariates"] = list(dict.fromkeys(names))
            found["traps"] = max(traps.values())
            found["arrays"] = max(int(survey.array.max()) + 1 for survey in surveys.values())
            if len(set(traps.values())) > 1:
                found["group_traps"] = traps
        if self.trap_effort is not None:
            found["effort"] = [int(e) if e == int(e) else e for e in self.trap_effort.tolist()]
        return found | {"warnings": list(self.notices)}

    @property
    def parts(self) -> list["Captures"]:
        """Each group, or this one alone."""
        return list(self.groups.values()) or [self]

    @property
    def marks_present(self) -> int | None:
        """Their number, if it was given or if every mark released was seen."""
        return self.individuals if self.marks_released == self.individuals else self.marks_known

    @property
    def marks_missed(self) -> int:
        """Marked animals known to be present and never seen."""
        return (self.marks_present or self.individuals) - self.individuals

    @property
    def losses(self) -> int:
        own = 0 if self.lost is None else int(self.lost.sum())
        return own + sum(group.losses for group in self.groups.values())

    @property
    def unknown_cells(self) -> int:
        own = 0 if self.unknown is None else int(self.unknown.sum())
        return own + sum(group.unknown_cells for group in self.groups.values())

    @property
    def skips_occasions(self) -> bool:
        return any(each.skipped is not None for each in (self, *self.groups.values()))

    @property
    def has_gaps(self) -> bool:
        """Whether some animal was not at risk on some occasion."""
        return bool(self.losses or self.unknown_cells or self.skips_occasions)

    @property
    def run(self) -> Array:
        """By occasion, whether it was run."""
        return np.ones(self.occasions, bool) if self.skipped is None else ~self.skipped

    @property
    def at_risk(self) -> Array:
        """1 where the animal could have been recorded as caught, by animal and occasion."""
        found = np.tile(self.run, (self.individuals, 1))
        if self.unknown is not None:
            found &= ~self.unknown
        if self.lost is not None:
            found &= ~after_loss(known(self.histories), self.lost)
        return found.astype(int)

    @classmethod
    def from_histories(
        cls,
        histories: Array,
        covariates: dict[str, list[str]] | None = None,
        lost: Array | None = None,
        unknown: Array | None = None,
    ) -> Self:
        """A reader has already refused any capture after a loss."""
        notices: tuple[str, ...] = ()
        was_seen = np.asarray(histories.any(axis=1))
        if not was_seen.all():
            notices += (
                f"Dropped {np.sum(~was_seen)} all-zero row(s): recapjags adds the unseen "
                "animals itself.",
            )
        histories = histories[was_seen].astype(int)
        individuals, occasions = histories.shape
        lost = np.zeros(individuals, bool) if lost is None else lost[was_seen].astype(bool)
        unknown = np.zeros(histories.shape, bool) if unknown is None else unknown[was_seen] > 0
        is_gone = after_loss(histories, lost)
        unknown &= ~is_gone
        skipped = np.asarray(unknown.any(axis=0) & (unknown | is_gone).all(axis=0))
        return cls(
            individuals=individuals,
            occasions=occasions,
            frequencies=np.bincount(histories.sum(axis=1), minlength=occasions + 1)[1:],
            caught=histories.sum(axis=0),
            recaptured=(histories * marked_before(histories)).sum(axis=0),
            histories=histories,
            covariates={k: list(compress(v, was_seen)) for k, v in (covariates or {}).items()},
            notices=notices,
            lost=lost if lost.any() else None,
            unknown=unknown if unknown.any() else None,
            skipped=skipped if skipped.any() else None,
        )

    @classmethod
    def nothing_caught(cls, occasions: int) -> Self:
        return cls.from_histories(np.zeros((0, occasions), dtype=int))

    @property
    def captures(self) -> int:
        """All captures, first or not."""
        if self.groups:
            return sum(group.captures for group in self.groups.values())
        if self.survey is not None:
            return int(self.survey.counts.sum())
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


def after_loss(histories: Array, lost: Array) -> Array:
    """True where a lost animal's history has ended."""
    return np.asarray(lost[:, None] & (histories[:, ::-1].cumsum(axis=1)[:, ::-1] == 0))
