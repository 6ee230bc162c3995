"""From a path, a name, a dict or bare data to a validated `Spec`."""

import os
import re
import tomllib
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from pydantic import BaseModel

from recapjags.errors import SpecError, suggest
from recapjags.files import PathLike, read_text
from recapjags.resources import reference_cases
from recapjags.spec.base import merged, validated
from recapjags.spec.data import Data
from recapjags.spec.defaults import complete_model, prior_keys
from recapjags.spec.places import with_inputs
from recapjags.spec.schema import Priors, Spec

SpecLike: TypeAlias = Spec | Mapping[str, Any] | str | os.PathLike[str] | Any
"""A spec, a dict, a TOML file, a reference model's name, or (with `model`) bare data."""

_TOML_HINTS = {
    "[\u201c\u201d\u2018\u2019]": " Curly quotes must be straight ones.",
    r'"[^"\n]*\\[^"\n]*"': " Write a Windows path with forward slashes, or in single quotes.",
    r"=\s*\d+,\d+\s*\n": " Decimals take a point, not a comma.",
}
_KEPT_KEYS = {
    "detection",
    "covariates",
    "occasion_covariates",
    "categorical",
    "lognormal",
    "standardise",
}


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
    spec = validated(Spec, tables)
    if model is not None and model != spec.model.name:
        spec = _with_model(spec, model)
    changes = {key: value for key, value in sampling.items() if value is not None}
    tables = dict(spec) | {"sampling": dict(spec.sampling) | changes}
    if formulation is not None:
        tables["formulation"] = dict(spec.formulation) | {"name": formulation}
    return validated(Spec, tables)


def _path(name: PathLike) -> Path:
    # Unlike Path's own, this leaves alone a name such as Excel's ~$book.xlsx.
    return Path(os.path.expanduser(name))  # noqa: PTH111


def is_spec(source: SpecLike) -> bool:
    """As against bare data."""
    if not isinstance(source, str | os.PathLike):
        return isinstance(source, Spec | Mapping)
    path = _path(source)
    return path.suffix.lower() == ".toml" or not (path.suffix or path.is_file())


def _tables(source: SpecLike, has_model: bool) -> dict[str, Any]:
    if isinstance(source, Spec | Mapping):
        return dict(source)
    if isinstance(source, str | os.PathLike):
        name, source = os.fspath(source), _path(source)
        if is_spec(source):
            return read_toml(source) if source.suffix else _reference_tables(name)
        if source.name.lower().endswith(".toml.txt"):
            raise SpecError(f"{source}: a spec's name ends in .toml. Rename it {source.stem}.")
        if source.suffix.lower() == ".nc":
            raise SpecError(f"{source} is no spec. To open a saved fit: recapjags summary {source}")
    if not has_model:
        subject = f"{source} is not a .toml spec, so it" if isinstance(source, Path) else "This"
        raise SpecError(
            f'{subject} is taken for data. Name a model too: --model Mh, or model="Mh" in Python.'
        )
    return {"data": source}


def _reference_tables(name: str) -> dict[str, Any]:
    cases = reference_cases()
    if name not in cases:
        # Windows hides the ends of names.
        path = _path(name)
        files = sorted(each for each in path.parent.glob("*.*") if each.stem == path.name)
        files.sort(key=lambda each: each.suffix != ".toml")
        hint = f" Did you mean '{files[0]}'?" if files else suggest(name, cases)
        raise SpecError(
            f"{name!r} is neither a file nor a reference model.{hint} "
            "`recapjags list` shows the reference models."
        )
    return merged(read_toml(cases[name].folder / "spec.toml"), cases[name].entry.get("spec", {}))


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        tables = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        hint = next((hint for mark, hint in _TOML_HINTS.items() if re.search(mark, text)), "")
        raise SpecError(f"{path} is not valid TOML: {error}.{hint}") from None
    except RecursionError:
        raise SpecError(f"{path} is nested too deeply to be a spec.") from None
    if isinstance(tables.get("data"), str):
        tables["data"] = {"file": tables["data"]}
    if isinstance(tables.get("data"), dict):
        tables["data"] = with_inputs(tables["data"], partial(_anchored, path.parent))
    return tables


def _anchored(folder: Path, key: str, value: Any) -> Any:
    """Files are named relative to the spec."""
    if not isinstance(value, str) or key == "histories":
        return value
    if re.search(r"[\x00-\x1f]", value):
        raise SpecError(
            f"data.{key}: write a Windows path with forward slashes, or in single quotes."
        )
    return folder / _path(value)


def _with_data(stated: Any, data: Any) -> Any:
    """New data, read by the spec's own choice of columns."""
    if isinstance(data, Data | Mapping):
        return data
    settings = dict(stated) if isinstance(stated, BaseModel | Mapping) else {}
    source = "file" if isinstance(data, str | os.PathLike) else "histories"
    replaced = {"file", "histories", "groups", "frequencies", "caught", "recaptured"}
    if settings.get("frequencies") or settings.get("caught"):
        replaced.add("occasions")
    return {key: value for key, value in settings.items() if key not in replaced} | {source: data}


def _with_model(spec: Spec, name: str) -> Spec:
    """The same spec under another model, keeping the settings and priors that still apply."""
    plain = validated(Spec, dict(spec) | {"model": name}).model
    settings: dict[str, Any] = {"name": name, **spec.model.model_dump(include=_KEPT_KEYS)}
    if plain.has_time:
        settings["time"] = spec.model.time
    if plain.has_heterogeneity and spec.model.has_heterogeneity:
        settings |= {"heterogeneity": spec.model.heterogeneity, "classes": spec.model.classes}
    changed = validated(Spec, dict(spec) | {"model": settings})
    keys = prior_keys(complete_model(changed), spec.priors.N)
    priors = Priors(**{key: prior for key, prior in spec.priors.given().items() if key in keys})
    return changed.model_copy(update={"priors": priors})
