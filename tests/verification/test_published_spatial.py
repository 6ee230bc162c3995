"""The live-trap analyses of The SECR book."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

import recapjags
from benchmarks.published import ANALYSES
from recapjags.building.builder import Builder
from recapjags.engine import open_engine
from recapjags.problem import Problem

from support import shared_file


@pytest.fixture(autouse=True)
def _needs_the_data():
    shared_file("hare_captures.csv")


def greatest_log_likelihood(title, folder):
    """From the model in JAGS: the top of a quadratic through its likelihood at the best draws.

    Under a Poisson N, as secr has it, that is the likelihood given that each animal is seen.
    """
    builder = Builder(Problem.from_spec(recapjags.load_spec(ANALYSES[title].spec(folder))))
    program, free = builder.program(1, 1), builder.populations[0].observation.monitors()
    with closing(open_engine(1)) as engine:
        engine.start(
            replace(program, monitors=("N", "cost_seen", "pstar", *free)), 30, lambda _: None
        )
        engine.extend(240, 1, lambda _: None)
        draws = {name: values[0] for name, values in engine.draws().items()}
    data = program.data
    heights = (
        -draws["cost_seen"]
        - data["animals"] @ data["log_ways"]
        - data["n"] * np.log(draws["pstar"])
    )
    x = np.column_stack([draws[n] if n.startswith("slope") else np.log(draws[n]) for n in free])
    # Further down, the hazard-rate's likelihood is no quadratic.
    best = np.argsort(heights)[-60:]
    x, heights = x[best], heights[best]
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    pairs = np.triu_indices(len(free))
    design = np.c_[np.ones(len(x)), x, x[:, pairs[0]] * x[:, pairs[1]]]
    top, slopes, bends = np.split(np.linalg.lstsq(design, heights)[0], [1, 1 + len(free)])
    curvature = np.zeros((len(free),) * 2)
    curvature[pairs] = bends
    return top.item() - slopes @ np.linalg.solve(curvature + curvature.T, slopes) / 2


@pytest.mark.parametrize(
    "study",
    [
        "hare",
        pytest.param("wsg", marks=pytest.mark.slow),
        pytest.param("possum", marks=pytest.mark.slow),
    ],
)
def test_the_log_likelihoods_differ_as_secrs_do(study, tmp_path):
    titles = [title for title, each in ANALYSES.items() if each.study == study]
    gaps = [greatest_log_likelihood(t, tmp_path) - ANALYSES[t].log_likelihood for t in titles]
    assert np.abs(np.array(gaps) - gaps[0]).max() < 0.2, np.round(np.array(gaps) - gaps[0], 3)


@pytest.mark.slow
@pytest.mark.parametrize("title", [title for title, each in ANALYSES.items() if each.estimates])
def test_the_medians_are_near_secrs_estimates(title, tmp_path):
    fit = recapjags.fit(ANALYSES[title].spec(tmp_path), seed=1)
    assert fit.converged
    assert max(ANALYSES[title].gaps(fit.rows).values()) < 1
