"""Runs a `Program` in JAGS."""

import shutil
from importlib.util import find_spec

from recapjags.engine.base import Engine, available_cores
from recapjags.errors import EngineError

__all__ = ["Engine", "available_cores", "open_engine"]


def open_engine(cores: int) -> Engine:
    """pyjags if it works here, and otherwise the `jags` program."""
    # Not at the top: every worker imports this package, and needs neither.
    from recapjags.engine.command_line import CommandLine
    from recapjags.engine.processes import Processes

    problem = "pyjags is not installed"
    try:
        if find_spec("pyjags"):
            return Processes(cores)
    except (EngineError, ImportError, OSError) as error:
        problem = f"pyjags does not start ({error})"
    if executable := shutil.which("jags"):
        return CommandLine(executable, cores)
    raise EngineError(
        f"Sampling needs JAGS, but {problem} and there is no jags program on the PATH. Install "
        "JAGS 4 from https://mcmc-jags.sourceforge.io (or by apt install jags, or brew install "
        "jags) and add its bin folder to the PATH. render, export and exact work without it."
    )
