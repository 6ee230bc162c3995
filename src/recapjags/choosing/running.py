"""Shares the models among worker processes. One that fails costs only itself."""

import secrets
from concurrent.futures import BrokenExecutor, as_completed
from typing import Any

import numpy as np

from recapjags.choosing.candidates import Candidates
from recapjags.choosing.choice import Choice
from recapjags.choosing.weighing import Method, weigh
from recapjags.engine import available_cores
from recapjags.engine.pools import open_pool
from recapjags.engine.progress import Bar
from recapjags.errors import EngineError, RecapjagsError
from recapjags.problem import Problem
from recapjags.quadrature import has_exact_posterior


class Interrupted(KeyboardInterrupt):
    """Ctrl-C while choosing. `choice` holds the models that had finished."""

    def __init__(self, choice: Choice) -> None:
        super().__init__()
        self.choice = choice


def run_choice(candidates: Candidates, method: Method, progress: bool) -> Choice:
    sampling = next(iter(candidates.problems.values())).spec.sampling
    seed = secrets.randbelow(10**9) if sampling.seed is None else sampling.seed
    # Each model has a stream of its own, so that their errors are independent.
    seeds = np.random.default_rng(seed).integers(10**9, size=len(candidates.problems)).tolist()
    waiting = {
        name: problem.with_settings(sampling={"seed": own})
        for (name, problem), own in zip(candidates.problems.items(), seeds, strict=True)
    }
    first, *others = (problem.notes for problem in candidates.problems.values())
    common = [note for note in first if all(note in notes for notes in others)]
    done: dict[str, Any] = {}
    failed: dict[str, str] = {}

    def choice() -> Choice:
        order = [name for name in candidates.problems if name in done]
        models, fits = ({name: done[name][k] for name in order} for k in (0, 1))
        return Choice(models, candidates.left_out, failed, candidates.notes + common, seed, fits)

    try:
        with Bar(progress) as bar:
            advance = bar.stage("Models", len(waiting))
            _run(
                waiting,
                method,
                min(sampling.cores or available_cores(), len(waiting)),
                done,
                failed,
                advance,
            )
            # A worker that dies takes its pool with it, so what is left is tried one at a time.
            for name in [name for name in waiting if name not in done | failed]:
                _run({name: waiting[name]}, method, 1, done, failed, advance)
                if name not in done:
                    failed.setdefault(name, "Its process died, perhaps for lack of memory.")
    except KeyboardInterrupt:
        if not done:
            raise
        failed |= {name: "It was interrupted." for name in waiting if name not in done | failed}
        raise Interrupted(choice()) from None
    if not done:
        raise EngineError("Every model failed. " + " ".join(f"{k}: {v}" for k, v in failed.items()))
    return choice()


def _run(
    problems: dict[str, Problem],
    method: Method,
    cores: int,
    done: dict[str, Any],
    failed: dict[str, str],
    advance: Any,
) -> None:
    # The slowest start first, so that the cores finish together.
    order = sorted(
        problems, key=lambda k: (has_exact_posterior(problems[k]), -len(problems[k].priors.given()))
    )
    with open_pool(cores) as pool:
        futures = {pool.submit(weigh, problems[name], method): name for name in order}
        for future in as_completed(futures):
            try:
                done[futures[future]] = future.result()
            except BrokenExecutor:
                continue
            except Exception as error:
                failed[futures[future]] = (
                    str(error) if isinstance(error, RecapjagsError) else repr(error)
                )
            advance(1)
