"""Published summaries: checking that they fit together, and histories that have them."""

from dataclasses import replace

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError
from recapjags.readers.captures import Captures, known
from recapjags.spec import Model, Source


def from_summaries(data: Source, replacement: bool = False) -> Captures:
    if replacement:
        # An animal may be seen any number of times, so only the largest count matters.
        data = data.model_copy(update={"occasions": len(data.frequencies or data.caught or ())})
    for stated in (data.frequencies, data.caught, data.recaptured):
        limits.require(max(len(stated or ()), data.occasions or 0), limits.OCCASIONS, "occasions")
        limits.require(max(stated or [0]), limits.ANIMALS, "animals in one count")
    caught, recaptured = (
        None if counts is None else np.array(counts, dtype=int)
        for counts in (data.caught, data.recaptured)
    )
    if caught is None and recaptured is not None:
        raise DataError("data.recaptured needs data.caught, the animals caught on each occasion.")
    occasions = data.occasions or len(data.caught or data.frequencies or ())
    for key, counts in (("caught", caught), ("recaptured", recaptured)):
        if counts is not None and len(counts) != occasions:
            raise DataError(f"data.{key} has {len(counts)} counts for {occasions} occasions.")

    frequencies = None if data.frequencies is None else _padded(data.frequencies, occasions)
    if caught is not None and recaptured is not None:
        individuals = _count_first_captures(caught, recaptured)
        if frequencies is not None and frequencies.sum() != individuals:
            raise DataError(
                f"data.frequencies count {frequencies.sum()} animals, but caught less "
                f"recaptured gives {individuals}."
            )
    elif frequencies is not None:
        individuals = int(frequencies.sum())
    else:
        raise DataError(
            "data.caught does not say how many different animals were seen. "
            'Add data.recaptured or data.frequencies or, if each was removed, name = "removal".'
        )
    limits.require(individuals * occasions, limits.CELLS, "animal-occasions")
    if frequencies is not None and caught is not None:
        _check_margins(frequencies, caught)

    notices: tuple[str, ...] = ()
    if data.occasions is None and caught is None:
        notices = (
            f"data.occasions is not given, so {occasions} were assumed, one for each frequency.",
        )
    if individuals == 0:
        if notices and occasions < 2:
            raise DataError("The data hold no captures, and no data.occasions.")
        return replace(Captures.nothing_caught(occasions), notices=notices)
    return Captures(individuals, occasions, frequencies, caught, recaptured, notices=notices)


def _padded(frequencies: tuple[int, ...], occasions: int) -> Array:
    if any(frequencies[occasions:]):
        raise DataError(
            f"data.frequencies has animals caught more than {occasions} times, "
            f"in {occasions} occasions."
        )
    counts = np.array(frequencies[:occasions], dtype=int)
    return np.pad(counts, (0, occasions - len(counts)))


def _count_first_captures(caught: Array, recaptured: Array) -> int:
    marked = 0
    for occasion, (total, again) in enumerate(zip(caught, recaptured, strict=True), start=1):
        if again > min(total, marked):
            raise DataError(
                f"data.recaptured is {again} on occasion {occasion}, when {total} were caught "
                f"and {marked} had been marked."
            )
        marked += int(total - again)
    return marked


def _check_margins(frequencies: Array, caught: Array) -> None:
    """The Gale-Ryser condition, that some 0/1 table has these margins."""
    at_least = frequencies[::-1].cumsum()[::-1]
    if at_least.sum() != caught.sum():
        raise DataError(
            f"data.frequencies add up to {at_least.sum()} captures, but data.caught to "
            f"{caught.sum()}."
        )
    if np.any(np.sort(caught)[::-1].cumsum() > at_least.cumsum()):
        raise DataError("No set of capture histories has both these frequencies and these caught.")


def histories_with_margins(frequencies: Array, caught: Array) -> Array:
    """One of the 0/1 tables with these row and column totals."""
    owed = np.repeat(np.arange(1, len(frequencies) + 1), frequencies)
    histories = np.zeros((len(owed), len(caught)), dtype=int)
    for occasion, total in enumerate(caught):
        neediest = np.argsort(-owed, kind="stable")[:total]
        histories[neediest, occasion] = 1
        owed[neediest] -= 1
    return histories


def stand_in_histories(captures: Captures, model: Model) -> Array:
    """Histories that have the summaries on which this model's likelihood depends."""
    if captures.frequencies is not None and not model.has_behaviour:
        if model.has_time:
            return histories_with_margins(captures.frequencies, known(captures.caught))
        return np.tri(captures.occasions, dtype=int).repeat(captures.frequencies, axis=0)
    histories = np.zeros((captures.individuals, captures.occasions), dtype=int)
    marked = 0
    counts = zip(known(captures.caught), known(captures.recaptured), strict=True)
    for occasion, (total, again) in enumerate(counts):
        histories[marked - again : marked - again + total, occasion] = 1
        marked += total - again
    return histories
