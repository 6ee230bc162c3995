"""Bulk effective draws of N per CPU second, leaving out compilation and warm-up."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import NamedTuple

import numpy as np

import recapjags
from benchmarks.baselines import baseline
from recapjags.engine import open_engine
from recapjags.language.program import Program
from recapjags.result.arviz_bridge import ess
from recapjags.verification.agreement import scores


class Run(NamedTuple):
    draws: np.ndarray
    seconds: float

    @property
    def speed(self) -> float:
        return ess(self.draws) / self.seconds

    @property
    def cells(self) -> list[str]:
        per_iteration = f"{1e6 * self.seconds / self.draws.size:,.0f}"
        return [per_iteration, f"{ess(self.draws):,.0f}", f"{self.speed:,.1f}"]


def generated(spec: object, formulation: str, draws: int = 500) -> Program:
    """The program that `fit` ends up with, after any pilot run or finer quadrature."""
    return recapjags.fit(spec, formulation=formulation, chains=1, draws=draws, seed=1).program


def timed(program: Program, seconds: float) -> Run:
    """One chain, in a process of its own, for about this many CPU seconds."""
    with closing(open_engine(1)) as engine:
        engine.start(program, 1000, lambda steps: None)
        while engine.cpu_seconds < seconds:
            engine.extend(500, 1, lambda steps: None)
        return Run(engine.draws()["N"], engine.cpu_seconds)


def side_by_side(first: tuple[Program, float], second: tuple[Program, float]) -> list[Run]:
    with ThreadPoolExecutor(2) as threads:
        return list(threads.map(lambda pair: timed(*pair), (first, second)))


def speed() -> Iterator[list[str]]:
    yield ["Model", "µs an iteration", "ESS", "ESS/s", "Ratio"]
    runs = {}
    for names, seconds, pair in (
        (("hares-rdl", "hares, rdl"), 120, (baseline("hares-rdl"), generated("hares", "rdl", 10))),
        (
            ("hares-scd2", "hares, scd2"),
            60,
            (baseline("hares-scd2"), generated("hares/unbounded", "scd2")),
        ),
        (
            ("gibbons-scd2", "Mth, durban-elston"),
            60,
            (baseline("gibbons-scd2"), generated("hares-mth", "durban-elston", 10)),
        ),
    ):
        runs |= zip(names, side_by_side(*((program, seconds) for program in pair)), strict=True)
    pair = ((generated(name, "marginal"), 10) for name in ("hares", "gibbons"))
    runs |= zip(("hares, marginal", "gibbons, marginal"), side_by_side(*pair), strict=True)
    runs["Mth, marginal"] = side_by_side(*[(generated("hares-mth", "marginal"), 10)] * 2)[0]

    for name in ("hares", "gibbons"):
        found = scores(runs[f"{name}, marginal"].draws, recapjags.exact(name).N)
        if not all(score.agrees for score in found):
            raise SystemExit(f"{name}: the fast run misses the exact posterior: {found}")
    against = {
        "hares, rdl": ["hares-rdl"],
        "hares, scd2": ["hares-scd2"],
        "hares, marginal": ["hares-scd2", "hares-rdl"],
        "gibbons, marginal": ["gibbons-scd2"],
        "Mth, marginal": ["Mth, durban-elston"],
    }
    for name, run in runs.items():
        ratios = (
            f"{run.speed / runs[other].speed:,.1f} x {other}" for other in against.get(name, ())
        )
        yield [name, *run.cells, "; ".join(ratios)]


def scaling() -> Iterator[list[str]]:
    yield ["Model", "Animals", "Quadrature points", "µs an iteration", "ESS", "ESS/s"]
    for name in ("hares", "hares-mth"):
        programs = [generated(_multiplied(name, times), "marginal") for times in (1, 1000)]
        runs = side_by_side(*((program, 8) for program in programs))
        for program, run in zip(programs, runs, strict=True):
            yield [name, *(f"{program.data[key]:,.0f}" for key in "nQ"), *run.cells]


def _multiplied(name: str, times: int) -> dict:
    spec = recapjags.load_spec(name).model_dump(exclude_none=True)
    for key in ("frequencies", "caught", "recaptured"):
        spec["data"][key] = [count * times for count in spec["data"][key]]
    spec["priors"]["N"]["max"] *= times
    return spec
