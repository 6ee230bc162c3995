"""Totals of the data, beside the same totals of studies simulated from the posterior."""

from dataclasses import dataclass

import numpy as np

from recapjags.arrays import Array, Draws, Nodes
from recapjags.models import Observation
from recapjags.models.base import Seen, some_draws
from recapjags.problem import Problem
from recapjags.problem.lattice import movement_scale
from recapjags.readers import known
from recapjags.result.checks.surprise import Finding, unexplained

_DRAWS = 25
_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class Tallies:
    """Each total has the data in row 0, then a row for each replicate with as many animals seen.

    captures   all detections
    pairs      pairs of detections of one animal
    caught     animals on each occasion
    waits      occasions before an animal's first capture
    spans      occasions from its first capture to its last, beyond what its count would give
    doubles    detections beyond one for an animal on an occasion
    squares    squared distances of an animal's detections from their middle
    longest    the squares of those, which the longest moves govern
    ranges     the log of each animal's mean square, for each of its recaptures
    returns    detections at a trap beyond an animal's first there
    """

    observation: Observation
    totals: dict[str, Array]

    def has(self, total: str) -> bool:
        return total in self.totals

    def unexplained(self, total: str, *also_given: str) -> Array:
        """The total, less what follows from those that the model's parameters are fitted to.

        That takes out the parameters' uncertainty, which would hide all but the worst misfit.
        """
        model, captures = self.observation.model, self.totals["captures"]
        terms = self.observation.problem.terms
        fitted = {
            "pairs": model.has_heterogeneity or bool(model.covariates) or model.is_spatial,
            "caught": model.has_time or bool(terms.found_in("occasion")),
            "waits": model.has_behaviour or bool(terms.found_in("behaviour")),
            "returns": bool(terms.found_in("trap_behaviour")),
            "squares": True,
            "doubles": model.is_spatial,
        }
        given = [captures, (captures - captures.mean()) ** 2]
        for name, is_fitted in fitted.items():
            if name != total and self.has(name) and (is_fitted or name in also_given):
                given.append(self._course() if name == "caught" else self.totals[name])
        return unexplained(self.totals[total], np.column_stack(given))

    def _course(self) -> Array:
        """The catch by occasion in a few numbers: a cubic, and its likeness to the data's."""
        caught = self.totals["caught"]
        time = np.linspace(-1, 1, caught.shape[1])
        return np.asarray(caught @ np.column_stack([time, time**2, time**3, caught[0]]))


def located(message: str, finding: Finding, tallies: list[Tallies]) -> list[str]:
    """The warning, led by its group if the finding is of one alone."""
    if finding.group is None:
        return [message]
    return [tallies[finding.group].observation.problem.about(message)]


def tally(
    observation: Observation, draws: Draws, replicates: int, rng: np.random.Generator
) -> Tallies:
    data = observation.captures
    picked = list(some_draws(draws, _DRAWS))
    for_each = -(-replicates // len(picked))
    at_once = max(_CELLS_AT_ONCE // (data.individuals * data.occasions), 1)
    least = ((data.survey and movement_scale(data.survey)) or 1) ** 2 / 4
    rows = [_observed(observation.problem, least)]
    for draw in picked:
        for done in range(0, for_each, at_once):
            studies = min(at_once, for_each - done)
            seen = observation.simulate_seen(rng, draw, studies * data.individuals)
            rows.append(_totals(seen, studies, least))
    stacked = {name: np.concatenate([row[name] for row in rows]) for name in rows[0]}
    return Tallies(observation, {name: values.astype(float) for name, values in stacked.items()})


def _observed(problem: Problem, least: float) -> Nodes:
    data, has_replacement = problem.data, problem.model.replacement
    if data.survey is not None:
        animal, trap = (
            i.repeat(data.survey.counts[data.survey.counts > 0])
            for i in data.survey.counts.nonzero()
        )
        seen = Seen(data.survey.counts.sum(axis=1), data.histories, animal, data.survey.traps[trap])
        # These totals depend on when each trap was set.
        unknown = ("caught", "waits", "spans") * (problem.state_space.usage is None)
        return {
            name: value for name, value in _totals(seen, 1, least).items() if name not in unknown
        }
    if data.histories is not None:
        return _totals(
            Seen(data.histories.sum(axis=1), None if has_replacement else data.histories), 1
        )
    found: Nodes = {"captures": data.captures}
    if data.frequencies is not None:
        counts = np.arange(1, len(data.frequencies) + 1)
        found["pairs"] = data.frequencies @ (counts * (counts - 1) / 2)
    if data.caught is not None and not has_replacement:
        found["caught"] = data.caught
        if data.recaptured is not None:
            found["waits"] = (data.caught - data.recaptured) @ np.arange(data.occasions)
    return {name: np.asarray(value)[None] for name, value in found.items()}


def _totals(seen: Seen, studies: int, least: float = 1) -> Nodes:
    """The animals are those of several studies, one after another. `least` pads a range of 0."""
    by_animal = {"captures": seen.counts, "pairs": seen.counts * (seen.counts - 1) / 2}
    if seen.histories is not None:
        occasions, times = seen.histories.shape[1], seen.histories.sum(axis=1)
        first = seen.histories.argmax(axis=1)
        span = occasions - 1 - seen.histories[:, ::-1].argmax(axis=1) - first
        by_animal |= {"caught": seen.histories, "waits": first, "doubles": seen.counts - times}
        by_animal["spans"] = span - (times - 1) * (occasions + 1) / (times + 1)
    if seen.places is not None:
        animal = known(seen.animal)
        middles = np.column_stack(
            [np.bincount(animal, axis) / seen.counts for axis in seen.places.T]
        )
        squares = ((seen.places - middles[animal]) ** 2).sum(axis=1)
        by_animal["squares"] = np.bincount(animal, squares)
        by_animal["longest"] = np.bincount(animal, squares**2)
        moves = seen.counts - 1
        trap = np.unique(seen.places @ (1, 1j), return_inverse=True)[1]
        visited = np.unique(animal * len(trap) + trap) // len(trap)
        by_animal["returns"] = seen.counts - np.bincount(visited)
        by_animal["ranges"] = moves * np.log(by_animal["squares"] / np.maximum(moves, 1) + least)
    return {
        name: values.reshape(studies, -1, *values.shape[1:]).sum(axis=1)
        for name, values in by_animal.items()
    }
