"""Problems and programs as JSON values, for the files that keep them."""

from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from recapjags.arrays import Nodes
from recapjags.data import Captures
from recapjags.problem import Problem
from recapjags.program import Program
from recapjags.spec import Spec


def problem_to_record(problem: Problem) -> dict[str, Any]:
    """Holds the data as read, so the record outlives the user's files."""
    spec = problem.spec.model_dump(exclude_none=True)
    # Histories that were given in memory are restored from the data as read.
    for source in (spec["data"], *spec["data"].get("groups", {}).values()):
        if "histories" in source:
            source["histories"] = "as read"
    return {"spec": _plain(spec), "data": _plain(problem.data)}


def problem_from_record(record: dict[str, Any]) -> Problem:
    captures, data = _captures(record["data"]), record["spec"]["data"]
    for label, source in ((None, data), *data.get("groups", {}).items()):
        if "histories" in source:
            source["histories"] = captures.groups.get(label or "", captures).histories
            source.pop("columns", None)
    return Problem(Spec.model_validate(record["spec"]), captures)


def _captures(record: dict[str, Any]) -> Captures:
    data: dict[str, Any] = {k: np.array(v) if isinstance(v, list) else v for k, v in record.items()}
    data["notices"] = tuple(record["notices"])
    data["groups"] = {label: _captures(group) for label, group in record["groups"].items()}
    return Captures(**data)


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
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Path):
        return str(value)
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        # JSON has no NaN.
        return np.where(np.isnan(value), None, value.astype(object)).tolist()  # type: ignore[call-overload]
    return value.tolist() if isinstance(value, np.ndarray) else value


def _nodes(record: dict[str, Any]) -> Nodes:
    return {name: np.array(value, dtype=float) for name, value in record.items()}
