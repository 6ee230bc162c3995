"""Simulating and fitting one replicate, wherever an executor puts it."""

import threading
from collections.abc import Sequence
from typing import Any

from recapjags.engine import open_engine
from recapjags.errors import InputError, RecapjagsError, UnsupportedError
from recapjags.fitting.run import fit_problem
from recapjags.posterior.summarised import Outcome
from recapjags.problem import Problem
from recapjags.result.exact import checked_exact_posterior
from recapjags.result.summary import summarise
from recapjags.studies.scenario import Scenario
from recapjags.studies.simulation import replicate_spec

# Starting JAGS takes longer than a small fit, so each thread keeps its own worker until it ends.
_local = threading.local()


def run_replicate(name: str, scenario: Scenario, index: int) -> dict[str, Any]:
    """One line of the study's results. A failure is a result too."""
    line = {"scenario": name, "replicate": index}
    try:
        problem = Problem.from_spec(replicate_spec(scenario, index))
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
    row = posterior.finite_rows["N"] | {"converged": True, "exact": True}
    return row | _verdict(posterior.checks, posterior.warnings)


def _sampled(problem: Problem) -> dict[str, Any]:
    if not hasattr(_local, "engine"):
        _local.engine = open_engine(1)
    fit = fit_problem(problem, False, _local.engine)
    row = summarise({"N": fit.draws["N"]})["N"] | {"converged": fit.converged}
    return row | _verdict(fit.checks, fit.warnings)


def _verdict(checks: Sequence[Outcome], warnings: list[str]) -> dict[str, Any]:
    return {"failed_checks": [c.name for c in checks if c.passed is False], "warnings": warnings}
