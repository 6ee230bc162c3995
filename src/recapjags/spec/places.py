"""The keys of `data` that say where and when the traps were set, and where the habitat is."""

import os
import re
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from recapjags.spec.base import Positive, PositiveCount, Table, one_of

Units = Literal["m", "km"]
Remedy = Literal["refuse", "drop"]
_Label = Annotated[str, Field(coerce_numbers_to_str=True)]
_SECONDS = {"minute": 60, "hour": 3600, "day": 86_400, "night": 86_400, "week": 604_800}


def seconds_in(length: str) -> int:
    """Of a length such as "5 days"."""
    match = re.fullmatch(r"([0-9]{1,4}(?:\.[0-9]+)?)? *([a-z]+?)s?", length.strip().lower())
    seconds = round(float(match[1] or 1) * _SECONDS.get(match[2], 0)) if match else 0
    if not seconds:
        raise ValueError(f'should be like "1 day", "12 hours" or "2 weeks", not {length!r}.')
    return seconds


def _length(text: str) -> str:
    seconds_in(text)
    return text


def _as_text(value: Any) -> Any:
    """TOML has dates and times of its own."""
    return value.isoformat() if hasattr(value, "isoformat") else value


class PlaceFile(Table):
    """A table of points, and the headings of its columns."""

    file: Any = Field(repr=False)
    """A path, a frame, or a path for each session."""
    sheet: str | None = None
    x: str | None = None
    y: str | None = None
    longitude: str | None = None
    latitude: str | None = None
    session: str | None = None
    covariate_names: tuple[str, ...] | None = None
    """Of the last columns, in a file with no header."""

    @model_validator(mode="after")
    def _check_coordinates(self) -> Self:
        if (self.x or self.y) and (self.longitude or self.latitude):
            raise ValueError("give x and y, or longitude and latitude, not both.")
        return self


class HabitatFile(PlaceFile):
    inside: str | None = None


class TrapFile(PlaceFile):
    id: str | None = None
    array: str | None = None
    usage: str | tuple[_Label, ...] | None = None
    binary_usage: bool | None = None
    effort: str | None = None
    effort_per_occasion: Positive | None = None
    start: str | None = None
    end: str | None = None
    operation: Any = Field(default=None, repr=False)
    """camtrapR's operation matrix, as a path or a frame."""

    @model_validator(mode="after")
    def _check_effort(self) -> Self:
        given = (self.usage, self.effort, self.start or self.end, self.operation)
        if sum(each is not None for each in given) > 1:
            raise ValueError("give one of usage, effort, start and end, or operation.")
        return self


def _or_table(kind: type[PlaceFile]) -> BeforeValidator:
    return BeforeValidator(lambda v: kind.model_validate(v) if isinstance(v, Mapping) else v)


class Places(Table):
    traps: Annotated[Any, _or_table(TrapFile)] = Field(default=None, repr=False)
    habitat: Annotated[Any, _or_table(HabitatFile)] = Field(default=None, repr=False)
    region: Annotated[Any, _or_table(HabitatFile)] = Field(default=None, repr=False)
    units: Annotated[Units | None, one_of("unit of length", Units)] = None
    x: str | None = None
    y: str | None = None
    array: str | None = None
    time: str | None = None
    species: str | None = None
    occasion_length: Annotated[str, AfterValidator(_length)] | None = None
    occasion_start: Annotated[str | None, BeforeValidator(_as_text)] = None
    group_occasions: dict[_Label, PositiveCount] | None = None
    unidentified: Annotated[Remedy | None, one_of("remedy", Remedy)] = None
    while_off: Annotated[Remedy | None, one_of("remedy", Remedy)] = None

    @model_validator(mode="after")
    def _check_places(self) -> Self:
        for key in ("x", "y", "array", "group_occasions", "while_off"):
            has_groups = bool(getattr(self, "groups", None))
            if getattr(self, key) is not None and self.traps is None and not has_groups:
                raise ValueError(f"{key} needs traps.")
        for group in (getattr(self, "groups", None) or {}).values():
            if group.units not in (None, self.units):
                raise ValueError("units hold for every group, so give them beside groups.")
        return self


def is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def is_path_list(value: Any) -> bool:
    return isinstance(value, list | tuple) and bool(value) and all(map(is_path, value))


def with_inputs(data: Mapping[str, Any], change: Callable[[str, Any], Any]) -> dict[str, Any]:
    """A plain `data` table, with `change(key, input)` in the place of each path or frame."""

    def changed(key: str, value: Any) -> Any:
        if is_path_list(value) and key != "histories":
            return [change(key, each) for each in value]
        if isinstance(value, Mapping) and "file" in value:
            parts = {"file", "operation"} & set(value)
            return dict(value) | {part: changed(f"{key}.{part}", value[part]) for part in parts}
        return value if value is None else change(key, value)

    keys = ("file", "histories", "traps", "habitat", "region")
    found = {key: changed(key, value) if key in keys else value for key, value in data.items()}
    if isinstance(groups := data.get("groups"), Mapping):
        whole = {label: {"file": each} if is_path(each) else each for label, each in groups.items()}
        found["groups"] = {
            label: with_inputs(group, change) if isinstance(group, Mapping) else group
            for label, group in whole.items()
        }
    return found
