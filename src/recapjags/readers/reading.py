"""Chooses the reader for each source of data."""

import re
from collections.abc import Callable
from dataclasses import replace

from recapjags import limits
from recapjags.errors import DataError
from recapjags.files import read_text
from recapjags.readers.accounting import accounted, at_traps, of_groups, prepared
from recapjags.readers.captures import Captures
from recapjags.readers.layouts.animals import Animals
from recapjags.readers.layouts.counts.choosing import COUNT_READERS, count_format
from recapjags.readers.layouts.long import is_long, read_long
from recapjags.readers.layouts.mark import is_mark_file, mark_table, read_mark
from recapjags.readers.layouts.places.covariates import naming_only_columns
from recapjags.readers.layouts.populations import pooled_populations, wanted_rows
from recapjags.readers.layouts.spatial import read_spatial
from recapjags.readers.layouts.strings import history_column, read_strings
from recapjags.readers.layouts.traps import TRAPS, read_traps
from recapjags.readers.layouts.wide import read_wide
from recapjags.readers.removals import as_removals, from_catches
from recapjags.readers.resight import with_marks
from recapjags.readers.summaries import from_summaries
from recapjags.readers.tables import cells
from recapjags.readers.tables.sheet import (
    IDENTIFIERS,
    OCCASIONS,
    EmptyTableError,
    Sheet,
    sheet_from_table,
)
from recapjags.readers.tables.tabular import read_sheet
from recapjags.spec import Data, Model, Source

_ANIMAL_READERS: dict[str, Callable[[Sheet, Source], Animals]] = {
    "wide": read_wide,
    "strings": read_strings,
    "long": read_long,
    "mark": read_mark,
}


def read_data(data: Data, model: Model | None = None) -> Captures:
    if model and model.covariates and not model.is_spatial:
        # The rest are not columns.
        of_animals = [n for n in model.covariates if n not in (data.occasion_covariates or ())]
        model = model.model_copy(update={"covariates": tuple(of_animals)})
    elif model and model.spatial_covariates:
        model = naming_only_columns(model, data)
    captures = _read_groups(data, data.groups, model) if data.groups else _read_one(data, model)
    if not captures.individuals:
        raise DataError("The data hold no captures.")
    return captures


def _read_groups(data: Data, sources: dict[str, Source], model: Model | None) -> Captures:
    limits.require(len(sources), limits.GROUPS, "groups")
    # Keys beside `groups`, such as the number of occasions, hold for every group.
    common = {key: value for key, value in data if value is not None and key in Source.model_fields}
    groups = {}
    for label, source in sources.items():
        missing = {key: value for key, value in common.items() if getattr(source, key) is None}
        # What is ignored beside `groups` need not be in every file.
        optional = missing.pop("ignore", None) or data.ignore or ()
        source = source.model_copy(update=missing)
        try:
            groups[label] = _read_one(source, model, optional)
            if groups[label].groups:
                raise DataError("its file has groups of its own.")
        except DataError as error:
            raise DataError(f"In group {label!r}: {error}{_if_empty(error, source)}") from None
    return of_groups(groups, data.ignore or ())


def _if_empty(error: DataError, source: Source) -> str:
    """An empty table may be a slip, so it is not taken for a survey that caught nothing."""
    if not isinstance(error, EmptyTableError) or error.source != str(
        source.file or "data.histories"
    ):
        return ""
    if source.traps is None:
        return " If the group caught nothing, give it frequencies = [0] and its occasions instead."
    return (
        " If the session caught nothing, give it one row with the ID NONE, any trap, and its "
        "number of occasions as the occasion."
    )


def _read_one(source: Source, model: Model | None, also_ignored: tuple[str, ...] = ()) -> Captures:
    is_removal = bool(model and model.is_removal)
    if source.effort and model and not is_removal:
        raise DataError(
            "data.effort is for the model removal. For another, list it in "
            "data.occasion_covariates, or give each trap's in data.traps."
        )
    if is_removal and source.caught and not (source.recaptured or source.frequencies):
        if source.occasions not in (None, len(source.caught)):
            raise DataError(
                f"data.caught has {len(source.caught)} counts for {source.occasions} occasions."
            )
        captures = from_catches(source.caught)
    elif source.is_summary:
        captures = from_summaries(source, bool(model and model.replacement))
    else:
        captures = _from_table(source, model, also_ignored)
        if captures.layout == "catches by pass":
            # Each site has been given the effort of the passes that it had.
            source = source.model_copy(update={"effort": None})
    captures = as_removals(captures, source) if is_removal else captures
    if len(source.group_names or ()) > max(len(captures.groups), 1):
        raise DataError(
            "data.group_names lists the groups within one table, and this source has none. Name "
            "their column in data.group, or remove group_names."
        )
    return with_marks(captures, source)


def _from_table(source: Source, model: Model | None, also_ignored: tuple[str, ...]) -> Captures:
    if source.occasion_names and source.occasions is None:
        source = source.model_copy(update={"occasions": len(source.occasion_names)})
    ignored = (*(source.ignore or ()), *also_ignored)
    if source.traps is not None or _is_secr(source):
        found = read_spatial(source.model_copy(update={"ignore": ignored or None}), model)
        return at_traps(found, source)
    if source.format is None and _has_secr_heading(source, "detector x y"):
        raise _only_traps(source)
    if source.format is None and source.file and is_mark_file(source.file):
        source = source.model_copy(update={"format": "mark"})
    covariates = model.covariates or () if model and not model.is_spatial else ()
    whole = _table(source, (*source.headings, *ignored, *covariates))
    sheet = prepared(whole, source, ignored, covariates)
    if source.format is None and _is_at_traps(sheet, source):
        own = tuple(name for name in whole.names if name not in sheet.names)
        return read_spatial(source.model_copy(update={"ignore": own or None}), model)
    layout = source.format or _guessed_format(sheet, source, model)
    if layout != "long":
        if source.unidentified:
            raise DataError("data.unidentified is for a table with a row for each capture.")
        sheet = wanted_rows(sheet, source)[0]
    if layout in COUNT_READERS:
        captures = COUNT_READERS[layout](sheet, source, model)
        return accounted(captures, whole, sheet, source, covariates)
    captures = _ANIMAL_READERS[layout](sheet, source).captures(source)
    captures = accounted(captures, whole, sheet, source, covariates)
    pooled = pooled_populations(sheet, captures.unused, source)
    return replace(captures, notices=pooled + captures.notices)


def _table(source: Source, headings: tuple[str, ...]) -> Sheet:
    if source.format == "mark":
        if source.file is None:
            raise DataError('data.format: "mark" is for a file. For a frame, use "strings".')
        return mark_table(source.file, source)
    if source.file is None:
        return sheet_from_table(source.histories).by_number(headings)
    return read_sheet(source.file, source.sheet, headings).by_number(headings)


def _guessed_format(sheet: Sheet, source: Source, model: Model | None) -> str:
    if counts := count_format(sheet, source, model):
        return counts
    if is_long(sheet, source):
        return "long"
    return "wide" if history_column(sheet, source) is None else "strings"


def _is_secr(source: Source) -> bool:
    if source.format is None:
        return _has_secr_heading(source, "session id occasion")
    return source.has_secr_format


def _is_at_traps(sheet: Sheet, source: Source) -> bool:
    if sheet.find(TRAPS, source.trap, "trap") is None or source.columns:
        return False
    if sheet.find(OCCASIONS, source.occasion, "occasion") is None and sheet.find(["x"]) is not None:
        raise _only_traps(source)
    return source.repeats != "merge" and _has_several_traps_an_occasion(sheet, source)


def _has_secr_heading(source: Source, words: str) -> bool:
    if source.file is None or source.file.suffix.lower() != ".txt":
        return False
    heading = r"^#[ \t]*" + r"[ \t,]+".join(words.split()) + r"\b"
    return bool(re.search(heading, read_text(source.file)[:2000], re.IGNORECASE | re.MULTILINE))


def _only_traps(source: Source) -> DataError:
    traps = read_traps(source.file or source.histories, None)
    arrays = f" in {traps.array.max() + 1} arrays" if traps.array.any() else ""
    return DataError(
        f"{source.file or 'The table'} lists {len(traps.xy)} traps{arrays}, and no captures. "
        "Give it as data.traps, or --traps, beside a file of detections."
    )


def _has_several_traps_an_occasion(sheet: Sheet, source: Source) -> bool:
    """Otherwise the trap is one more column of an ordinary long table."""
    occasion = sheet.find(OCCASIONS, source.occasion, "occasion")
    identifier = sheet.find((*IDENTIFIERS, "group"), source.id, "id")
    if occasion is None or identifier is None:
        return False
    trap = sheet.require(TRAPS, source.trap, "trap")
    visits = {
        (row[identifier], row[occasion], row[trap])
        for row in sheet.rows
        if not cells.is_missing(row[identifier])
    }
    return len({visit[:2] for visit in visits}) < len(visits)
