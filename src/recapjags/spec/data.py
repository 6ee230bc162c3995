"""The `data` table of a spec."""

from pathlib import Path
from typing import Any, Self

from pydantic import Field, model_validator

from recapjags.spec.base import Count, PositiveCount, Table


class Source(Table):
    """One population's histories, from a file or from memory, or summaries of them."""

    file: Path | None = None
    histories: Any = Field(default=None, repr=False)
    columns: tuple[str, ...] | None = None
    occasions: PositiveCount | None = None
    frequencies: tuple[Count, ...] | None = None
    caught: tuple[Count, ...] | None = None
    recaptured: tuple[Count, ...] | None = None
    unmarked_sightings: PositiveCount | None = None
    marks_released: PositiveCount | None = None
    marks_known: PositiveCount | None = None

    @property
    def is_summary(self) -> bool:
        return any(part is not None for part in (self.frequencies, self.caught, self.recaptured))

    def _sources(self) -> int:
        return (self.file is not None) + (self.histories is not None) + self.is_summary

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if self._sources() != 1:
            raise ValueError(
                "give one source: file, histories, summaries (frequencies, caught, recaptured), "
                "or groups."
            )
        if self.is_summary and self.columns is not None:
            raise ValueError("columns applies to a file or a frame, not to summaries.")
        if self.marks_released is not None and self.marks_known is not None:
            raise ValueError("give marks_released (an upper bound) or marks_known, not both.")
        return self


class Data(Source):
    groups: dict[str, Source] | None = None
    """Several groups, years or primary intervals, by name."""

    def _sources(self) -> int:
        return super()._sources() + bool(self.groups)
