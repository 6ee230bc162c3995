"""The verbs, as Python functions. The command line is a thin layer over them."""

import os
from concurrent.futures import Executor
from pathlib import Path
from typing import TYPE_CHECKING, Any

from recapjags.builder import Builder
from recapjags.dialects import get_dialect
from recapjags.errors import InputError, unknown
from recapjags.files import replacing, require_writable
from recapjags.fitting import Interrupted, fit_problem
from recapjags.formulations import FORMULATIONS
from recapjags.problem import Problem
from recapjags.quadrature import ExactPosterior, exact_posterior
from recapjags.resources import reference_cases
from recapjags.result.dic import dic as dic
from recapjags.result.fit import Fit
from recapjags.result.predictive import predictive_check as predictive_check
from recapjags.spec import Spec as Spec
from recapjags.spec import SpecLike, load_spec
from recapjags.spec.defaults import complete_priors
from recapjags.studies.metrics import Study
from recapjags.studies.running import run_study
from recapjags.studies.scenario import ScenarioLike, load_scenarios
from recapjags.studies.simulation import replicate_spec
from recapjags.templating import render_template
from recapjags.verification.check import Check
from recapjags.verification.verify import Verification, verify_each

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]


def fit(
    spec: SpecLike,
    *,
    data: Any = None,
    model: str | None = None,
    formulation: str | None = None,
    chains: int | None = None,
    draws: int | None = None,
    cores: int | None = None,
    seed: int | None = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> Fit:
    """Sample the posterior. Arguments take the place of what the spec says.

    `spec` is a TOML file, a reference model's name, a dict or a `Spec`; with `model`, it may be
    bare data. `data` is a file, an array or a frame. `draws` are kept draws per chain; without
    it, sampling goes on until the run has converged. The fit is saved to `out`, even after Ctrl-C.
    """
    sampling = {"chains": chains, "draws": draws, "cores": cores, "seed": seed}
    problem = Problem.from_spec(
        load_spec(spec, data=data, model=model, formulation=formulation, **sampling)
    )
    if out is not None:
        require_writable(Path(out))
    try:
        result = fit_problem(problem, progress)
    except Interrupted as interruption:
        if out is not None:
            interruption.fit.save(out)
        raise
    if out is not None:
        result.save(out)
    return result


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


def exact(spec: SpecLike, *, data: Any = None, model: str | None = None) -> ExactPosterior:
    """The posterior with no MCMC, for the models that have few enough parameters."""
    return exact_posterior(Problem.from_spec(load_spec(spec, data=data, model=model)))


def check(source: Fit | PathLike, truth: ExactPosterior | None = None) -> Check:
    """Hold a fit against its exact posterior, which is computed unless it is given."""
    result = source if isinstance(source, Fit) else load(source)
    return Check.of(result, truth or exact_posterior(result.problem))


def verify(*names: str, full: bool = False, seed: int = 1, progress: bool = True) -> Verification:
    """Check the reference models that are named, or all. `full` runs every formulation."""
    cases = verify_each(names, full, seed, progress)
    return Verification([line for _, lines in cases for line in lines])


def simulate(
    scenario: ScenarioLike, *, name: str | None = None, seed: int | None = None, replicate: int = 0
) -> Spec:
    """A spec, ready to fit, whose data are one replicate of the scenario."""
    scenarios = load_scenarios(scenario, seed=seed)
    if name is None and len(scenarios) > 1:
        raise InputError(f"Choose a scenario by its name: {', '.join(scenarios)}.")
    if name is not None and name not in scenarios:
        raise InputError(unknown("scenario", name, scenarios))
    return replicate_spec(scenarios[name or next(iter(scenarios))], replicate)


def study(
    scenario: ScenarioLike,
    *,
    replicates: int | None = None,
    seed: int | None = None,
    out: PathLike | None = None,
    cores: int | None = None,
    executor: Executor | str | None = None,
    progress: bool = True,
) -> Study:
    """Simulate and fit many data sets. Results go to `out` as they finish, and resume from it.

    `executor` is any `concurrent.futures` executor, or the address of a Dask scheduler. Without
    one, the study runs on `cores` local processes.
    """
    scenarios = load_scenarios(scenario, replicates=replicates, seed=seed)
    return run_study(scenarios, Path(out) if out else None, executor, cores, progress)


def load(path: PathLike) -> Fit:
    """A fit that was saved."""
    return Fit.load(path)


def summary(source: Fit | PathLike) -> "pd.DataFrame":
    """The summary table of a fit, or of a saved one."""
    return (source if isinstance(source, Fit) else load(source)).summary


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
