"""Reading the data that a spec points to."""

from recapjags.data.captures import Captures, known, marked_before
from recapjags.data.sheet import sheet_from_file, sheet_from_table
from recapjags.data.summaries import from_summaries
from recapjags.data.wide import read_wide
from recapjags.errors import DataError
from recapjags.spec import Data

__all__ = ["Captures", "known", "marked_before", "read_data"]


def read_data(data: Data) -> Captures:
    if data.file is None and data.histories is None:
        return from_summaries(data)
    sheet = sheet_from_file(data.file) if data.file else sheet_from_table(data.histories)
    captures = read_wide(sheet, data.columns)
    if data.occasions not in (None, captures.occasions):
        raise DataError(
            f"data.occasions is {data.occasions}, but the table has {captures.occasions}."
        )
    return captures
