"""The loop that extends chains until they are long enough, and keeps their draws if it stops."""

from abc import ABC, abstractmethod
from contextlib import suppress
from typing import Generic, TypeVar

from recapjags.arrays import Draws
from recapjags.engine import Engine
from recapjags.engine.base import Advance
from recapjags.engine.progress import Bar
from recapjags.errors import EngineError
from recapjags.language.program import Program
from recapjags.result.fit import Fit
from recapjags.result.run import Run
from recapjags.spec import Sampling

FIRST_DRAWS = 1000
_FEWEST_KEPT = 8

Result = TypeVar("Result", Fit, Run)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during sampling. `fit` holds the draws so far."""

    def __init__(self, fit: Fit | Run) -> None:
        super().__init__()
        self.fit = fit


class Chains(ABC, Generic[Result]):
    def __init__(self, sampling: Sampling, engine: Engine, bar: Bar) -> None:
        self.sampling, self.engine, self.bar = sampling, engine, bar

    @abstractmethod
    def _next_length(self, held: int) -> tuple[int, str]:
        """The draws a chain to go on to, or no more than `held` to stop; and the bar's words.

        Depends on the draws alone, never on the clock, so a seed always repeats.
        """

    @abstractmethod
    def _result(self, draws: Draws, advice: str) -> Result:
        """`advice` is given if the draws have not converged."""

    def _draws(self) -> Draws:
        return self.engine.draws()

    def _stage(self, status: str, total: int, done: int = 0, thin: int = 1) -> Advance:
        advance = self.bar.stage(status, total)
        advance(done)
        return advance

    def _sample(self, program: Program, warmup: int, first: int) -> None:
        """What stops the run carries any draws as its `fit`."""
        chains = self.sampling.chains
        self.engine.start(program, warmup, self._stage("Warm-up", chains * warmup))
        held, wanted, status = 0, self.sampling.draws or first, "Sampling"
        try:
            while wanted > held:
                advance = self._stage(status, chains * wanted, chains * held, self.sampling.thin)
                self.engine.extend(wanted - held, self.sampling.thin, advance)
                held = wanted
                wanted, status = self._next_length(held)
        except (KeyboardInterrupt, EngineError) as stop:
            self.engine.close()
            so_far = self._salvaged(str(stop))
            if isinstance(stop, EngineError):
                stop.fit = so_far
            elif so_far:
                raise Interrupted(so_far) from None
            raise

    def _salvaged(self, cause: str) -> Result | None:
        # Draws that cannot be judged must not hide what stopped the run.
        with suppress(Exception):
            draws = self._draws()
            if (held := next(iter(draws.values())).shape[1]) >= _FEWEST_KEPT:
                result = self._result(draws, "Run it again, to the end.")
                warning = f"Interrupted after {held:,} draws a chain. {cause}"
                result.warnings.insert(0, warning.strip())
                return result
        return None
