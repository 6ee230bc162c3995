"""Problems and programs as JSON values, for the files that keep them."""

from dataclasses import fields
from typing import Any

import numpy as np

from recapjags.arrays import Nodes
from recapjags.data import Captures
from recapjags.problem import Problem
from recapjags.program import Program
from recapjags.spec import Spec


def problem_to_record(problem: Problem) -> dict[str, Any]:
    """Holds the data as read, so the record outlives the user's files."""
    spec = problem.spec.model_dump(mode="json", exclude_none=True, exclude={"data": {"histories"}})
    if problem.spec.data.histories is not None:
        del spec["data"]
    data = {field.name: getattr(problem.data, field.name) for field in fields(problem.data)}
    return {"spec": spec, "data": {name: _plain(value) for name, value in data.items()}}


def problem_from_record(record: dict[str, Any]) -> Problem:
    stored = record["data"]
    data: dict[str, Any] = {
        key: np.array(v) if isinstance(v, list) else v for key, v in stored.items()
    }
    data["notices"] = tuple(stored["notices"])
    captures = Captures(**data)
    return Problem(Spec.model_validate({"data": captures.histories} | record["spec"]), captures)


def program_to_record(program: Program) -> dict[str, Any]:
    return {
        "code": program.code,
        "data": _plain(program.data),
        "inits": [_plain(inits) for inits in program.inits],
        "seeds": program.seeds,
        "monitors": program.monitors,
    }


def program_from_record(record: dict[str, Any]) -> Program:
    return Program(
        code=record["code"],
        data=_nodes(record["data"]),
        inits=tuple(_nodes(inits) for inits in record["inits"]),
        seeds=tuple(record["seeds"]),
        monitors=tuple(record["monitors"]),
    )


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        # JSON has no NaN.
        return np.where(np.isnan(value), None, value.astype(object)).tolist()  # type: ignore[call-overload]
    return value.tolist() if isinstance(value, np.ndarray) else value


def _nodes(record: dict[str, Any]) -> Nodes:
    return {name: np.array(value, dtype=float) for name, value in record.items()}
