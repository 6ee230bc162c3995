"""The `data` table of a spec."""

import datetime
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from recapjags.errors import join
from recapjags.spec.base import Count, Number, Positive, PositiveCount, Table, one_of
from recapjags.spec.places import Places, is_path, is_path_list

Blank = Literal["missed", "unknown"]
DateOrder = Literal["day-first", "month-first"]
Format = Literal[
    "wide", "strings", "long", "mark", "secr", "secr-xy", "frequencies", "totals", "removal"
]
Repeats = Literal["refuse", "merge"]
# Years and dates need no quotes.
_Label = Annotated[
    str,
    Field(coerce_numbers_to_str=True),
    BeforeValidator(lambda value: str(value) if isinstance(value, datetime.date) else value),
]

NO_COLUMN = "none"
"""In place of a heading, says that the table has no such column."""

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
    "blank",
    "counts",
)
"""Keys that say how to read a table, and mean nothing without one."""

_ONE_FILE = "give one file. With one for each year or site, name each under data.groups."
_SUMMARIES = ("frequencies", "caught", "recaptured")


def as_toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def spec_line(key: str, value: object) -> str:
    """A key of `data` and its value, as a message offers them to be copied."""
    return f"data.{key} = {as_toml(value)}"


def as_source(value: Any) -> Any:
    """A bare path or table stands for the keys that would name it."""
    if is_path(value):
        return {"file": value}
    if is_path_list(value) and all(Path(each).suffix[1:].isalpha() for each in value):
        raise ValueError(_ONE_FILE)
    return {"histories": value} if _is_table(value) else value


def _is_table(value: Any) -> bool:
    return isinstance(value, list | tuple) or hasattr(value, "shape")


class CountColumns(Table):
    """The headings of a table whose rows count animals."""

    times: str | None = None
    animals: str | None = None
    caught: str | None = None
    new: str | None = None
    recaptured: str | None = None
    marked: str | None = None
    """In a row for a study of two samples, the animals of the first."""
    effort: str | None = None
    site: tuple[str, ...] | None = None
    """Together they tell one population from another, as stream and year may."""

    @property
    def headings(self) -> list[str]:
        return [name for _, name in self if isinstance(name, str)] + list(self.site or ())


class Source(Places):
    """One population's histories, from a file or from memory, or summaries of them."""

    file: Path | None = None
    histories: Any = Field(default=None, repr=False)
    columns: tuple[_Label, ...] | None = None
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
    ignore: tuple[_Label, ...] | None = None
    lost: str | None = None
    repeats: Annotated[Repeats | None, one_of("way with repeats", Repeats)] = None
    occasion_names: tuple[_Label, ...] | None = None
    blank: Annotated[Blank | None, one_of("meaning of a blank", Blank)] = None
    counts: CountColumns | None = None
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
        return any(getattr(self, key) is not None for key in _SUMMARIES)

    @property
    def has_secr_format(self) -> bool:
        return self.format in ("secr", "secr-xy")

    @property
    def headings(self) -> tuple[str, ...]:
        """Those of the columns that the spec gives a use."""
        single = (self.id, self.occasion, self.outcome, self.frequency, self.group, self.lost)
        named = (*single, *(self.columns or ()), *(self.counts.headings if self.counts else ()))
        return tuple(name for name in named if name not in (None, NO_COLUMN) and name)

    def _sources(self) -> int:
        return (self.file is not None) + (self.histories is not None) + self.is_summary

    @model_validator(mode="before")
    @classmethod
    def _take_a_frame_as_file(cls, value: Any) -> Any:
        """As `traps.file` does."""
        if not isinstance(value, Mapping):
            return value
        if is_path(value.get("histories")):
            raise ValueError("histories is for a table in memory. Give a path as file.")
        if _is_table(value.get("file")) and value.get("histories") is None:
            return dict(value) | {"file": None} | as_source(value["file"])
        return value

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if self._sources() == 2 and self.file is not None and self.is_summary:
            stated = [key for key in _SUMMARIES if getattr(self, key) is not None]
            occasions = f", and see that occasions = {self.occasions} is yours" * bool(
                self.occasions
            )
            raise ValueError(
                f"give one source. To read the file, delete {join(stated)}{occasions}."
            )
        if self._sources() != 1:
            raise ValueError(
                "give one source: file, histories, summaries (frequencies, caught, recaptured), "
                "or groups."
            )
        for key in (*READING_KEYS, "species", "unidentified", "traps", "habitat", "region"):
            if self.is_summary and getattr(self, key) is not None:
                raise ValueError(f"{key} applies to a file or a frame, not to summaries.")
        for key in ("habitat", "region"):
            if getattr(self, key) is not None and self.traps is None:
                raise ValueError(f"{key} needs traps.")
        for key in ("group_names", "covariate_names", "occasion_names"):
            if len(set(names := getattr(self, key) or ())) < len(names):
                raise ValueError(f"{key} holds a name twice.")
        if self.occasion_names and self.occasions not in (None, len(self.occasion_names)):
            raise ValueError(
                f"occasions is {self.occasions}, but occasion_names has {len(self.occasion_names)}."
            )
        if self.marks_released is not None and self.marks_known is not None:
            raise ValueError("give marks_released (an upper bound) or marks_known, not both.")
        return self


class Data(Source):
    groups: dict[str, Source] | None = None
    """Several groups, years or primary intervals, by name."""
    occasion_covariates: dict[str, tuple[Number, ...]] | None = None
    group_covariates: dict[str, tuple[Number, ...] | dict[str, Number]] | None = None

    @field_validator("groups", mode="before")
    @classmethod
    def _wrap_bare_groups(cls, value: Any) -> Any:
        if not isinstance(value, Mapping):
            return value
        # A frame's groupby names them by numbers, such as years.
        return {str(label): as_source(each) for label, each in value.items()}

    def _sources(self) -> int:
        return super()._sources() + bool(self.groups)
