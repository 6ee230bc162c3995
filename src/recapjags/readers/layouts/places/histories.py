"""One session's detections, as histories of animals and counts at traps."""

from dataclasses import replace

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError
from recapjags.readers.captures import Captures, Survey
from recapjags.readers.layouts import losses
from recapjags.readers.layouts.long import animal_numbers, require_no_misses
from recapjags.readers.layouts.occasions import is_loss
from recapjags.readers.layouts.places import live_traps, survey
from recapjags.readers.layouts.places import records as rows
from recapjags.readers.layouts.places.covariates import chosen
from recapjags.readers.layouts.places.grouping import Session
from recapjags.readers.layouts.places.habitat import Points
from recapjags.readers.layouts.places.records import Records
from recapjags.readers.tables import cells
from recapjags.spec import Model, Source


def captures_of(
    session: Session, areas: dict[str, Points], source: Source, model: Model | None
) -> Captures:
    """`areas` has the habitat and the region, if they are given."""
    counts_allowed = not (model and model.is_spatial and model.detector != "count")
    holds_animals = bool(model and model.holds_animals)
    records, traps, occasion = session.records, session.traps, session.occasion
    totals, usage = np.zeros(0), session.usage
    notices: tuple[str, ...] = ()
    if usage is not None:
        totals = usage.sum(axis=1)
    elif traps:
        totals, usage, notices = survey.effort_of(traps, session.occasions, source, counts_allowed)
    captures, found = Captures.nothing_caught(session.occasions), np.zeros((0, 3), dtype=int)
    if records:
        animals, times = _animals_and_counts(records, source, counts_allowed)
        trap = (
            survey.locate(records, traps)
            if traps
            else np.array(cells.levels(records.column("trap"))[1])
        )
        if traps:
            times, dropped = _while_set(session, trap, times, totals, usage, source)
            survey.require_one_array(records, animals, traps.array[trap], times)
            notices += dropped
        # Before repeats are merged, as the last of them may be the one that marks the loss.
        lost = _lost_animals(records, animals, occasion, times > 0, source)
        notices += losses.unheeded_deaths(records.table.sheet, records.table.spare, source)
        keys = np.c_[animals, occasion, trap]
        if holds_animals:
            times, left = live_traps.at_one_trap_each(records, keys, times, session.seconds, source)
            notices += left
        is_cut = session.seconds is not None or source.occasion_length or records.is_of_pictures
        merges = source.repeats == "merge" or bool(is_cut and not source.repeats)
        if source.repeats == "merge" or (traps and not counts_allowed):
            all_told, times = (
                times.sum(),
                survey.without_repeats(records, keys, times, merges, holds_animals),
            )
            if all_told > times.sum() and not source.repeats:
                notices += (
                    f"{all_told - times.sum():,} record(s) repeat an animal at a trap on one "
                    'occasion, and were merged. Set data.repeats = "merge" to confirm it'
                    + ("." if holds_animals else ', or model.detector = "count".'),
                )
        if model and model.detector == "single":
            notices += live_traps.shared_traps(records, keys, times)
        limits.require(int(times.sum()), limits.CELLS, "detections")
        captures, found = _histories(records, keys, times, session.occasions, lost)
    captures = replace(captures, notices=captures.notices + notices, detections=len(found))
    if traps is None:
        return captures
    limits.require(captures.individuals * len(traps.xy), limits.CELLS, "animal-traps")
    counts = np.zeros((captures.individuals, len(traps.xy)), dtype=int)
    np.add.at(counts, (found[:, 0], found[:, 2]), 1)
    excess = counts.max(axis=0, initial=0) > np.ceil(totals)
    if usage is None and not counts_allowed and excess.any():
        raise DataError(
            f"{traps.place(int(excess.argmax()))}: this trap has more detections of an animal "
            "than its effort allows."
        )
    if not (was_set := totals > 0).any():
        raise DataError(f"{traps.table.sheet.source}: no trap was set on any occasion.")
    found[:, 2] = (was_set.cumsum() - 1)[found[:, 2]]
    own = Survey(
        traps=traps.xy[was_set],
        array=np.unique(traps.array[was_set], return_inverse=True)[1],
        effort=totals[was_set].round(6),
        counts=counts[:, was_set],
        habitat=areas["habitat"].xy if "habitat" in areas else None,
        usage=None if usage is None else usage[was_set],
        detections=found,
        trap_covariates=chosen(traps.covariates, np.flatnonzero(was_set)),
        habitat_covariates=areas["habitat"].covariates if "habitat" in areas else {},
        region=areas["region"].xy if "region" in areas else None,
    )
    return replace(captures, survey=own, trap_effort=totals.round(6))


def _animals_and_counts(
    records: Records, source: Source, counts_allowed: bool
) -> tuple[Array, Array]:
    sheet, outcome = records.table.sheet, records.index("outcome")
    animals = animal_numbers(sheet, records.index("id") or 0, records.index("array"))
    if not (records.table.is_positional or records.is_of_pictures):
        require_no_misses(sheet, source, animals, {*records.table.roles}, outcome)
    if outcome is None:
        return np.array(animals), np.ones(len(animals), dtype=int)
    if counts_allowed or source.repeats == "merge":
        return np.array(animals), sheet.whole_numbers(outcome, "a count", 10**6).astype(int)
    meaning = '0 or 1. For counts, set model.detector = "count" or data.repeats = "merge"'
    return np.array(animals), sheet.whole_numbers(outcome, meaning, 1).astype(int)


def _while_set(
    session: Session, trap: Array, times: Array, totals: Array, usage: Array | None, source: Source
) -> tuple[Array, tuple[str, ...]]:
    """Each row's detections, less those that the spec leaves out, with notices of them."""
    assert session.records
    sheet, occasion, notices = session.records.table.sheet, session.occasion, []
    is_chosen = bool(source.occasion_start or source.occasions)
    is_outside = (times > 0) & (occasion < 0) & is_chosen
    is_off = (occasion < 0) | ((totals[trap] if usage is None else usage[trap, occasion]) <= 0)
    if session.schedule and session.seconds is not None:
        is_off |= ~session.schedule.was_working(trap, session.seconds)
    is_off &= (times > 0) & ~is_outside
    if is_off.any() and source.while_off != "drop":
        row = int(is_off.argmax())
        when = session.records.column("occasion")[row]
        raise DataError(
            f"{sheet.place(row)}: that trap was not set on {'occasion ' * when.isdigit()}{when}. "
            f"Correct the row or the trap's effort or, to leave out the {is_off.sum():,} such "
            'row(s), set data.while_off = "drop".'
        )
    for left_out, why in (
        (is_outside, "outside the occasions"),
        (is_off, "at traps that were off"),
    ):
        if left_out.any():
            notices.append(
                f"Left out {left_out.sum():,} row(s) of {session.records.table.name} {why}, from "
                f"{sheet.unit} {sheet.lines[int(left_out.argmax())]}."
            )
    return times * ~(is_outside | is_off), tuple(notices)


def _lost_animals(
    records: Records, animals: Array, occasion: Array, is_caught: Array, source: Source
) -> Array:
    sheet = records.table.sheet
    is_lost = np.array([is_loss(cell) for cell in records.column("occasion")])
    is_lost |= losses.marked_rows(sheet, records.index("lost"), source)
    return losses.lost_animals(sheet, animals, occasion, is_caught, is_lost & is_caught)


def _histories(
    records: Records, keys: Array, times: Array, occasions: int, lost: Array
) -> tuple[Captures, Array]:
    """The animals that were detected, and a row of animal, occasion and trap for each time."""
    animals = keys[:, 0]
    covariates, notices = rows.covariates_of(records, animals)
    seen = np.unique(animals[times > 0])
    limits.require(len(seen) * occasions, limits.CELLS, "animal-occasions")
    found = np.repeat(keys, times, axis=0)
    found[:, 0] = np.searchsorted(seen, found[:, 0])
    histories = np.zeros((len(seen), occasions), dtype=int)
    histories[found[:, 0], found[:, 1]] = 1
    own = {name: [values[animal] for animal in seen] for name, values in covariates.items()}
    return replace(Captures.from_histories(histories, own, lost=lost[seen]), notices=notices), found
