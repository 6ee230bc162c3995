"""The columns of a table of counts."""

from recapjags.errors import DataError, join
from recapjags.readers.tables.sheet import FREQUENCIES, Sheet
from recapjags.spec import Source
from recapjags.spec.data import spec_line

USUAL_HEADINGS = {
    "times": ("times", "timescaught", "timescaptured", "timesseen", "captures", "sightings"),
    "animals": ("animals", "individuals", *FREQUENCIES, "count", "number", "f", "n"),
    "caught": ("caught", "catch", "captured", "totalcaught", "total", "captures", "count"),
    "new": ("new", "unmarked", "newanimals", "newcaptures", "firstcaptures"),
    "recaptured": ("recaptured", "recaptures", "recaps", "recap", "recapture"),
    "marked": ("marked", "mark", "marks"),
    "effort": ("effort",),
}
PASSES = ("pass", "run", "sweep", "haul", "removal")


def count_column(sheet: Sheet, source: Source, part: str) -> int | None:
    name = getattr(source.counts, part, None) or (source.frequency if part == "animals" else None)
    return sheet.find(USUAL_HEADINGS[part], name, f"counts.{part}")


def required_count_column(sheet: Sheet, source: Source, part: str) -> int:
    index = count_column(sheet, source, part)
    if index is None:
        line = spec_line(f"counts.{part}", "...")
        raise DataError(
            f"{sheet.source} needs a column headed {part}, or {line} with one of "
            f"{join(sheet.names[:12], 'or')}."
        )
    return index
