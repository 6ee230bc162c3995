"""Every evidence is that of the same data, and of the model that JAGS samples."""

from contextlib import closing

import numpy as np
import pytest
from scipy import special

import recapjags
from recapjags.choosing.bridge import by_bridge
from recapjags.choosing.target import targets
from recapjags.engine import open_engine
from recapjags.fitting import fit_problem
from recapjags.problem import Problem
from recapjags.quadrature import exact_posterior
from recapjags.result.arviz_bridge import ess

from support.cases import SMALL, spec
from support.oracle import Oracle
from support.specs import EVERY_KIND, LIVE, MICE, TWO, dens, live


@pytest.fixture(scope="module")
def engine():
    with closing(open_engine(1)) as opened:
        yield opened


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def problem_of(case):
    return Problem.from_spec(recapjags.load_spec(case))


def sampled(case, engine, draws=600):
    return fit_problem(problem_of(case).with_settings(sampling={"draws": draws}), False, engine)


def bridged(case, engine):
    fit = sampled(case, engine)
    return by_bridge(fit.problem, fit.draws, np.random.default_rng(0))


HARES = {
    "data": recapjags.load_spec("hares").data,
    "model": "Mbh",
    "priors": {
        "N": {"dist": "jeffreys", "max": 1000},
        "p": {"dist": "beta", "a": 1, "b": 1},
        "recapture": {"dist": "beta", "a": 1, "b": 1},
        "individual_sd": {"dist": "half_normal", "sd": 1},
    },
}


@pytest.mark.parametrize("method", ["auto", slow("sampling")])
def test_the_hares_bayes_factors(method):
    choice = recapjags.choose(HARES, models="M0,Mt,Mb,Mh", method=method, seed=1, cores=1)
    base, *others = (each.log_evidence for each in choice.models.values())
    np.testing.assert_allclose(np.array(others) - base, [-4.145, -1.027, 2.765], atol=0.05)
    assert {each.method for each in choice.models.values()} == {
        "quadrature" if method == "auto" else "bridge sampling"
    }
    row = choice.rows["N"]
    # Sampling stops at 1,000 effective draws.
    assert abs(row["mean"] - 92.39) < (0.02 if method == "auto" else 4 * row["sd"] / 1000**0.5)
    assert method != "auto" or row["median"] == 89


@pytest.mark.parametrize(
    "name",
    [
        *("gappy-Mb", "gappy-Mt", "shifted-Mb", "gappy-beta", "probit-Mh", "removal-effort"),
        *("negative-binomial", "blne-heterogeneity", "zpne-heterogeneity", "live-exponential"),
        "secr-count-losses",
    ],
)
def test_the_bridge_agrees_with_quadrature(name, engine):
    value, error = bridged(EVERY_KIND[name], engine)
    assert error < 0.03
    # The 0.005 is for the two grids.
    assert (
        abs(value - exact_posterior(problem_of(EVERY_KIND[name])).log_evidence) < 4 * error + 0.005
    )


@pytest.mark.parametrize("name", ["Mtb", "random-Mtbh", slow("probit-Mbh")])
def test_it_agrees_with_an_average_over_the_prior(name, engine):
    problem = problem_of(EVERY_KIND[name])
    oracle = Oracle(SMALL, problem.model.model_dump(), problem.priors.model_dump(exclude_none=True))
    points = np.random.default_rng(0).normal(size=(40, 1000 if "h" in name else 10_000, 10))
    logs = np.concatenate([special.logsumexp(oracle.log_joint(each), axis=1) for each in points])
    weights = np.exp(logs + (points**2).sum(axis=2).ravel() / 2 - logs.max())
    spread = weights.std() / weights.mean() / len(weights) ** 0.5
    value, error = bridged(EVERY_KIND[name], engine)
    assert abs(value - np.log(weights.mean()) - logs.max()) < 4 * np.hypot(error, spread) < 0.4


@pytest.mark.parametrize(
    ("plain", "covariates"),
    [
        (spec("M0", MICE), {"covariates": ["weight", "sex"], "lognormal": ["weight"]}),
        slow(
            spec({"name": "M0", "detection": "shared"}, dens()), {"covariates": ["weight", "den"]}
        ),
        slow(
            LIVE["half-normal"],
            {"covariates": {"g0": ["sex", "trap_behaviour"], "sigma": ["time"]}},
        ),
    ],
    ids=["one group", "own mixes", "secr"],
)
def test_covariates_with_no_effect_leave_the_evidence_alone(plain, covariates, engine):
    idle = plain | {"model": plain["model"] | covariates, "priors": plain["priors"] | {"slope": 0}}
    (first, error), (second, other) = bridged(plain, engine), bridged(idle, engine)
    assert abs(first - second) < 4 * np.hypot(error, other) < 0.25


def test_separate_groups_multiply(engine):
    value, error = bridged(spec("Mb", TWO), engine)
    apart = (exact_posterior(problem_of(spec("Mb", each))) for each in TWO["groups"].values())
    assert abs(value - sum(each.log_evidence for each in apart)) < 4 * error < 0.1


def test_the_stated_error_is_the_real_one(engine):
    truth, scores = exact_posterior(problem_of(spec("Mb"))).log_evidence, []
    for seed in range(20):
        fit = sampled(spec("Mb", sampling={"seed": seed}), engine, 100)
        value, error = by_bridge(fit.problem, fit.draws, np.random.default_rng(seed))
        scores.append((value - truth) / error)
    # The 0.01% and 99.99% points of the root mean square of 20 standard normals.
    assert 0.47 < np.sqrt(np.mean(np.square(scores))) < 1.62


def largest_score(problem, draws):
    """Over a true posterior, the log density's slope averages 0, and its product with each
    coordinate -1. This is the largest departure from that, in standard errors."""
    found = []
    for target in targets(problem):
        points = target.encode(draws, np.random.default_rng(0))
        shape, flat = points.shape[:2], points.reshape(-1, points.shape[2])
        heights = target.log_likelihood(flat)
        for column, step in zip(flat.T, 1e-5 * np.eye(flat.shape[1]), strict=True):
            slope = (target.log_likelihood(flat + step) - heights) / 1e-5 - column
            for terms in (slope, slope * (column - column.mean()) + 1):
                effective = min(ess(terms.reshape(shape), "mean"), len(terms))
                found.append(abs(terms.mean()) / terms.std() * effective**0.5)
    return max(found)


@pytest.mark.parametrize(
    "name",
    [
        *("rain-random", "covariates", "uneven-Mt", slow("pooled-covariates"), "pooled-trend"),
        *("pooled-resight-heterogeneity", "live-sex", "density-by-session"),
    ],
)
def test_it_is_the_evidence_of_the_model_in_jags(name, engine):
    fit = sampled(EVERY_KIND[name], engine, 400)
    # With up to 50 scores from each model, 4.5 keeps a false alarm as rare as elsewhere.
    assert largest_score(fit.problem, {k: v[:, ::5] for k, v in fit.draws.items()}) < 4.5


def test_that_would_notice_another_prior(engine):
    fit = sampled(live({"sigma": 45}), engine, 400)
    other = problem_of(live({"sigma": 45, "g0": {"dist": "beta", "a": 1, "b": 8}}))
    assert largest_score(other, {k: v[:, ::5] for k, v in fit.draws.items()}) > 4.5
