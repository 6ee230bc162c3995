"""Verbs for simulated data."""

from concurrent.futures import Executor
from pathlib import Path

from recapjags.errors import InputError, unknown
from recapjags.files import PathLike
from recapjags.spec import Spec
from recapjags.studies.metrics import Study
from recapjags.studies.running import run_study
from recapjags.studies.scenario import ScenarioLike, load_scenarios
from recapjags.studies.simulation import replicate_spec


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
