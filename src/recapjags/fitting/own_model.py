"""Samples a user's own model until every monitored element has converged."""

from contextlib import ExitStack, closing, suppress

import numpy as np

from recapjags import limits
from recapjags.arrays import Draws
from recapjags.engine import Engine, available_cores, open_engine
from recapjags.engine.progress import Bar
from recapjags.fitting.chains import FIRST_DRAWS, Chains
from recapjags.fitting.run import installed_versions
from recapjags.language.monitors import name_of
from recapjags.language.translation import Translation
from recapjags.language.turns import NotKnownError
from recapjags.result.arviz_bridge import arviz_loading
from recapjags.result.run import Run
from recapjags.result.summary import Convergence
from recapjags.spec import Sampling

_WARMUP = 1000
_MOST_DRAWS, _LEAST_CAP = 100_000, 4000
_UPDATES, _HELD = 5e8, 1e8
"""Of stochastic nodes in a chain, and of numbers in memory, at which a run is capped."""
# JAGS's own mark for an element that is not defined.
_MISSING_BELOW = -1.7e308


def sample(
    translation: Translation, monitors: list[str], sampling: Sampling, progress: bool
) -> Run:
    kept = sampling.chains * (sampling.draws or 0)
    limits.require(kept, limits.KEPT_DRAWS, "draws asked for in all chains")
    with ExitStack() as stack:
        stack.enter_context(arviz_loading())
        cores = min(sampling.cores or available_cores(), sampling.chains)
        engine = stack.enter_context(closing(open_engine(cores)))
        bar = stack.enter_context(Bar(progress))
        return _Sampler(translation, monitors, sampling, engine, bar).to_end()


class _Sampler(Chains[Run]):
    def __init__(
        self,
        translation: Translation,
        monitors: list[str],
        sampling: Sampling,
        engine: Engine,
        bar: Bar,
    ) -> None:
        super().__init__(sampling, engine, bar)
        self.translation, self.monitors = translation, monitors
        self.program = translation.program(monitors, sampling.seed or 0)
        self.dropped = 0

    def to_end(self) -> Run:
        warmup = _WARMUP if self.sampling.warmup is None else self.sampling.warmup
        self._sample(self.program, warmup, FIRST_DRAWS)
        draws, advice = self._draws(), "Ask for more draws."
        if self.sampling.draws is None:
            held = self.dropped + next(iter(draws.values())).shape[1]
            advice = (
                f"Sampling stopped at its cap of {held:,} draws a chain. Ask for more with --draws."
            )
        return self._result(draws, advice)

    def _next_length(self, held: int) -> tuple[int, str]:
        if self.sampling.draws:
            return held, ""
        # A chain that needs long may have been slow to arrive too, so its first part is warm-up.
        self.dropped = 0 if held == FIRST_DRAWS else held // 5
        draws = self._draws()
        mixing = Convergence.of_all(draws)
        if mixing.reached(self.sampling):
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

    def _result(self, draws: Draws, advice: str) -> Run:
        translation = self.translation
        changes = [each for each in translation.changes if each not in translation.warnings]
        return Run(
            translation.source.title,
            self.program.code,
            draws,
            self.sampling.seed,
            translation.warnings + Convergence.of_all(draws).warnings(self.sampling, advice),
            changes + translation.notes,
            installed_versions() | {"jags": self.engine.jags_version},
        )
