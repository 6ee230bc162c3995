"""Verbs that need no sampler."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from recapjags.building.builder import Builder
from recapjags.errors import InputError
from recapjags.files import PathLike, require_file, write_text
from recapjags.formatting import Code
from recapjags.formulations import FORMULATIONS
from recapjags.language.dialects import get_dialect
from recapjags.problem import Problem
from recapjags.readers import read_data
from recapjags.resources import reference_cases
from recapjags.spec import Data, Model, SpecLike, load_spec
from recapjags.spec.base import validated
from recapjags.spec.data import as_toml
from recapjags.spec.defaults import Scales, complete_priors
from recapjags.spec.loading import is_spec
from recapjags.templating import render_template


def render(
    spec: SpecLike,
    *,
    data: Any = None,
    model: str | None = None,
    formulation: str | None = None,
    dialect: str = "jags",
) -> str:
    """The model's code."""
    problem = Problem.from_spec(load_spec(spec, data=data, model=model, formulation=formulation))
    return Code(Builder(problem, get_dialect(dialect)).code)


def data(
    source: SpecLike, *, model: str | None = None, detector: str | None = None, **settings: Any
) -> dict[str, Any]:
    """How a file, a table or a spec's data is read. `settings` are keys of a spec's `data`."""
    stated = {key: value for key, value in settings.items() if value is not None}
    if is_spec(source):
        spec = load_spec(source, model=model)
        tables = validated(Data, dict(spec.data) | stated)
        chosen: Model | None = spec.model
    else:
        key = "file" if isinstance(source, str | os.PathLike) else "histories"
        tables = validated(Data, {key: source} | stated)
        chosen = None if model is None else load_spec({"data": tables}, model=model).model
    if detector is not None:
        keys = dict(chosen) if chosen else {"name": "secr"}
        chosen = load_spec({"data": tables, "model": keys | {"detector": detector}}).model
    return read_data(tables, chosen).described()


def catalogue() -> dict[str, dict[str, dict[str, Any]]]:
    """The reference models and the formulations, by name. Also called `recapjags.list`."""
    specs = {name: load_spec(name) for name in reference_cases()}
    return {
        "reference_models": {
            name: {"model": spec.model.name, "title": spec.title} for name, spec in specs.items()
        },
        "formulations": {
            name: {"paper": each.paper, "idea": each.idea, "priors_on_N": list(each.priors_on_n)}
            for name, each in FORMULATIONS.items()
        },
    }


def init(
    path: PathLike | None = None,
    *,
    model: str = "Mh",
    data: PathLike | None = None,
    force: bool = False,
) -> str:
    """A commented starter spec, which is also written to `path` if that is given.

    It reads the file `data`, or else holds an example's numbers.
    """
    spec = load_spec({"data": "captures.csv"}, model=model)
    if path is not None:
        _require_free_for_a_spec(Path(path), force)
    file = None if data is None else as_toml(_seen_from(Path(path or "spec").parent, Path(data)))
    reach, scales = 1000, Scales(occasions=6)
    priors = complete_priors(spec.model, spec.priors, reach, scales).model_dump(exclude_none=True)
    able = [name for name, each in FORMULATIONS.items() if spec.model.name in each.models]
    text = render_template(
        "starter.toml.j2", spec=spec, file=file, priors=priors, formulations=able
    )
    if path is not None:
        write_text(Path(path), text)
    return text


def _require_free_for_a_spec(path: Path, force: bool) -> None:
    # Any other name would be read as data, and may be the user's only copy of them.
    if path.suffix.lower() != ".toml":
        raise InputError(
            f"{path}: init writes a spec, whose name ends in .toml. For one that reads your data: "
            "recapjags init my.toml --data FILE"
        )
    if path.exists() and not force:
        raise InputError(f"{path} exists already. Use --force to replace it.")


def _seen_from(folder: Path, file: Path) -> str:
    require_file(file)
    # On Windows, no relative path leads to another drive.
    with suppress(ValueError):
        return Path(os.path.relpath(file.parent.resolve() / file.name, folder.resolve())).as_posix()
    return file.resolve().as_posix()
