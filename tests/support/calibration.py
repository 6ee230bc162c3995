"""Simulation-based calibration: a truth drawn from the prior ranks uniformly in its posterior."""

from contextlib import closing

import numpy as np
from scipy import stats

import recapjags
from recapjags.engine.processes import Processes
from recapjags.fitting.run import fit_problem
from recapjags.problem import Problem
from recapjags.result.summary import scalars

REPLICATES = 150
SAMPLING = {"chains": 1, "draws": 500, "warmup": 150}


def miscalibrated(generate):
    """`generate(rng)` gives a spec and the true values behind its data. Returns those that fail."""
    ranks = []
    with closing(Processes(1)) as engine:
        for index in range(REPLICATES):
            rng = np.random.default_rng(index)
            case, truth = generate(rng)
            spec = recapjags.load_spec(case | {"sampling": SAMPLING}, seed=index)
            fit = fit_problem(Problem.from_spec(spec), False, engine)
            draws = dict(scalars(fit.draws, fit.axes))
            ranks.append({name: _rank(draws[name], value, rng) for name, value in truth.items()})
    return [name for name in ranks[0] if not is_uniform([row[name] for row in ranks])]


def _rank(draws, value, rng):
    return np.mean(draws < value) + rng.random() * np.mean(draws == value)


def is_uniform(ranks):
    """Tests for a shift and for the wrong width, each wrongly failing once in 16,000 times."""
    folded = np.abs(2 * np.array(ranks) - 1)
    return all(stats.kstest(each, "uniform").pvalue > 1 / 16_000 for each in (ranks, folded))
