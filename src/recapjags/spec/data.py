"""The `data` table of a spec."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from recapjags.spec.base import Count, Number, Positive, PositiveCount, one_of
from recapjags.spec.places import Places

DateOrder = Literal["day-first", "month-first"]
Format = Literal["wide", "strings", "long", "mark", "secr", "secr-xy"]
Repeats = Literal["refuse", "merge"]
Units = Literal["m", "km"]
# Years need no quotes.
_Label = Annotated[str, Field(coerce_numbers_to_str=True)]

READING_KEYS = (
    "columns",
    "sheet",
    "id",
    "occasion",
    "outcome",
    "frequency",
    "group",
    "trap",
    "date_order",
    "group_names",
    "covariate_names",
    "format",
    "ignore",
    "lost",
    "repeats",
    "occasion_names",
)
"""Keys that say how to read a table, and mean nothing without one."""


class Source(Places):
    """One population's histories, from a file or from memory, or summaries of them."""

    file: Path | None = None
    histories: Any = Field(default=None, repr=False)
    columns: tuple[str, ...] | None = None
    sheet: str | None = None
    id: str | None = None
    occasion: str | None = None
    outcome: str | None = None
    frequency: str | None = None
    group: str | None = None
    trap: str | None = None
    date_order: Annotated[DateOrder | None, one_of("date order", DateOrder)] = None
    group_names: tuple[_Label, ...] | None = None
    covariate_names: tuple[str, ...] | None = None
    format: Annotated[Format | None, one_of("format", Format)] = None
    ignore: tuple[str, ...] | None = None
    lost: str | None = None
    repeats: Annotated[Repeats | None, one_of("way with repeats", Repeats)] = None
    occasion_names: tuple[_Label, ...] | None = None
    occasions: PositiveCount | None = None
    frequencies: tuple[Count, ...] | None = None
    caught: tuple[Count, ...] | None = None
    recaptured: tuple[Count, ...] | None = None
    effort: tuple[Positive, ...] | None = None
    """Of each pass of a removal."""
    unmarked_sightings: Count | None = None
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
        for key in (*READING_KEYS, "traps", "habitat"):
            if self.is_summary and getattr(self, key) is not None:
                raise ValueError(f"{key} applies to a file or a frame, not to summaries.")
        if self.habitat is not None and self.traps is None:
            raise ValueError("habitat needs traps.")
        for key in ("group_names", "covariate_names"):
            if len(set(names := getattr(self, key) or ())) < len(names):
                raise ValueError(f"{key} holds a name twice.")
        if self.marks_released is not None and self.marks_known is not None:
            raise ValueError("give marks_released (an upper bound) or marks_known, not both.")
        return self


class Data(Source):
    groups: dict[str, Source] | None = None
    """Several groups, years or primary intervals, by name."""
    occasion_covariates: dict[str, tuple[Number, ...]] | None = None
    group_covariates: dict[str, tuple[Number, ...] | dict[str, Number]] | None = None
    units: Annotated[Units | None, one_of("unit of length", Units)] = None

    def _sources(self) -> int:
        return super()._sources() + bool(self.groups)
