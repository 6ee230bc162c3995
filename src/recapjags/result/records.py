"""Problems and programs as JSON values, for the files that keep them."""

import os
from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from recapjags.arrays import Array, Nodes
from recapjags.language.program import Program
from recapjags.problem import Problem
from recapjags.readers import Captures, Survey
from recapjags.readers.tables.sheet import Sheet, sheet_from_table
from recapjags.spec import Spec
from recapjags.spec.places import is_path, with_inputs


def problem_to_record(problem: Problem) -> dict[str, Any]:
    """Holds the data as read, so the record outlives the user's files."""
    tables = problem.spec.model_dump(exclude_none=True)
    tables["data"] = with_inputs(tables["data"], _input_to_record)
    return {"spec": plain(tables), "data": plain(problem.data)}


def _input_to_record(_key: str, value: Any) -> Any:
    if is_path(value):
        return os.fspath(value)
    # The table of a fit that was loaded is dumped as a dict already.
    return value if isinstance(value, dict) else vars(sheet_from_table(value))


def _input_from_record(_key: str, value: Any) -> Any:
    return replace(Sheet(**value), notices=()) if isinstance(value, dict) else value


def problem_from_record(record: dict[str, Any]) -> Problem:
    tables = record["spec"] | {"data": with_inputs(record["spec"]["data"], _input_from_record)}
    # A record in format 1 does not name its defaults, as there was only the one set.
    return Problem(Spec.model_validate({"defaults": 1} | tables), _captures(record["data"]))


def _captures(record: dict[str, Any]) -> Captures:
    data = _arrays(record)
    data |= {key: tuple(record.get(key, ())) for key in ("notices", "unused")}
    data["groups"] = {label: _captures(group) for label, group in record["groups"].items()}
    if record["survey"]:
        survey = _arrays(record["survey"])
        survey["counts"] = _rows(survey["counts"], len(survey["traps"]))
        if survey.get("detections") is not None:
            survey["detections"] = _rows(survey["detections"], 3)
        data["survey"] = Survey(**survey)
    if record["histories"] is not None:
        data["histories"] = _rows(data["histories"], record["occasions"])
    return Captures(**data)


def _rows(table: Array, width: int) -> Array:
    """A list with no rows does not record their width."""
    return table.astype(int).reshape(-1, width)


def _arrays(record: dict[str, Any]) -> dict[str, Any]:
    return {
        key: np.array(value) if isinstance(value, list) else value for key, value in record.items()
    }


def program_to_record(program: Program) -> dict[str, Any]:
    return {
        "code": program.code,
        "data": plain(program.data),
        "inits": [plain(inits) for inits in program.inits],
        "seeds": program.seeds,
        "monitors": program.monitors,
    } | ({} if program.adapts else {"adapts": False})


def program_from_record(record: dict[str, Any]) -> Program:
    return Program(
        code=record["code"],
        data=_nodes(record["data"]),
        inits=tuple(_nodes(inits) for inits in record["inits"]),
        seeds=tuple(record["seeds"]),
        monitors=tuple(record["monitors"]),
        adapts=record.get("adapts", True),
    )


def plain(value: Any) -> Any:
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Path):
        return str(value)
    if isinstance(value, dict):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        # JSON has no NaN.
        return np.where(np.isnan(value), None, value.astype(object)).tolist()  # type: ignore[call-overload]
    return value.tolist() if isinstance(value, np.ndarray) else value


def _nodes(record: dict[str, Any]) -> Nodes:
    return {name: np.array(value, dtype=float) for name, value in record.items()}
