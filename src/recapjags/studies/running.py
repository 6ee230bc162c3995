"""Shares a study's replicates among the workers of an executor."""

from concurrent.futures import BrokenExecutor, Executor, as_completed
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import Any

from recapjags.building.builder import Builder
from recapjags.engine import available_cores
from recapjags.engine.pools import open_pool
from recapjags.engine.progress import Bar
from recapjags.errors import EngineError, InputError
from recapjags.problem import Problem
from recapjags.spec.defaults import complete_model, complete_priors
from recapjags.studies.journal import Journal
from recapjags.studies.metrics import Study
from recapjags.studies.replicate import run_replicate
from recapjags.studies.scenario import Scenario
from recapjags.studies.simulation import simulated

_IDLE_SECONDS = 10


def run_study(
    scenarios: dict[str, Scenario],
    out: Path | None,
    executor: Executor | str | None,
    cores: int | None,
    progress: bool,
) -> Study:
    for scenario in scenarios.values():
        _check_analysis(scenario)
    journal = Journal(out, scenarios) if out else None
    scenarios = journal.scenarios if journal else scenarios
    lines = {
        (line["scenario"], line["replicate"]): line for line in (journal.lines if journal else ())
    }
    wanted = [(name, i) for name, each in scenarios.items() for i in range(each.study.replicates)]
    if missing := [key for key in wanted if key not in lines]:
        with ExitStack() as stack:
            pool = _executor(executor, cores, stack)
            advance = stack.enter_context(Bar(progress)).stage("Replicates", len(wanted))
            advance(len(wanted) - len(missing))
            futures = [pool.submit(run_replicate, name, scenarios[name], i) for name, i in missing]
            try:
                for future in as_completed(futures):
                    line = future.result()
                    lines[line["scenario"], line["replicate"]] = line
                    if journal:
                        journal.add(line)
                    advance(1)
            except BrokenExecutor as error:
                saved = " Run the study again to resume it." if journal else ""
                raise EngineError(f"A worker of the study died.{saved}") from error
            finally:
                if executor is not None:
                    for future in futures:
                        future.cancel()
    return Study(scenarios, [lines[key] for key in wanted])


def _check_analysis(scenario: Scenario) -> None:
    """A mistake in the layout, priors or formulation would fail every replicate. Refuse it now."""
    complete_priors(complete_model(scenario), scenario.priors)
    replicate = simulated(scenario, 0)
    try:
        problem = Problem.from_spec(replicate.spec())
    except InputError:
        # Chance may have given data that cannot be fitted, which the study will count.
        return
    _ = Builder(problem).formulation


def _executor(given: Executor | str | None, cores: int | None, stack: ExitStack) -> Any:
    if given is None:
        if cores is not None and cores < 1:
            raise InputError("cores must be 1 or more.")
        return stack.enter_context(open_pool(cores or available_cores(), _IDLE_SECONDS))
    if not isinstance(given, str):
        return given
    try:
        client = import_module("distributed").Client(given, timeout=10, set_as_default=False)
    except ImportError:
        raise InputError("A Dask scheduler needs the extra: install recapjags[dask].") from None
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {given}: {error}") from error
    return stack.enter_context(client).get_executor(pure=False)
