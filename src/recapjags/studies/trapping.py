"""One spatial survey, simulated occasion by occasion."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from recapjags import limits
from recapjags.arrays import Array
from recapjags.problem.terms import Term
from recapjags.readers import known
from recapjags.studies.layout import frame
from recapjags.studies.site import Site


@dataclass(frozen=True, eq=False)
class Animals:
    centres: Array
    classes: dict[str, Array]
    """Each animal's level, counted from 0 in the order of `truth.classes`."""
    in_reach: Array | bool
    """By animal and trap."""


def trapped(site: Site, rng: np.random.Generator) -> tuple[dict[str, Any], dict[str, Any]]:
    """A spec's `data`; and what a study records of the survey."""
    animals = populate(site, rng)
    animal, occasion, trap = detections(site, animals, rng).T
    seen, number = np.unique(animal, return_inverse=True)
    columns = {"id": number + 1, "occasion": occasion + 1}
    columns |= {heading: labels[trap] for heading, labels in site.layout.labels.items()}
    is_unknown = rng.random(len(seen)) < site.truth.unknown_class
    for name, levels in animals.classes.items():
        labels = np.array(list(site.truth.classes[name]))[levels[seen]]
        columns[name] = np.where(is_unknown, "", labels)[number]
    size = len(animals.centres)
    facts = {"N": size, "truth": density(size, site.area)}
    facts |= {"animals": len(seen), "recaptures": len(animal) - len(seen)}
    return site.data | {"histories": frame(columns)}, facts


def density(size: float, area: float) -> float:
    """Rounded, so that an interval which ends at the true N holds the true density."""
    return float(f"{size / area:.9g}")


def populate(site: Site, rng: np.random.Generator) -> Animals:
    truth, cells = site.truth, site.cells
    expected = truth.N or (truth.density or 0) * site.area
    pairs = int(expected) * len(site.survey.traps)
    limits.require(pairs, limits.CELLS, "pairs of a simulated animal and a trap")
    size = truth.N or int(rng.poisson(expected))
    log_weights = np.log(cells.sizes.prod(axis=1))
    log_weights += _shift(site, "density", lambda term: term.values[None])
    cell = rng.choice(len(log_weights), size, p=special.softmax(log_weights))
    centres = cells.corners[cell] + cells.sizes[cell] * rng.random((size, 2))
    classes = {}
    for name, levels in truth.classes.items():
        shares = np.array(list(levels.values()))
        classes[name] = rng.choice(len(shares), size, p=shares / shares.sum())
    in_reach = True if cells.array is None else cells.array[cell, None] == site.survey.array
    return Animals(centres, classes, in_reach)


def detections(site: Site, animals: Animals, rng: np.random.Generator) -> Array:
    """A row of animal, occasion and trap for each, in that order."""
    d2 = ((animals.centres[:, None] - site.survey.traps) ** 2).sum(axis=2)
    detect, was_here = _DETECTORS[site.model.detector or "proximity"], np.zeros(d2.shape, bool)
    found = []
    for occasion, effort in enumerate(known(site.survey.usage).T):
        hazard = _hazards(site, animals, d2, occasion, was_here) * effort * animals.in_reach
        counts = detect(hazard, rng)
        animal, trap = (index.repeat(counts[counts > 0]) for index in counts.nonzero())
        found.append(np.c_[animal, np.full(len(trap), occasion), trap])
        was_here |= counts > 0
    rows = np.vstack(found)
    return rows[np.argsort(rows[:, 0], kind="stable")]


def _hazards(site: Site, animals: Animals, d2: Array, occasion: int, was_here: Array) -> Array:
    classes = {name.lower(): levels for name, levels in animals.classes.items()}

    def values(term: Term) -> Any:
        """They broadcast to animals by traps."""
        match term.source:
            case "behaviour":
                return 1 + was_here.any(axis=1, keepdims=True)
            case "trap_behaviour":
                return 1 + was_here
            case "animal":
                return term.values[None][classes[term.covariate.heading.lower()], None]
            case "occasion":
                return term.values[None][occasion]
        return term.values[None]

    truth, curve = site.truth, site.curve
    link, inverse = (np.log, np.exp) if curve.on_hazard else (special.logit, special.expit)
    g0 = inverse(link(truth.g0) + _shift(site, "g0", values))
    sigma = truth.sigma * np.exp(_shift(site, "sigma", values))
    return curve.hazards(g0, curve.log(d2, sigma, truth.z or np.nan))[0]


def _shift(site: Site, parameter: str, values: Callable[[Term], Array]) -> Any:
    """On the parameter's link scale."""
    return sum(value * s.multiplier(values(s.term)) for s, value in site.effects(parameter))


def _waits(hazard: Array, rng: np.random.Generator) -> Array:
    """Until each animal would first meet each trap, as a share of the occasion."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray(rng.exponential(size=hazard.shape) / hazard)


def _count(hazard: Array, rng: np.random.Generator) -> Array:
    limits.require(int(min(hazard.sum(), 1e18)), limits.ROWS, "detections on one occasion")
    return np.asarray(rng.poisson(hazard))


def _proximity(hazard: Array, rng: np.random.Generator) -> Array:
    return (_waits(hazard, rng) < 1).astype(int)


def _multi(hazard: Array, rng: np.random.Generator) -> Array:
    waits = _waits(hazard, rng)
    return np.asarray((waits < 1) & (waits == waits.min(axis=1, keepdims=True)), dtype=int)


def _single(hazard: Array, rng: np.random.Generator) -> Array:
    waits, caught = _waits(hazard, rng), np.zeros(hazard.shape, int)
    is_held, is_full = (np.zeros(size, bool) for size in hazard.shape)
    for animal, trap in np.argwhere(waits < 1)[np.argsort(waits[waits < 1])]:
        if not (is_held[animal] or is_full[trap]):
            caught[animal, trap] = is_held[animal] = is_full[trap] = True
    return caught


_DETECTORS = {"proximity": _proximity, "count": _count, "multi": _multi, "single": _single}
