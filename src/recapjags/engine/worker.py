"""What a worker does with its chains. A job yields often, and each task runs it to a yield."""

import time
from collections.abc import Callable, Iterator
from typing import Any

from recapjags.engine.base import jags_error
from recapjags.engine.pyjags_bridge import Chain, jags_version
from recapjags.language.program import Program

Job = Callable[..., Iterator[Any]]

_SECONDS_BETWEEN_REPORTS = 0.25
_chains: dict[int, Chain] = {}
_job: Iterator[Any] = iter(())


def proceed(job: Job | None = None, *arguments: Any) -> Any:
    """The next report of a new job, or of the one in hand. None once it is done."""
    global _job
    _job = job(*arguments) if job else _job
    try:
        return next(_job, None)
    except Exception as error:
        raise jags_error(str(error) or repr(error)) from None


def greet(share: slice) -> Iterator[str]:
    yield jags_version()


def start(share: slice, program: Program, warmup: int) -> Iterator[int]:
    _chains.clear()
    for i in range(len(program.inits))[share]:
        _chains[i] = Chain(
            program.code, program.data, program.inits[i], program.seeds[i], program.adapts
        )
    for step in _steps(warmup):
        for chain in _chains.values():
            chain.update(step)
        yield step * len(_chains)


def sample(share: slice, draws: int, thin: int, monitors: tuple[str, ...]) -> Iterator[Any]:
    for step in _steps(draws):
        yield [(i, step, *chain.sample(step, thin, monitors)) for i, chain in _chains.items()]


def _steps(total: int) -> Iterator[int]:
    """Split a run into pieces of similar duration. The draws do not depend on the split."""
    size = 1
    while total > 0:
        step, began = min(size, total), time.monotonic()
        yield step
        total -= step
        spent = max(time.monotonic() - began, 1e-6)
        size = max(1, min(8 * step, int(step * _SECONDS_BETWEEN_REPORTS / spent)))
