"""Verbs that need no sampler."""

from pathlib import Path
from typing import Any

from recapjags.builder import Builder
from recapjags.dialects import get_dialect
from recapjags.errors import InputError
from recapjags.files import PathLike, replacing
from recapjags.formulations import FORMULATIONS
from recapjags.problem import Problem
from recapjags.resources import reference_cases
from recapjags.spec import SpecLike, load_spec
from recapjags.spec.defaults import complete_priors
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
    return Builder(problem, get_dialect(dialect)).code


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


def init(path: PathLike | None = None, *, model: str = "Mh", force: bool = False) -> str:
    """A commented starter spec, which is also written to `path` if that is given."""
    spec = load_spec({"data": "captures.csv"}, model=model)
    priors = complete_priors(spec.model, spec.priors).model_dump(exclude_none=True)
    text = render_template(
        "starter.toml.j2", spec=spec, priors=priors, formulations=list(FORMULATIONS)
    )
    if path is not None:
        if Path(path).exists() and not force:
            raise InputError(f"{path} exists already. Use --force to replace it.")
        with replacing(Path(path)) as scratch:
            scratch.write_text(text, encoding="utf-8")
    return text
