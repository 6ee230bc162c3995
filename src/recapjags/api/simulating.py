"""Verbs for simulated data."""

from concurrent.futures import Executor
from pathlib import Path

from recapjags.errors import InputError, join, unknown
from recapjags.files import PathLike
from recapjags.spec import Spec
from recapjags.studies.metrics import Study
from recapjags.studies.running import run_study
from recapjags.studies.scenario import ScenarioLike, load_scenarios
from recapjags.studies.simulation import simulated
from recapjags.studies.spec_files import write_spec


def simulate(
    scenario: ScenarioLike,
    *,
    name: str | None = None,
    seed: int | None = None,
    replicate: int = 0,
    out: PathLike | None = None,
    force: bool = False,
) -> Spec:
    """A spec, ready to fit, whose data are one replicate of the scenario.

    `out` is a folder in which to write it, with the files that it reads.
    """
    scenarios = load_scenarios(scenario, seed=seed)
    if name is None and len(scenarios) > 1:
        raise InputError(
            f"Choose one scenario with --name (name= in Python): {join(scenarios, 'or')}."
        )
    if name is not None and name not in scenarios:
        raise InputError(unknown("scenario", name, scenarios))
    spec = simulated(scenarios[name or next(iter(scenarios))], replicate).spec()
    if out is not None:
        write_spec(spec, Path(out), force)
    return spec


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
