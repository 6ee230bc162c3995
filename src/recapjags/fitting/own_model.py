"""Samples a user's own model until every monitored element has converged."""

from contextlib import ExitStack, closing, suppress
from pathlib import Path

import numpy as np

from recapjags import limits
from recapjags.arrays import Draws
from recapjags.engine import Engine, available_cores, open_engine
from recapjags.engine.progress import Bar
from recapjags.errors import EngineError
from recapjags.fitting.run import installed_versions
from recapjags.language.monitors import name_of
from recapjags.language.translation import Translation
from recapjags.language.turns import NotKnownError
from recapjags.result.arviz_bridge import arviz_loading
from recapjags.result.run import Mixing, Run, shortfalls
from recapjags.spec import Sampling

_WARMUP, _FIRST_DRAWS, _FEWEST_KEPT = 1000, 1000, 8
_MOST_DRAWS, _LEAST_CAP = 100_000, 4000
_UPDATES, _HELD = 5e8, 1e8
"""Of stochastic nodes in a chain, and of numbers in memory, at which a run is capped."""
# JAGS's own mark for an element that is not defined.
_MISSING_BELOW = -1.7e308


class RunInterrupted(KeyboardInterrupt):
    """Ctrl-C during sampling. `fit` holds the draws so far."""

    def __init__(self, fit: Run) -> None:
        super().__init__()
        self.fit = fit


def sample(
    translation: Translation, monitors: list[str], sampling: Sampling, progress: bool
) -> Run:
    limits.require(
        sampling.chains * (sampling.draws or 0), limits.KEPT_DRAWS, "draws asked for in all chains"
    )
    with ExitStack() as stack:
        stack.enter_context(arviz_loading())
        cores = min(sampling.cores or available_cores(), sampling.chains)
        engine = stack.enter_context(closing(open_engine(cores)))
        return _Sampler(translation, monitors, sampling, engine).to_end(
            stack.enter_context(Bar(progress))
        )


class _Sampler:
    def __init__(
        self, translation: Translation, monitors: list[str], sampling: Sampling, engine: Engine
    ) -> None:
        self.translation, self.monitors, self.sampling, self.engine = (
            translation,
            monitors,
            sampling,
            engine,
        )
        self.program = translation.program(monitors, sampling.seed or 0)
        self.dropped = 0

    def to_end(self, bar: Bar) -> Run:
        chains, stated = self.sampling.chains, self.sampling
        warmup = _WARMUP if stated.warmup is None else stated.warmup
        self.engine.start(self.program, warmup, bar.stage("Warm-up", chains * warmup))
        held, wanted, status = 0, stated.draws or _FIRST_DRAWS, "Sampling"
        try:
            while wanted > held:
                advance = bar.stage(status, chains * wanted)
                advance(chains * held)
                self.engine.extend(wanted - held, stated.thin, advance)
                held = wanted
                if stated.draws is None:
                    wanted, status = self._next_length(held)
        except (KeyboardInterrupt, EngineError) as stop:
            self.engine.close()
            run = self._salvaged(str(stop))
            if isinstance(stop, EngineError):
                stop.fit = run
            elif run:
                raise RunInterrupted(run) from None
            raise
        if stated.draws:
            return self._result("Ask for more draws.")
        return self._result(
            f"Sampling stopped at its cap of {held:,} draws a chain. Ask for more with --draws."
        )

    def _next_length(self, held: int) -> tuple[int, str]:
        """Depends on the draws alone, never on the clock, so a seed always repeats."""
        # A chain that needs long may have been slow to arrive too, so its first part is warm-up.
        self.dropped = 0 if held == _FIRST_DRAWS else held // 5
        draws = self._draws()
        mixing = Mixing.of(draws)
        if mixing.is_enough:
            return held, ""
        width = sum(values[:, 0].size for values in draws.values())
        cap = min(max(_UPDATES / self._stochastic_nodes(), _LEAST_CAP), _HELD / width, _MOST_DRAWS)
        growth = min(max(1.4 * self.sampling.target_ess / mixing.ess, 1.5), 4)
        wanted = 100 * round(min(held * growth, cap) / 100)
        return wanted, f"Sampling ({mixing.ess:,.0f} effective draws of {mixing.scarcest} so far)"

    def _stochastic_nodes(self) -> int:
        values = self.translation.meant
        return max(sum(values.partial(name).size for name in values.graph.stochastic), 1)

    def _draws(self) -> Draws:
        found = {}
        for monitor, values in zip(self.monitors, self.engine.draws().values(), strict=True):
            values = np.asarray(values, float)[:, self.dropped :]
            values = np.where(values < _MISSING_BELOW, np.nan, values)
            with suppress(NotKnownError, ValueError):
                shape = () if "[" in monitor else self.translation.meant.shape(name_of(monitor))
                values = values.reshape(*values.shape[:2], *shape)
            found[monitor] = values
        return found

    def _salvaged(self, cause: str) -> Run | None:
        # Draws that cannot be judged must not hide what stopped the run.
        with suppress(Exception):
            if (held := next(iter(self._draws().values())).shape[1]) >= _FEWEST_KEPT:
                run = self._result("Run it again, to the end.")
                run.warnings.insert(0, f"Interrupted after {held:,} draws a chain. {cause}".strip())
                return run
        return None

    def _result(self, advice: str) -> Run:
        draws, translation = self._draws(), self.translation
        changes = [each for each in translation.changes if each not in translation.warnings]
        return Run(
            Path(translation.source.file).name.strip("<>"),
            self.program.code,
            draws,
            self.sampling.seed,
            translation.warnings + shortfalls(draws, advice),
            changes + translation.notes,
            installed_versions() | {"jags": self.engine.jags_version},
        )
