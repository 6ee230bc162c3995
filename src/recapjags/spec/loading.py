"""From a path, a name, a dict or bare data to a validated `Spec`."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from pydantic import BaseModel, ValidationError

from recapjags.errors import SpecError, suggest
from recapjags.files import read_text
from recapjags.resources import reference_cases
from recapjags.spec.base import explain
from recapjags.spec.defaults import prior_keys
from recapjags.spec.schema import Data, Priors, Spec

SpecLike: TypeAlias = Spec | Mapping[str, Any] | str | os.PathLike[str] | Any
"""A spec, a dict, a TOML file, a reference model's name, or (with `model`) bare data."""


def load_spec(
    source: SpecLike,
    *,
    data: Any = None,
    model: str | None = None,
    formulation: str | None = None,
    **sampling: Any,
) -> Spec:
    """Validate a spec. The keyword arguments take the place of what it says."""
    tables = _tables(source, has_model=model is not None)
    if data is not None:
        tables["data"] = _with_data(tables.get("data"), data)
    if model is not None:
        tables.setdefault("model", model)
    spec = _validate(tables)
    if model is not None and model != spec.model.name:
        spec = _with_model(spec, model)
    changes = {key: value for key, value in sampling.items() if value is not None}
    tables = dict(spec) | {"sampling": dict(spec.sampling) | changes}
    if formulation is not None:
        tables["formulation"] = dict(spec.formulation) | {"name": formulation}
    return _validate(tables)


def _validate(tables: Mapping[str, Any]) -> Spec:
    try:
        return Spec.model_validate(tables)
    except ValidationError as error:
        raise SpecError(explain(error)) from None


def _tables(source: SpecLike, has_model: bool) -> dict[str, Any]:
    if isinstance(source, Spec | Mapping):
        return dict(source)
    if isinstance(source, str | os.PathLike):
        name, source = os.fspath(source), Path(source).expanduser()
        if not source.is_file() and not source.suffix:
            return _reference_tables(name)
        if source.suffix.lower() == ".toml":
            return _read_toml(source)
    if not has_model:
        subject = f"{source} is not a .toml spec, so it" if isinstance(source, Path) else "This"
        raise SpecError(
            f'{subject} is taken for data. Name a model too: --model Mh, or model="Mh" in Python.'
        )
    return {"data": source}


def _reference_tables(name: str) -> dict[str, Any]:
    cases = reference_cases()
    if name not in cases:
        raise SpecError(
            f"{name!r} is neither a file nor a reference model.{suggest(name, cases)} "
            "`recapjags list` shows the reference models."
        )
    tables = _read_toml(cases[name].folder / "spec.toml")
    for key, change in cases[name].entry.get("spec", {}).items():
        tables[key] = tables.get(key, {}) | change if isinstance(change, dict) else change
    return tables


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        tables = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise SpecError(f"{path} is not valid TOML: {error}.") from None
    if isinstance(tables.get("data"), str):
        tables["data"] = {"file": tables["data"]}
    data = tables.get("data")
    if isinstance(data, dict) and isinstance(data.get("file"), str):
        data["file"] = path.parent / Path(data["file"]).expanduser()
    return tables


def _with_data(stated: Any, data: Any) -> Any:
    """New data, read by the spec's own choice of columns."""
    if isinstance(data, Data | Mapping):
        return data
    settings = dict(stated) if isinstance(stated, BaseModel | Mapping) else {}
    source = "file" if isinstance(data, str | os.PathLike) else "histories"
    return {source: data, "columns": settings.get("columns")}


def _with_model(spec: Spec, name: str) -> Spec:
    """The same spec under another model, keeping the settings and priors that still apply."""
    plain = _validate(dict(spec) | {"model": name}).model
    settings: dict[str, Any] = {"name": name}
    if plain.has_time:
        settings["time"] = spec.model.time
    if plain.has_heterogeneity and spec.model.has_heterogeneity:
        settings |= {"heterogeneity": spec.model.heterogeneity, "classes": spec.model.classes}
    changed = _validate(dict(spec) | {"model": settings})
    keys = prior_keys(changed.model)
    priors = Priors(**{key: prior for key, prior in spec.priors.given().items() if key in keys})
    return changed.model_copy(update={"priors": priors})
