"""Mark-resight data: the marked animals' sightings, and the count of the unmarked."""

from dataclasses import replace

from recapjags.errors import DataError
from recapjags.readers.captures import Captures
from recapjags.spec import Source

MARK_KEYS = ("unmarked_sightings", "marks_released", "marks_known")


def with_marks(captures: Captures, source: Source) -> Captures:
    if captures.groups and any(getattr(source, key) is not None for key in MARK_KEYS):
        raise DataError("Each primary interval needs its own counts: give them under data.groups.")
    for key in MARK_KEYS[1:]:
        marks = getattr(source, key)
        if marks is not None and marks < captures.individuals:
            raise DataError(
                f"data.{key} is {marks}, but {captures.individuals} marked animals were seen."
            )
    return replace(captures, **{key: getattr(source, key) for key in MARK_KEYS})
