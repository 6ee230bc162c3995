"""Pilot, warm up, and sample until the targets are met."""

import platform
import secrets
from contextlib import ExitStack, closing, suppress
from importlib import metadata

from recapjags import limits
from recapjags.arrays import Draws
from recapjags.building import pilot
from recapjags.building.builder import Builder
from recapjags.engine import Engine, available_cores, open_engine
from recapjags.engine.base import Advance
from recapjags.engine.progress import Bar
from recapjags.errors import UnsupportedError
from recapjags.fitting.chains import FIRST_DRAWS, Chains
from recapjags.fitting.judging import judged, quantities
from recapjags.fitting.pace import Pace
from recapjags.formulations import DEFAULT
from recapjags.language.dialects import JAGS, Dialect
from recapjags.problem import Problem
from recapjags.result import guards
from recapjags.result.arviz_bridge import arviz_loading
from recapjags.result.fit import Fit
from recapjags.result.summary import Convergence, size_ess

_PILOT_WARMUP, _PILOT_DRAWS = 500, 1000
# With nothing to tune, chains start near the posterior, and their draws are almost independent.
_UNTUNED_WARMUP, _UNTUNED_FIRST_DRAWS = 50, 500
_MOST_WIDENINGS, _MOST_REFINEMENTS = 4, 2
_PACKAGES = ("recapjags", "pyjags", "pyjags-jw", "arviz", "numpy")


def settle(problem: Problem, dialect: Dialect = JAGS) -> Builder:
    """Fill in the formulation, the warm-up and the seed, so that the run can be repeated."""
    builder, spec = Builder(problem, dialect), problem.spec
    formulation, sampling = builder.formulation, spec.sampling.model_dump()
    warmup = formulation.warmup if builder.adapts else _UNTUNED_WARMUP
    defaults = {"seed": secrets.randbelow(10**9), "warmup": warmup}
    filled = {key: value for key, value in defaults.items() if sampling[key] is None}
    return Builder(
        problem.with_settings(formulation={"name": formulation.name}, sampling=filled), dialect
    )


def fit_problem(problem: Problem, progress: bool = True, engine: Engine | None = None) -> Fit:
    """A caller may lend its own `engine`. What stops the run carries any draws as its `fit`."""
    builder = settle(problem)
    sampling = builder.problem.spec.sampling
    kept = sampling.chains * (sampling.draws or 0)
    limits.require(kept, limits.KEPT_DRAWS, "draws asked for in all chains")
    with ExitStack() as stack:
        stack.enter_context(arviz_loading())
        if engine is None:
            cores = min(sampling.cores or available_cores(), sampling.chains)
            engine = stack.enter_context(closing(open_engine(cores)))
        return _Run(builder, engine, stack.enter_context(Bar(progress))).to_end()


class _Run(Chains[Fit]):
    def __init__(self, builder: Builder, engine: Engine, bar: Bar) -> None:
        super().__init__(builder.problem.spec.sampling, engine, bar)
        self.builder = builder
        self.pace = Pace(builder, bar.say)
        self.better: Builder | None = None
        self.seed, self.warmup = self.sampling.seed or 0, self.sampling.warmup or 0

    def to_end(self) -> Fit:
        while better := self._attempt():
            self.builder = better
        advice = "Ask for more draws"
        if self.sampling.draws is None:
            advice = (
                f"Sampling stopped at its cap of {self.sampling.max_draws:,} draws a chain. "
                "Raise sampling.max_draws"
            )
        if self.builder.formulation.name != DEFAULT:
            advice += f", or use the {DEFAULT} formulation"
        return self._result(self.engine.draws(), f"{advice}.")

    def _attempt(self) -> Builder | None:
        """Sample to the end, or until a bound or quadrature that we chose proves inadequate."""
        if pilot.is_wanted(self.builder):
            self._pilot()
        self.program = self.builder.program(self.seed, self.sampling.chains)
        first = FIRST_DRAWS if self.program.adapts else _UNTUNED_FIRST_DRAWS
        self._sample(self.program, self.warmup, min(first, self.sampling.max_draws))
        return self.better

    def _stage(self, status: str, total: int, done: int = 0, thin: int = 1) -> Advance:
        advance_bar = super()._stage(status, total, done)
        self.pace.pause()

        def advance(steps: int) -> None:
            advance_bar(steps)
            if self.bar.is_wanted:
                self.pace.note(steps * thin)

        return advance

    def _pilot(self) -> None:
        chains = self.sampling.chains
        advance = self._stage("Pilot run", chains * (_PILOT_WARMUP + _PILOT_DRAWS))
        self.engine.start(
            pilot.program(self.builder, self.seed + 1, chains), _PILOT_WARMUP, advance
        )
        self.engine.extend(_PILOT_DRAWS, 1, advance)
        self.builder = pilot.learn(self.builder, self.engine.draws())

    def _improved(self, draws: Draws) -> Builder | None:
        tuning, parts = self.builder.tuning, self.builder.split(draws)
        if tuning.widening < _MOST_WIDENINGS and any(
            population.chooses_bound and guards.presses_on_bound(population, own)
            for population, own in parts
        ):
            with suppress(UnsupportedError):
                wider = self.builder.tuned(widening=tuning.widening + 1)
                # One too large to build leaves the run as it is, to be warned of.
                return wider if wider.populations else None
        if tuning.refinement < _MOST_REFINEMENTS and any(
            guards.quadrature_is_coarse(population, own) and population.observation.can_refine
            for population, own in parts
        ):
            return self.builder.tuned(refinement=tuning.refinement + 1)
        return None

    def _next_length(self, held: int) -> tuple[int, str]:
        draws = self.engine.draws()
        self.better = self._improved(draws)
        if self.better or self.sampling.draws:
            return held, ""
        reported = quantities(self.builder, draws)
        target, effective = self.sampling.target_ess, size_ess(reported)
        if effective >= target and Convergence.of(reported).reached(self.sampling):
            return held, ""
        growth = min(max(1.15 * target / effective, 1.3), 3)
        wanted = min(100 * round(held * growth / 100), self.sampling.max_draws)
        return wanted, f"Sampling ({effective:,.0f} effective draws of N so far)"

    def _result(self, draws: Draws, advice: str) -> Fit:
        versions = installed_versions() | {"jags": self.engine.jags_version}
        return judged(self.builder, self.program, draws, advice, versions, self.engine.cpu_seconds)


def installed_versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions
