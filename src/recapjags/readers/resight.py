"""Mark-resight data: the marked animals' sightings, and the count of the unmarked."""

from dataclasses import replace

from recapjags.errors import DataError
from recapjags.readers.captures import Captures
from recapjags.spec import Model, Source

_KEYS = ("unmarked_sightings", "marks_released", "marks_known")


def with_marks(captures: Captures, source: Source) -> Captures:
    if captures.groups and any(getattr(source, key) is not None for key in _KEYS):
        raise DataError("Each primary interval needs its own counts: give them under data.groups.")
    for key in _KEYS[1:]:
        marks = getattr(source, key)
        if marks is not None and marks < captures.individuals:
            raise DataError(
                f"data.{key} is {marks}, but {captures.individuals} marked animals were seen."
            )
    return replace(captures, **{key: getattr(source, key) for key in _KEYS})


def require_marks(captures: Captures, model: Model) -> None:
    """Mark-resight keys must be there for `resight`, and only for it."""
    stated = [key for key in _KEYS if getattr(captures, key) is not None]
    if not model.is_resight and stated:
        raise DataError(f'data.{stated[0]} needs the model "resight", not {model.name}.')
    if model.is_resight and (captures.losses or (model.replacement and captures.has_gaps)):
        raise DataError(
            "resight has no place for a loss on capture, nor with replacement for a missing "
            "record. Leave those marks out, and count their sightings among the unmarked."
        )
    if model.is_resight and captures.unmarked_sightings is None:
        raise DataError("resight needs data.unmarked_sightings, their total over all occasions.")
    if model.is_resight and not model.replacement and len(stated) < 2:
        raise DataError("resight needs data.marks_released (an upper bound) or data.marks_known.")
