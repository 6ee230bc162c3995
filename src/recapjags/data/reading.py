"""Chooses the reader for each source of data."""

import re

from recapjags import limits
from recapjags.data.animals import Animals
from recapjags.data.captures import Captures
from recapjags.data.long import is_long, read_long
from recapjags.data.mark import is_mark_file, read_mark
from recapjags.data.resight import with_marks
from recapjags.data.sheet import Sheet, sheet_from_table
from recapjags.data.spatial import read_spatial
from recapjags.data.strings import history_column, read_strings
from recapjags.data.summaries import from_summaries
from recapjags.data.tabular import read_sheet
from recapjags.data.wide import read_wide
from recapjags.errors import DataError
from recapjags.files import read_text
from recapjags.spec import Data, Model, Source

_SECR_CAPTURES = re.compile(r"^#\W*session\W+id\W+occasion", re.IGNORECASE | re.MULTILINE)


def read_data(data: Data, model: Model | None = None) -> Captures:
    if not data.groups:
        return _read_one(data, model)
    limits.require(len(data.groups), limits.GROUPS, "groups")
    # Keys beside `groups`, such as the number of occasions, hold for every group.
    common = {key: value for key, value in data if value is not None and key in Source.model_fields}
    groups = {}
    for label, source in data.groups.items():
        missing = {key: value for key, value in common.items() if getattr(source, key) is None}
        try:
            groups[label] = _read_one(source.model_copy(update=missing), model)
            if groups[label].groups:
                raise DataError("its file has groups of its own.")
        except DataError as error:
            raise DataError(f"In group {label!r}: {error}") from None
    return Captures.from_groups(groups)


def _read_one(source: Source, model: Model | None) -> Captures:
    if source.is_summary:
        captures = from_summaries(source, bool(model and model.replacement))
    elif source.traps is not None or _is_secr_file(source):
        captures = read_spatial(source, model is None or model.detector == "count")
    elif source.file and is_mark_file(source.file):
        captures = read_mark(source.file, source).captures(source)
    else:
        sheet = (
            read_sheet(source.file, source.sheet)
            if source.file
            else sheet_from_table(source.histories)
        )
        captures = _animals(sheet, source, model.covariates or () if model else ()).captures(source)
    return with_marks(captures, source)


def _is_secr_file(source: Source) -> bool:
    path = source.file
    return bool(
        path and path.suffix.lower() == ".txt" and _SECR_CAPTURES.search(read_text(path)[:2000])
    )


def _animals(sheet: Sheet, source: Source, covariates: tuple[str, ...]) -> Animals:
    if (strings := history_column(sheet, source)) is not None and source.occasion is None:
        return read_strings(sheet, strings, source)
    if is_long(sheet, source):
        return read_long(sheet, source)
    return read_wide(sheet, source, covariates)
