"""How often the checks cry wolf, how often they catch a fault, and what they cost."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from loky import get_reusable_executor

import recapjags
from benchmarks.commands import measured
from benchmarks.surveys import TRUE, VIOLATED
from recapjags.result.checks import CHECKS, run_checks

_SURVEYS, _SPATIAL_SURVEYS = 40, 20
_SAMPLING = {"chains": 2, "cores": 1, "warmup": 100, "target_ess": 250, "target_rhat": 1.1}
_OF_THE_MODEL = {check.name for check in CHECKS if check.tests_model}


def _judge(name: str, index: int) -> tuple[set[str], bool]:
    """The checks that failed, and whether the interval holds the truth."""
    case = (TRUE | VIOLATED)[name]
    spec = case.spec(np.random.default_rng(index))
    draws = (40 if case.check else 150) if "secr" in str(spec["model"]) else None
    fit = recapjags.fit(spec | {"sampling": _SAMPLING}, draws=draws, seed=index, progress=False)
    failed = {check.name for check in fit.checks if check.passed is False}
    row, truth = (fit.rows[case.truth[0]], case.truth[1]) if case.truth else (fit.rows["N"], 0)
    return failed, row["lower"] <= truth <= row["upper"]


def _results(name: str) -> list[Any]:
    pool = get_reusable_executor(env={"OPENBLAS_NUM_THREADS": "1"})
    is_spatial = "secr" in str((TRUE | VIOLATED)[name].spec(np.random.default_rng(0))["model"])
    count = _SPATIAL_SURVEYS if is_spatial else _SURVEYS
    return list(pool.map(_judge, [name] * count, range(count)))


def false_alarms() -> Iterator[list[str]]:
    yield ["True model", "Surveys", "Covered", "Misfit", "Leans", "Silent miss"]
    for name in TRUE:
        events = [
            (covers, bool(failed & _OF_THE_MODEL), "priors" in failed, not (covers or failed))
            for failed, covers in _results(name)
        ]
        yield [name, str(len(events)), *map(str, np.sum(events, axis=0))]


def power() -> Iterator[list[str]]:
    yield ["Violation", "Check", "Surveys", "Caught"]
    for name, case in VIOLATED.items():
        caught = [case.check in failed for failed, _ in _results(name)]
        yield [name, str(case.check), str(len(caught)), str(sum(caught))]


def cost() -> Iterator[list[str]]:
    yield ["`fit hares`, seconds", "Its checks, seconds", "Added"]
    fit, spent = recapjags.fit("hares", seed=1, progress=False), []
    for _ in range(5):
        began = time.perf_counter()
        run_checks(fit.problem, fit.draws)
        spent.append(time.perf_counter() - began)
    whole, own = np.median([measured("fit hares")[0] for _ in range(5)]), max(spent)
    yield [f"{whole:.2f}", f"{own:.3f}", f"{own / (whole - own):.1%}"]
