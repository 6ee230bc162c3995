"""Simulating and fitting one replicate, wherever an executor puts it."""

import threading
from typing import Any

from recapjags.engine import open_engine
from recapjags.errors import InputError, RecapjagsError
from recapjags.fitting import fit_problem
from recapjags.problem import Problem
from recapjags.result.summary import summarise
from recapjags.studies.scenario import Scenario
from recapjags.studies.simulation import replicate_spec

# Starting JAGS takes longer than a small fit, so each thread keeps its own worker. The worker
# exits when the pipe from this process closes.
_local = threading.local()


def run_replicate(name: str, scenario: Scenario, index: int) -> dict[str, Any]:
    """One line of the study's results. A failure is a result too."""
    line = {"scenario": name, "replicate": index}
    if getattr(_local, "engine", None) is None:
        _local.engine = open_engine(1)
    try:
        fit = fit_problem(Problem.from_spec(replicate_spec(scenario, index)), False, _local.engine)
    except InputError as error:
        return line | {"error": str(error)}
    except Exception as error:
        _local.engine.close()
        _local.engine = None
        return line | {"error": str(error) if isinstance(error, RecapjagsError) else repr(error)}
    row = summarise({"N": fit.draws["N"]})["N"]
    return line | row | {"converged": fit.converged, "warnings": fit.warnings}
