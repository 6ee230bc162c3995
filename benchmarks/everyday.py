"""Default fits of everyday studies, as whole commands, each against the CPU of `fit hares`."""

import resource
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import special, stats

import recapjags
from benchmarks.commands import measured, write_table
from recapjags.choosing.target import Target
from recapjags.result.arviz_bridge import ess
from recapjags.result.fit import Fit
from recapjags.verification.agreement import Z_LIMIT

TIMING = Path(__file__).parent / "timing"


class Cost(NamedTuple):
    cpu: float
    seconds: float
    megabytes: float


def cost_of(spec: object, runs: int = 3) -> tuple[Cost, Fit]:
    """The run with the median CPU, of all its processes, among seeds 1 to `runs`."""
    found = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(1, runs + 1):
            before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            seconds, peak, _ = measured(f"fit {spec} --seed {seed} --out {folder}/{seed}.nc")
            cpu = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
            found.append((Cost(cpu, seconds, peak), seed))
        cost, seed = sorted(found)[runs // 2]
        return cost, recapjags.load(f"{folder}/{seed}.nc")


def largest_gap(fit: Fit, tries: int = 2000) -> float:
    """In standard errors, over the means of log N and of every parameter, from importance sampling
    of a likelihood that is written in NumPy and shares nothing with the templates."""
    rng, target, seen = (
        np.random.default_rng(0),
        Target(fit.problem, [0]),
        fit.problem.data.individuals,
    )
    sampled = target.encode(fit.draws, rng)
    flat = sampled.reshape(-1, sampled.shape[2])
    proposal = stats.multivariate_t(flat.mean(axis=0), 1.1 * np.cov(flat.T), df=5, seed=rng)
    points = proposal.rvs(tries)
    logs = target.log_likelihood(points) - (points**2).sum(axis=1) / 2 - proposal.logpdf(points)
    weights = special.softmax(logs)
    points, weights = points[weights > 1e-9], weights[weights > 1e-9]
    missed = [target.observations[0].chances(draw[0]).of_unseen for draw in target.decoded(points)]
    # Under the default prior on N, the number unseen is negative binomial.
    weighed = np.c_[points, np.log(seen + rng.negative_binomial(seen, -np.expm1(missed)))]
    gaps = []
    for own, other in zip(
        [*np.moveaxis(sampled, 2, 0), np.log(fit.draws["N"])], weighed.T, strict=True
    ):
        mean = weights @ other
        variance = weights**2 @ (other - mean) ** 2 + own.var() / ess(own, method="mean")
        gaps.append(abs(own.mean() - mean) / np.sqrt(variance))
    if max(gaps) > Z_LIMIT or not fit.converged:
        raise SystemExit(f"{fit.spec.model}: converged {fit.converged}, gaps {np.round(gaps, 1)}")
    return max(gaps)


def _cells(cost: Cost, fit: Fit, gap: float) -> list[str]:
    figures = (f"{cost.cpu:.1f}", f"{cost.seconds:.1f}", f"{cost.megabytes:.0f}")
    return [*figures, f"{fit.convergence.ess:,.0f}", f"{gap:.1f}"]


def studies() -> Iterator[list[str]]:
    yield ["Spec", "CPU seconds", "Seconds", "MB", "ESS", "Largest z", "CPU, over the hares'"]
    hares, fit = cost_of("hares")
    check = recapjags.check(fit)
    if not check.passed:
        raise SystemExit(check.verdict)
    yield ["`hares`", *_cells(hares, fit, max(abs(each.z) for each in check.scores)), ""]
    with tempfile.TemporaryDirectory() as folder:
        specs = {f"`{path.stem}`": (path, 2000) for path in sorted(TIMING.glob("*.toml"))}
        specs["150 animals, 100 traps, 10 occasions"] = _large_survey(Path(folder)), 300
        for name, (path, tries) in specs.items():
            cost, fit = cost_of(path)
            yield [name, *_cells(cost, fit, largest_gap(fit, tries)), f"{cost.cpu / hares.cpu:.1f}"]


def covariates() -> Iterator[list[str]]:
    yield [
        "Model",
        "Animals",
        "CPU seconds",
        "Seconds",
        "MB",
        "ESS",
        "Largest z",
        "CPU and MB, over the row above",
    ]
    with tempfile.TemporaryDirectory() as folder:
        for model in ("Mt", "Mh"):
            costs = []
            for animals in (500, 5000):
                cost, fit = cost_of(_weighed_animals(Path(folder), model, animals), runs=1)
                costs.append(cost)
                growth = f"{cost.cpu / costs[0].cpu:.1f}, {cost.megabytes / costs[0].megabytes:.1f}"
                cells = _cells(cost, fit, largest_gap(fit, 600))
                yield [f"{model}, with weight", f"{animals:,}", *cells, growth * (len(costs) - 1)]


def _weighed_animals(folder: Path, model: str, animals: int) -> Path:
    """No two weights are equal, so no animals merge."""
    rng, size = np.random.default_rng(1), 2 * animals
    weights = rng.normal(30, 5, size)
    effects = 0.08 * (weights - 30) + rng.normal(0, 0.7 * (model == "Mh"), size)
    levels = -1 + (model == "Mt") * np.linspace(-0.4, 0.4, 6)
    caught = rng.random((size, 6)) < special.expit(effects[:, None] + levels)
    table = np.c_[caught, weights][caught.any(axis=1)][:animals]
    write_table(folder / "animals.csv", "y1,y2,y3,y4,y5,y6,weight", table)
    (folder / "animals.toml").write_text(
        f'data.file = "animals.csv"\nmodel = {{ name = "{model}", covariates = ["weight"] }}\n'
    )
    return folder / "animals.toml"


def _large_survey(folder: Path) -> Path:
    rng = np.random.default_rng(1)
    # Off the lattice, as real traps are, so that few distances repeat.
    traps = 200 * np.argwhere(np.ones((10, 10))) + rng.uniform(-30, 30, (100, 2))
    centres = rng.uniform(-600, 2400, (500, 2))
    p = 0.15 * np.exp(-((centres[:, None] - traps) ** 2).sum(axis=2) / (2 * 100**2))
    detected = rng.random((10, *p.shape)) < p
    # The population is as many of the centres as it takes to see 150.
    size = int(np.searchsorted(detected.any(axis=(0, 2)).cumsum(), 150)) + 1
    write_table(folder / "traps.csv", "trap,x,y", np.c_[np.arange(1, 101), traps.round()])
    write_table(folder / "detections.csv", "occasion,id,trap", np.argwhere(detected[:, :size]) + 1)
    (folder / "survey.toml").write_text(
        'data = { file = "detections.csv", traps = "traps.csv", occasions = 10 }\n'
        'model = { name = "secr", buffer = 450 }\n'
    )
    return folder / "survey.toml"
