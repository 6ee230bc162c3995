"""What the two ways of running JAGS have in common."""

import os
import re
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from recapjags.arrays import Draws
from recapjags.errors import EngineError
from recapjags.language.program import Program

Advance = Callable[[int], None]

_CAUSES = {
    "inconsistent with|invalid parent": (
        "JAGS found the data impossible at its starting values. The usual cause is a prior, or a "
        "priors.N.max, far from anything that the data allow, such as a fixed value on the wrong "
        "scale."
    ),
    "slicer stuck|infinite density": (
        "The sampler reached a point where a prior's density is infinite. Use a beta or gamma "
        "prior whose shapes are 1 or more."
    ),
    "bad_alloc|memory": (
        "JAGS ran out of memory. Use marginal, a lower priors.N.max, or fewer chains."
    ),
    "error calculating|failure to calculate": (
        "JAGS could not calculate the likelihood, usually because a very vague prior led it to "
        "extreme values. Tighten the priors."
    ),
}


def jags_error(message: str) -> EngineError:
    """In the user's terms, with JAGS's own words after them."""
    message = " ".join(message.split())
    causes = (cause for words, cause in _CAUSES.items() if re.search(words, message.lower()))
    return EngineError(f"{next(causes, 'JAGS stopped.')} JAGS said: {message}")


def death(status: int) -> EngineError:
    cause = f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
    hint = " The machine may have run out of memory." if status == -9 else ""
    return EngineError(f"A process running JAGS {cause}.{hint}")


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Engine(ABC):
    """Runs each chain with its own model and generator, so that draws do not depend on cores."""

    def __init__(self) -> None:
        self._pieces: list[list[Draws]] = []
        self._monitors: tuple[str, ...] = ()
        self.jags_version = ""
        self.cpu_seconds = 0.0
        """Spent on the draws that are held, in all chains."""

    @abstractmethod
    def start(self, program: Program, warmup: int, advance: Advance) -> None:
        """Compile the program and warm its chains up, in place of any earlier one."""

    @abstractmethod
    def extend(self, draws: int, thin: int, advance: Advance) -> None:
        """Add this many draws to each chain."""

    @abstractmethod
    def close(self) -> None:
        """End every process. The draws remain."""

    def draws(self) -> Draws:
        """The draws so far, cut to the shortest chain."""
        if not self._pieces or not all(self._pieces):
            return {}
        draws = {}
        for name in self._monitors:
            chains = [np.concatenate([piece[name] for piece in chain]) for chain in self._pieces]
            shortest = min(map(len, chains))
            draws[name] = np.stack([chain[:shortest] for chain in chains])
        return draws

    def _reset(self, program: Program) -> None:
        self._pieces = [[] for _ in program.inits]
        self._monitors, self.cpu_seconds = program.monitors, 0
