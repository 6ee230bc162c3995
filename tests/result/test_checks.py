import re
import subprocess

import numpy as np
import pytest
from scipy import special, stats

import recapjags
from benchmarks import surveys
from recapjags.models import observation_for
from recapjags.problem import Problem
from recapjags.result.arviz_bridge import smoothed_weights
from recapjags.result.checks import CHECKS

from support.cases import failed, spec, warning_of
from support.specs import RELEASED, SD, resight, secr, survey

OF_THE_MODEL = {check.name for check in CHECKS if check.tests_model}
# A right answer is this unlucky once in 16,000 times.
RARE = 1 / 16_000


def exact_posteriors(make, count):
    return [recapjags.exact(make(np.random.default_rng(seed))) for seed in range(count)]


def test_a_true_model_is_seldom_contradicted_and_a_rich_survey_does_not_lean():
    results = [set(failed(each)) for each in exact_posteriors(surveys.closed, 100)]
    assert sum(bool(each & OF_THE_MODEL) for each in results) <= stats.binom.isf(RARE, 100, 0.04)
    assert not any("priors" in each for each in results)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("Individual SD of 1", "too low. Try Mh"),
        ("p from 0.14 to 0.41 by occasion", "Try Mt"),
        ("Trap-happy, +1.5", "trap-happy.*too low. Try Mb"),
        ("Trap-shy, -1.5", "trap-shy.*too high. Try Mb"),
        ("Animals stay 4 occasions of 8", "closure.*too high"),
        ("p fixed at 0.15, and is 0.25", "more often than the fixed p.*too high"),
        ("p ~ Beta(100, 100), and is 0.25", "prior on p.*would raise"),
    ],
)
def test_a_strong_violation_is_caught_and_explained(name, words):
    case = surveys.VIOLATED[name]
    caught = [each for each in exact_posteriors(case.spec, 20) if case.check in failed(each)]
    assert len(caught) >= 16
    assert all(re.search(words, warning_of(each, case.check)) for each in caught)


def test_heterogeneity_and_erratic_occasions_do_not_pass_for_behaviour():
    results = exact_posteriors(lambda rng: surveys.closed(rng, sd=1, time_sd=0.8), 40)
    assert sum("behaviour" in failed(each) for each in results) <= stats.binom.isf(RARE, 40, 0.05)


def test_under_occasion_effects_behaviour_is_never_said_to_have_passed():
    results = exact_posteriors(lambda rng: surveys.closed(rng, behaviour=-0.7) | {"model": "Mt"}, 5)
    assert [c.passed for r in results for c in r.checks if c.name == "behaviour"].count(True) == 0


def grouped(by_name, model, **priors):
    groups = {
        name: {"histories": y[y.any(axis=1)]}
        if y.any()
        else {"frequencies": [0], "occasions": y.shape[1]}
        for name, y in by_name.items()
    }
    return {"data": {"groups": groups}, "model": model, "priors": priors, "sampling": {"seed": 1}}


def test_one_group_is_not_hidden_among_sound_ones():
    rng = np.random.default_rng(0)
    sound = {f"site{k}": surveys.histories(rng, -1.2, 150, 8) for k in range(7)}
    odd = {
        "bait": surveys.histories(rng, -1.6, 150, 8, 2),
        "tiny": np.eye(8, dtype=int)[[0, 1, 2, 5]],
    }
    odd["tiny"][0, 4] = 1
    fit = recapjags.fit(grouped(sound | odd, "M0"))
    assert warning_of(fit, "behaviour").startswith("In group 'bait'")
    assert "prior on p" in warning_of(fit, "priors")


def test_a_crash_is_not_put_down_to_detection():
    rng, trend = np.random.default_rng(0), {"dist": "log_linear", "covariates": ["year"]}
    years = {
        str(2001 + k): surveys.histories(rng, -1.1, n, 5) for k, n in enumerate([100] * 4 + [0])
    }
    pooled = recapjags.fit(
        grouped(years, {"name": "M0", "detection": "pooled"}, N=trend), draws=3000
    )
    assert pooled.rows["N_group[2005]"]["lower"] == 0
    shared = recapjags.fit(grouped(years, {"name": "M0", "detection": "shared"}, N=trend))
    assert "random_effect = true" in warning_of(shared, "Poisson abundance")


def test_sessions_with_unlike_sigma_are_told_to_part():
    case = surveys.VIOLATED["Two sessions, pooled, with sigma 25 and 50"].spec(
        np.random.default_rng(0)
    )
    fit = recapjags.fit(case | {"sampling": {"warmup": 50}}, chains=1, draws=50, seed=1)
    assert re.search("shared sigma.*lowest in 'wet'.*separate", warning_of(fit, "shared detection"))


def test_a_fixed_value_that_fits_is_not_blamed_for_heterogeneity():
    data = {"occasions": 18, "frequencies": [43, 16, 8, 6, 0, 2, 1]}
    exact = recapjags.exact({"data": data, "model": "M0", "priors": {"p": 0.082}})
    assert failed(exact) == ["heterogeneity"]


def test_unequal_ranges_are_caught():
    case = surveys.VIOLATED["A quarter range three times as far"].spec(np.random.default_rng(0))
    fit = recapjags.fit(case | {"sampling": {"warmup": 50}}, chains=1, draws=50, seed=1)
    assert "density is probably too low" in warning_of(fit, "spread of recaptures")


def test_an_effect_that_the_model_has_is_not_checked_and_one_that_cannot_be_says_why():
    checks = {check.name: check for check in recapjags.exact("hares").checks}
    assert list(checks) == ["behaviour", "time", "closure", "recaptures", "priors"]
    assert (checks["closure"].passed, checks["closure"].reason) == (
        None,
        "it needs each animal's history",
    )


def test_a_barely_identified_model_leans_on_its_priors():
    truth = {"N": 300, "occasions": 12, "p": 0.03, "behaviour": 0.7, "time_sd": 0.5}
    fit = recapjags.fit(recapjags.simulate({"model": "Mtb", "truth": truth}))
    assert "prior on behaviour" in warning_of(fit, "priors")


def test_reweighting_foretells_the_posterior_under_the_weaker_prior():
    def under(worth):
        prior = {"dist": "beta", "a": worth, "b": 2 * worth}
        data = {"occasions": 5, "frequencies": [150, 40, 5]}
        return recapjags.exact({"data": data, "model": "M0", "priors": {"p": prior}})

    strong, weak = under(16), under(8)
    foretold = re.search(r"raise its upper limit by about (\d+)%", warning_of(strong, "priors"))
    actual = 100 * (weak.rows["N"]["upper"] / strong.rows["N"]["upper"] - 1)
    # It is rounded, and takes the slope at the stated prior, which overshoots by up to 2 log 2.
    assert actual <= int(foretold[1]) + 1
    assert int(foretold[1]) - 1 <= 2 * np.log(2) * actual


def test_a_prior_so_strong_that_halving_it_changes_nothing_is_still_caught():
    exact = recapjags.exact(spec(p={"dist": "beta", "a": 900, "b": 100}))
    assert "less often than the priors" in warning_of(exact, "recaptures")


def test_a_uniform_prior_that_cuts_in_is_named():
    exact = recapjags.exact(spec(p={"dist": "uniform", "min": 0.5, "max": 1}))
    assert re.search("close to its min.*raise N", warning_of(exact, "priors"))


def test_smoothing_tames_the_largest_weights_and_keeps_their_order():
    log_weights = np.random.default_rng(0).normal(0, 2, 4000)
    smoothed, raw = smoothed_weights(log_weights), special.softmax(log_weights)
    assert not np.allclose(smoothed, raw)
    assert stats.spearmanr(smoothed, raw).statistic > 0.999


def test_an_estimator_that_covers_too_little_says_so():
    few_sightings = RELEASED | {"unmarked_sightings": 10}
    assert "likelihood" in warning_of(recapjags.exact(resight(few_sightings)), "estimator")
    many = {"occasions": 7, "frequencies": [3, 2, 2], "marks_known": 8, "unmarked_sightings": 900}
    assert failed(recapjags.exact(resight(many, estimator="mean-p"))) == []
    assert "estimator" not in failed(
        recapjags.exact(resight(few_sightings, SD, estimator="likelihood"))
    )


@pytest.mark.parametrize(
    ("case", "draw"),
    [
        (spec("Mbh"), {"intercept": -1.5, "behaviour": 1, "individual_sd": 1}),
        (resight(RELEASED, SD, replacement=True), {"intercept": -0.5, "individual_sd": 0.8}),
        (secr(survey(usage=["111", "101", "011", "001"])), {"g0": 0.6, "sigma": 45}),
        (secr(survey(count=True), detector="count"), {"g0": 0.6, "sigma": 45}),
    ],
    ids=["closed", "poisson", "proximity", "count"],
)
def test_simulating_the_seen_is_simulating_all_and_keeping_the_seen(case, draw):
    observation = observation_for(Problem.from_spec(recapjags.load_spec(case)))
    rng = np.random.default_rng(0)
    of_all = observation.simulate_counts(rng, draw, 100_000).sum(axis=1)
    direct = observation.simulate_seen(rng, draw, 30_000).counts
    assert stats.ks_2samp(of_all[of_all > 0], direct).pvalue > RARE


@pytest.fixture(scope="module")
def varied():
    return surveys.closed(np.random.default_rng(0), sd=1.5) | {"title": "<b>Voles</b>"}


def test_the_summary_and_the_report_open_with_the_answer_and_the_checks(varied, cli, tmp_path):
    fit = recapjags.fit(varied, seed=1, out=tmp_path / "fit.nc")
    median, lower, upper = (f"{fit.rows['N'][key]:.0f}" for key in ("median", "lower", "upper"))
    assert (
        f"{median} animals (posterior median; 95% credible interval {lower} to {upper})"
        in fit.answer
    )
    printed = cli("summary", tmp_path / "fit.nc", "--report", tmp_path / "fit.html").out
    page = (tmp_path / "fit.html").read_text()
    for text in (printed, page, repr(fit), fit._repr_html_()):
        places = [
            text.index(each) for each in (fit.answer, "Checks passed", "Checks failed", "Try Mh")
        ]
        assert places == sorted(places)
    assert "model M0 (Otis et al. 1978)" in page
    assert "it failed for heterogeneity" in page
    assert "<li>Plummer, M. (2003)" in page
    assert "<b>Voles" not in page


def test_a_returned_export_is_checked(varied, tmp_path):
    folder = recapjags.export(varied, tmp_path / "out", formulation="scd2", draws=500)
    subprocess.run(["jags", "run.jags"], cwd=folder, check=True, capture_output=True)
    assert "Try Mh" in warning_of(recapjags.load(folder), "heterogeneity")
