"""Tells the tables of counts from each other, and from tables of animals."""

from collections.abc import Callable

from recapjags.readers.captures import Captures
from recapjags.readers.layouts.counts.frequencies import read_frequencies
from recapjags.readers.layouts.counts.headings import PASSES, USUAL_HEADINGS, count_column
from recapjags.readers.layouts.counts.removal import are_catches_by_pass, pass_columns, read_removal
from recapjags.readers.layouts.counts.totals import read_totals
from recapjags.readers.layouts.strings import history_column
from recapjags.readers.layouts.wide import binary_columns, numbered_series
from recapjags.readers.tables.sheet import IDENTIFIERS, Sheet
from recapjags.spec import Model, Source

COUNT_READERS: dict[str, Callable[[Sheet, Source, Model | None], Captures]] = {
    "frequencies": read_frequencies,
    "totals": read_totals,
    "removal": read_removal,
}


def count_format(sheet: Sheet, source: Source, model: Model | None) -> str | None:
    """Which table of counts this is, if it can be no table of animals."""
    is_removal = bool(model and model.is_removal)
    if counts := source.counts:
        if counts.times or counts.animals:
            return "frequencies"
        if counts.recaptured or counts.new or counts.marked:
            return "totals"
        if is_removal:
            return "removal"
    passes = pass_columns(sheet, source, is_removal) if source.repeats is None else []
    are_catches = len(passes) > 1 and are_catches_by_pass(sheet, passes)
    if are_catches and is_removal and source.columns:
        return "removal"
    parts = {part: count_column(sheet, source, part) for part in USUAL_HEADINGS}
    found = {part for part, index in parts.items() if index is not None}
    if not (found or are_catches) or source.columns:
        return None
    binary = set(binary_columns(sheet))
    flags = binary - {*parts.values(), *passes * are_catches}
    if are_catches and is_removal:
        # A table of sites may hold any flags but a series of occasions.
        flags &= {index for run in numbered_series(sheet).values() for index in run}
    # Beside catches an ID is the site's, unless the table lists captures.
    is_of_sites = are_catches and (is_removal or not model)
    is_of_sites &= sheet.find(PASSES, source.occasion, "occasion") is None
    if (
        (sheet.find(IDENTIFIERS, source.id, "id") is not None and not is_of_sites)
        or len(flags) > 1
        or history_column(sheet.claiming([sheet.names[i] for i in passes]), source) is not None
    ):
        return None
    if are_catches:
        return "removal"
    totals = {parts[part] for part in found & {"caught", "new", "recaptured"}}
    if len(totals) > 1:
        # 0s and 1s alone say whether each row's animal was new.
        return None if totals <= binary else "totals"
    if {"times", "animals"} <= found and len(sheet.names) <= 2 + bool(source.group):
        return "frequencies"
    is_by_pass = (
        is_removal or bool(source.counts) or "effort" in found or sheet.find(PASSES) is not None
    )
    return "removal" if "caught" in found and is_by_pass else None
