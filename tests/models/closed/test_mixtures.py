"""Pledger's mixtures with time, behaviour and covariates."""

import numpy as np
import pytest
from scipy import optimize, special

import recapjags
from recapjags.choosing.bridge import by_bridge
from recapjags.choosing.target import targets
from recapjags.errors import InputError
from recapjags.models import observation_for
from recapjags.problem import Problem

from support import shared_file
from support.cases import GENERAL, SMALL, agree, disagreements, sample, spec, truth
from support.oracle import Oracle
from support.specs import (
    GAPPY_CELLS,
    GAPPY_MIXTURE,
    MICE,
    MIXTURES,
    MORE_MIXTURES,
    OCCASIONS,
    mixed,
    normal,
)


def problem_of(case):
    return Problem.from_spec(recapjags.load_spec(case))


@pytest.mark.slow_in("scd2")
@pytest.mark.parametrize("formulation", ["scd2", "marginal"])
@pytest.mark.parametrize("case", MIXTURES.values(), ids=MIXTURES)
def test_each_has_the_posterior_of_its_definition(case, formulation):
    fit = sample(case, formulation, 300)
    assert not disagreements(fit)
    assert (np.diff(fit.draws["class_p"]) >= 0).all()
    assert not {"p", "intercept", "recapture"} & fit.draws.keys()


# The first two hold every line of the mixture's template between them.
@pytest.mark.slow_in("durban-elston")
@pytest.mark.parametrize(
    "formulation",
    [
        "durban-elston",
        "marginal",
        *(pytest.param(name, marks=pytest.mark.slow) for name in GENERAL[1:-1]),
    ],
)
def test_every_formulation_samples_one_with_losses_and_gaps(formulation):
    fit = sample(GAPPY_MIXTURE, formulation, 200)
    assert not disagreements(fit, truth(fit, GAPPY_CELLS))


def test_rows_and_quadrature_agree_on_covariates():
    case = MORE_MIXTURES["mixture-covariates"]
    fits = sample(case, "marginal", 300), sample(case, "durban-elston", 200)
    assert agree(*fits, "N", "slope_weight", "class_p[1]", "class_share[1]")


def test_covariates_add_to_the_logit_of_each_class():
    known = MICE.dropna()
    observation = observation_for(problem_of(mixed(spec("Mh", known), covariates=["sex"])))
    class_p, shares = np.array([0.2, 0.6]), np.array([0.7, 0.3])
    draw = {"class_p": class_p, "class_share": shares, "slope_sex_m": 0.8}
    found = observation.chances(draw | {"share_sex_f": 0.4, "share_sex_m": 0.6})
    p = special.expit(special.logit(class_p) + np.array([[0], [0.8]]))
    is_male, hits = (known.sex == "m").to_numpy(int), known[OCCASIONS].to_numpy().sum(axis=1)
    own = p[is_male] ** hits[:, None] * (1 - p[is_male]) ** (4 - hits[:, None]) @ shares
    np.testing.assert_allclose(np.exp(found.of_seen), own * np.array([0.4, 0.6])[is_male])
    assert np.exp(found.of_unseen) == pytest.approx([0.4, 0.6] @ (1 - p) ** 4 @ shares)


def likeliest(file, name):
    """N and the AIC, with N in the likelihood."""
    problem = problem_of(mixed({"data": {"file": str(shared_file(file))}, "model": {"name": name}}))
    observation, seen = observation_for(problem), problem.data.individuals
    extra = {"Mh": 0, "Mbh": 1, "Mth": problem.data.occasions - 1}[name]

    def cost(x):
        draw = {"class_p": special.expit(x[1:3]), "class_share": special.expit([x[3], -x[3]])}
        draw |= {"Mth": {"time_effect": np.r_[0, x[4:]]}, "Mbh": {"behaviour": x[-1]}}.get(name, {})
        chances, unseen = observation.chances(draw), np.exp(x[0])
        ways = special.gammaln(seen + unseen + 1) - special.gammaln(unseen + 1)
        return -(ways + chances.of_seen.sum() + unseen * chances.of_unseen)

    best = optimize.minimize(cost, np.r_[3, -2, 0, 1, np.zeros(extra)])
    return seen + np.exp(best.x[0]), 2 * best.fun + 2 * len(best.x)


@pytest.mark.parametrize(
    ("file", "sizes", "aics"),
    [
        ("hare.csv", [76.71, 76.30, 81.16], [77.149, 76.316, 78.526]),
        ("edwardsandeberhardt.inp", [135.48, 132.41, 112.61], [369.616, 342.589, 369.031]),
    ],
)
def test_the_likelihood_peaks_where_others_find_it(file, sizes, aics):
    """The cottontails' Mh is MARK's, and the rest were computed apart from recapjags."""
    found = np.array([likeliest(file, name) for name in ("Mh", "Mth", "Mbh")])
    # One unit of the last digit given.
    np.testing.assert_allclose(found[:, 0], sizes, atol=0.01)
    np.testing.assert_allclose(found[:, 1] - found[0, 1], np.subtract(aics, aics[0]), atol=0.001)


@pytest.mark.parametrize(
    "case",
    [
        mixed(spec("Mth", SMALL[:10])),
        mixed(spec("Mtbh", SMALL[:10], intercept=normal(-0.5, 1)), time="random", classes=3),
        mixed(spec("Mth", SMALL[:10], p=0.4)),
    ],
    ids=["fixed", "random", "one-level"],
)
def test_the_evidence_is_the_mean_likelihood_under_the_prior(case):
    fit, rng = sample(case, "marginal", 1000), np.random.default_rng(0)
    found = by_bridge(fit.problem, fit.draws, rng)
    oracle = Oracle(case["data"], case["model"], fit.priors)
    points = rng.normal(size=(100_000, oracle.dimension))
    logs = special.logsumexp(oracle.log_joint(points), axis=1) + (points**2).sum(axis=1) / 2
    likelihoods = np.exp(logs - logs.max())
    error = likelihoods.std() / likelihoods.mean() / len(points) ** 0.5
    expected = logs.max() + np.log(likelihoods.mean())
    assert abs(found.log_evidence - expected) < 4 * np.hypot(error, found.error)


def test_a_group_that_lacks_an_occasion_centres_the_shifts_on_its_own():
    fit = recapjags.fit(MORE_MIXTURES["mixture-uneven"], draws=20)
    shifts = fit.draws["time_effect"]
    assert np.isnan(shifts[:, :, 1, 3]).all()
    np.testing.assert_allclose(np.nansum(shifts, axis=-1), 0, atol=1e-9)
    _, south = targets(fit.problem)
    standard = south.encode(fit.draws, np.random.default_rng(0))
    assert standard.shape[2] == 2 + 1 + 2
    decoded = next(south.decoded(standard[0]))[1]["time_effect"]
    np.testing.assert_allclose(decoded[:3], shifts[0, 0, 1, :3])


def test_summaries_give_mth_the_likelihood_of_the_histories():
    summaries = {
        "frequencies": np.bincount(SMALL.sum(axis=1))[1:].tolist(),
        "caught": SMALL.sum(axis=0).tolist(),
    }
    draw = {"class_p": np.array([0.2, 0.6]), "class_share": np.array([0.7, 0.3])}
    draw["time_effect"] = np.array([-1, 0.5, 0.2, 0.3])
    first, second = (
        observation_for(problem_of(mixed(spec("Mth", data)))).chances(draw).of_seen.sum()
        for data in (SMALL, summaries)
    )
    assert first == pytest.approx(second)
    with pytest.raises(InputError, match="needs each animal's history"):
        problem_of(mixed(spec("Mbh", summaries)))


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (spec("Mbh", recapture=0.3), "priors.recapture: Mbh has no such parameter"),
        (spec("Mth", time_sd={"dist": "half_normal", "sd": 1}), 'set time = "random"'),
    ],
)
def test_mistakes(case, message):
    with pytest.raises(InputError, match=message):
        recapjags.render(mixed(case))
