"""Chooses the reader for each source of data."""

import re

from recapjags import limits
from recapjags.errors import DataError
from recapjags.files import read_text
from recapjags.readers.captures import Captures
from recapjags.readers.layouts.animals import Animals
from recapjags.readers.layouts.long import is_long, read_long
from recapjags.readers.layouts.mark import is_mark_file, read_mark
from recapjags.readers.layouts.spatial import read_spatial
from recapjags.readers.layouts.strings import history_column, read_strings
from recapjags.readers.layouts.traps import TRAPS, read_traps
from recapjags.readers.layouts.wide import read_wide
from recapjags.readers.removals import as_removals, from_catches
from recapjags.readers.resight import with_marks
from recapjags.readers.summaries import from_summaries
from recapjags.readers.tables.sheet import IDENTIFIERS, OCCASIONS, Sheet, sheet_from_table
from recapjags.readers.tables.tabular import read_sheet
from recapjags.spec import Data, Model, Source


def read_data(data: Data, model: Model | None = None) -> Captures:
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
        try:
            groups[label] = _read_one(source.model_copy(update=missing), model)
            if groups[label].groups:
                raise DataError("its file has groups of its own.")
        except DataError as error:
            raise DataError(f"In group {label!r}: {error}") from None
    return Captures.from_groups(groups)


def _read_one(source: Source, model: Model | None) -> Captures:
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
        captures = _from_table(source, model)
    captures = as_removals(captures, source) if is_removal else captures
    if len(source.group_names or ()) > max(len(captures.groups), 1):
        raise DataError(
            "data.group_names lists the groups within one table, and this source has none. Name "
            "their column in data.group, or remove group_names."
        )
    return with_marks(captures, source)


def _from_table(source: Source, model: Model | None) -> Captures:
    counts_allowed = not (model and model.is_spatial and model.detector != "count")
    if source.traps is not None or _has_secr_heading(source, "session id occasion"):
        return read_spatial(source, counts_allowed)
    if _has_secr_heading(source, "detector x y"):
        raise _only_traps(source)
    if source.file and is_mark_file(source.file):
        return read_mark(source.file, source).captures(source)
    sheet = (
        read_sheet(source.file, source.sheet) if source.file else sheet_from_table(source.histories)
    )
    if sheet.find(TRAPS) is not None and not source.columns:
        if (
            sheet.find(OCCASIONS, source.occasion, "occasion") is None
            and sheet.find(["x"]) is not None
        ):
            raise _only_traps(source)
        if _has_several_traps_an_occasion(sheet, source):
            return read_spatial(source, counts_allowed)
    return _animals(sheet, source, model.covariates or () if model else ()).captures(source)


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
    visits = {(row[identifier], row[occasion], row[trap]) for row in sheet.rows}
    return len({visit[:2] for visit in visits}) < len(visits)


def _animals(sheet: Sheet, source: Source, covariates: tuple[str, ...]) -> Animals:
    if is_long(sheet, source):
        return read_long(sheet, source)
    if (strings := history_column(sheet, source)) is not None:
        return read_strings(sheet, strings, source)
    return read_wide(sheet, source, covariates)
