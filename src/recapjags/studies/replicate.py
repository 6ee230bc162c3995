"""Simulating and fitting one replicate, wherever an executor puts it."""

import threading
from collections.abc import Mapping, Sequence
from typing import Any

from recapjags.arrays import QUANTILES
from recapjags.engine import open_engine
from recapjags.errors import InputError, RecapjagsError, UnsupportedError
from recapjags.fitting.run import fit_problem
from recapjags.posterior.summarised import Outcome
from recapjags.problem import Problem
from recapjags.result.exact import checked_exact_posterior
from recapjags.result.summary import summarise
from recapjags.studies.scenario import Scenario
from recapjags.studies.simulation import simulated
from recapjags.studies.trapping import density

# Starting JAGS takes longer than a small fit, so each thread keeps its own worker until it ends.
_local = threading.local()


def run_replicate(name: str, scenario: Scenario, index: int) -> dict[str, Any]:
    """One line of the study's results. A failure is a result too."""
    line: dict[str, Any] = {"scenario": name, "replicate": index}
    try:
        replicate = simulated(scenario, index)
        line |= replicate.facts
        problem = Problem.from_spec(replicate.spec())
        return line | ((scenario.study.exact and _exact(problem)) or _sampled(problem))
    except InputError as error:
        return line | {"error": str(error)}
    except Exception as error:
        if engine := vars(_local).pop("engine", None):
            engine.close()
        return line | {"error": str(error) if isinstance(error, RecapjagsError) else repr(error)}


def _exact(problem: Problem) -> dict[str, Any] | None:
    try:
        posterior = checked_exact_posterior(problem)
    except UnsupportedError:
        return None
    row = _estimate(problem, posterior.finite_rows["N"]) | {"converged": True, "exact": True}
    return row | _verdict(posterior.checks, posterior.warnings)


def _sampled(problem: Problem) -> dict[str, Any]:
    if not hasattr(_local, "engine"):
        _local.engine = open_engine(1)
    fit = fit_problem(problem, False, _local.engine)
    row = _estimate(problem, summarise({"N": fit.draws["N"]})["N"]) | {"converged": fit.converged}
    return row | _verdict(fit.checks, fit.warnings)


def _estimate(problem: Problem, size: Mapping[str, Any]) -> dict[str, Any]:
    """The summary of N or, in a spatial study, of density."""
    if not problem.model.is_spatial:
        return dict(size)
    figures = (key for key in ("mean", "sd", "mcse", *QUANTILES) if size.get(key) is not None)
    return {**size, **{key: density(size[key], problem.area) for key in figures}}


def _verdict(checks: Sequence[Outcome], warnings: list[str]) -> dict[str, Any]:
    return {"failed_checks": [c.name for c in checks if c.passed is False], "warnings": warnings}
