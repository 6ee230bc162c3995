"""What every table of a spec shares: strict keys and values, and helpful errors."""

import json
import math
from collections.abc import Mapping
from typing import Annotated, Any, TypeVar, get_args

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from recapjags.errors import SpecError, unknown


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, value: Any) -> Any:
        if isinstance(value, cls):
            return value
        if not isinstance(value, Mapping):
            raise ValueError(f"should be a table with keys among {', '.join(cls.model_fields)}.")
        for key in value:
            if key not in cls.model_fields:
                raise ValueError(unknown("key", key, cls.model_fields))
        return value


TableT = TypeVar("TableT", bound=Table)


def _ordinary_number(value: Any) -> Any:
    if isinstance(value, bool | np.bool_):
        raise ValueError(f"should be a number, not {str(value).lower()}.")
    if (
        isinstance(value, float)
        and math.isfinite(value)
        and value
        and not 1e-40 < abs(value) < 1e40
    ):
        raise ValueError(f"{value:g} is too extreme to calculate with.")
    return value


Number = Annotated[float, BeforeValidator(_ordinary_number)]
Integer = Annotated[int, BeforeValidator(_ordinary_number)]
Positive = Annotated[Number, Field(gt=0)]
Count = Annotated[Integer, Field(ge=0)]
PositiveCount = Annotated[Integer, Field(ge=1)]


def one_of(kind: str, literal: Any) -> BeforeValidator:
    """Check a name against a `Literal`, suggesting the nearest when it is misspelt."""

    def check(value: Any) -> Any:
        if value is not None and value not in get_args(literal):
            raise ValueError(unknown(kind, value, get_args(literal)))
        return value

    return BeforeValidator(check)


def validated(kind: type[TableT], tables: Mapping[str, Any]) -> TableT:
    try:
        return kind.model_validate(tables)
    except ValidationError as error:
        raise SpecError(_explain(error)) from None


def merged(tables: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Change single keys of the tables, and keep the rest."""
    return dict(tables) | {
        key: tables.get(key, {}) | change if isinstance(change, dict) else change
        for key, change in changes.items()
    }


def _explain(error: ValidationError) -> str:
    """One line for each mistake, led by its key."""
    lines = []
    for mistake in error.errors():
        key = "".join(
            f" (item {part + 1})" if isinstance(part, int) else f".{part}"
            for part in mistake["loc"]
        ).lstrip(".")
        key = key.replace("spatial_covariates", "covariates")
        if mistake["type"] == "missing":
            message = "is required."
        elif mistake["type"] == "value_error":
            message = str(mistake["ctx"]["error"])
        else:
            rule = mistake["msg"].removeprefix("Input ").split(", ")[0].replace("tuple", "list")
            message = f"{rule}, not {_shown(mistake['input'])}.{_as_meant(mistake)}"
        lines.append(f"{key}: {message}" if key else message)
    return "\n".join(lines)


def _shown(value: Any) -> str:
    """A frame would fill the screen."""
    text = repr(value)
    return text if len(text) <= 80 and "\n" not in text else f"this {type(value).__name__}"


def _as_meant(mistake: Mapping[str, Any]) -> str:
    value = mistake["input"]
    if mistake["type"] == "tuple_type" and isinstance(value, str):
        return (
            f" Write {json.dumps([part.strip() for part in value.split(',')], ensure_ascii=False)}."
        )
    if mistake["type"] == "string_type" and type(value) is int:
        return f' For a name, write "{value}".'
    return ""
