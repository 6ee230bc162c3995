"""Reading the data that a spec points to."""

from recapjags.data.captures import Captures, known, marked_before
from recapjags.data.resight import with_marks
from recapjags.data.sheet import sheet_from_file, sheet_from_table
from recapjags.data.summaries import from_summaries
from recapjags.data.wide import read_wide
from recapjags.errors import DataError
from recapjags.spec import Data, Model, Source

__all__ = ["Captures", "known", "marked_before", "read_data"]


def read_data(data: Data, model: Model | None = None) -> Captures:
    if not data.groups:
        return _read_one(data, model)
    # Keys beside `groups`, such as the number of occasions, hold for every group.
    common = {key: value for key, value in data if value is not None and key in Source.model_fields}
    groups = {}
    for label, source in data.groups.items():
        missing = {key: value for key, value in common.items() if getattr(source, key) is None}
        try:
            groups[label] = _read_one(source.model_copy(update=missing), model)
        except DataError as error:
            raise DataError(f"In group {label!r}: {error}") from None
    return Captures.from_groups(groups)


def _read_one(source: Source, model: Model | None) -> Captures:
    if source.is_summary:
        return with_marks(from_summaries(source, bool(model and model.replacement)), source)
    sheet = sheet_from_file(source.file) if source.file else sheet_from_table(source.histories)
    captures = read_wide(sheet, source.columns)
    if source.occasions not in (None, captures.occasions):
        raise DataError(
            f"data.occasions is {source.occasions}, but the table has {captures.occasions}."
        )
    return with_marks(captures, source)
