"""Simulated studies on which a default once gave a wrong answer with no warning."""

import warnings
from pathlib import Path

import numpy as np
import pytest

import recapjags
from recapjags.result.summary import scalars
from recapjags.verification.agreement import scores

from support import shared_file
from support.cases import agree, disagreements, failed, warning_of
from support.specs import KNOWN, RELEASED, resight

INPUTS = Path(__file__).parent / "inputs"


def tables(name, model=None, **priors):
    spec = recapjags.load_spec(INPUTS / f"{name}.toml").model_dump(exclude_none=True)
    return spec | {"model": spec["model"] | (model or {}), "priors": spec["priors"] | priors}


def fitted(name, model=None, **options):
    return recapjags.fit(tables(name, model), seed=1, **options)


def is_near(fit, name, median, lower, upper):
    """Whether these are its quantiles, to four Monte Carlo errors of either run, and rounding."""
    draws, error = dict(scalars(fit.draws, fit.axes))[name], 4 * np.sqrt(2)
    for level, value in ((0.5, median), (0.025, lower), (0.975, upper)):
        reach = error * np.sqrt(level * (1 - level) / min(fit.rows[name]["ess"], 1000))
        if not np.mean(draws < value) - reach < level < np.mean(draws <= value) + reach:
            return False
    return True


def holds(row, truth):
    return row["lower"] <= truth <= row["upper"]


@pytest.mark.parametrize("formulation", ["marginal", "george-robert"])
def test_thirty_occasions_invent_no_captures(formulation):
    exact = recapjags.exact(INPUTS / "mt-many-occasions/spec.toml")
    row = exact.rows["N"]
    assert [row["median"], row["lower"], row["upper"]] == pytest.approx([99, 80, 130], abs=1)
    fit = fitted("mt-many-occasions/spec", formulation=formulation)
    assert not disagreements(fit, exact.N)
    assert fit.warnings == []


def test_a_stated_flat_prior_on_thirty_occasions_keeps_its_meaning_and_is_named():
    exact = recapjags.exact(tables("mt-many-occasions/spec", p={"dist": "beta", "a": 1, "b": 1}))
    assert exact.rows["N"]["median"] == 77
    assert "prior on p, beta(a = 1, b = 1)" in warning_of(exact, "priors")
    assert "would raise" in warning_of(exact, "priors")


def test_the_cottontails_interval_holds_their_known_number():
    fit = recapjags.fit(shared_file("edwardsandeberhardt.inp"), model="Mth", seed=1)
    assert holds(fit.rows["N"], 135)


def test_beta_heterogeneity_allows_none():
    beta, normal = (recapjags.exact(INPUTS / f"beta-sparse/{n}.toml") for n in ("spec", "normal"))
    assert holds(beta.rows["N"], 100)
    assert 0.25 < normal.N.cdf(beta.rows["N"]["median"]) < 0.75
    assert not disagreements(fitted("beta-sparse/spec"), beta.N)


def test_sites_that_share_detection_keep_their_own_sex_ratios():
    fit = fitted("shared-covariate-mix/spec")
    assert is_near(fit, "N_group[A]", 152, 141, 167)
    assert is_near(fit, "N_group[B]", 139, 103, 209)
    assert holds(fit.rows["share_sex_M_group[A]"], 0.9)
    assert holds(fit.rows["share_sex_M_group[B]"], 0.1)
    assert holds(fit.rows["share_sex_M"], 0.5)


def test_a_fall_in_detection_is_named_when_shared_and_is_no_trend_when_pooled():
    warning = warning_of(fitted("shared-false-trend/spec"), "shared detection")
    assert "lowest in '2006'" in warning
    assert 'detection = "pooled"' in warning
    pooled = fitted("shared-false-trend/spec", {"detection": "pooled"})
    assert holds(pooled.rows["abundance_year_slope"], 0)
    assert failed(pooled) == []


def test_a_slope_is_the_same_in_any_unit():
    share, percent = (
        fitted(f"slope-units/{name}").rows["abundance_cover_slope"] for name in ("spec", "percent")
    )
    error = np.hypot(share["mcse"], 100 * percent["mcse"])
    assert share["mean"] == pytest.approx(100 * percent["mean"], abs=4 * error)
    assert holds(share, 6)


def test_a_stated_slope_prior_is_for_each_unit_and_is_named():
    case = tables("slope-units/spec", abundance_slope={"dist": "normal", "sd": 1})
    fit = recapjags.fit(case, seed=1)
    assert fit.rows["abundance_cover_slope"]["upper"] < 4
    assert "abundance_cover_slope leans on the prior on abundance_slope" in warning_of(
        fit, "priors"
    )


def test_a_skewed_covariate_is_named_and_a_lognormal_mends_it():
    warning = warning_of(fitted("skewed-covariate/spec"), "normal covariates")
    assert "too high. Add mass to model.lognormal" in warning
    fit = fitted("skewed-covariate/spec", {"lognormal": ["mass"]})
    assert is_near(fit, "N", 121, 95, 169)
    assert failed(fit) == []


@pytest.mark.parametrize(
    ("name", "checks"),
    [
        ("secr-mask/default", []),
        ("secr-mask/tight", ["state space"]),
        ("secr-mask/coarse", ["mask spacing"]),
        ("secr-cage-traps/spec", ["detector type"]),
        ("multi-catch-as-proximity/spec", ["detector type"]),
    ],
)
def test_a_spatial_fault_fails_its_own_check_and_no_other(name, checks):
    assert failed(fitted(name, chains=1, draws=200)) == checks


@pytest.mark.parametrize("formulation", ["marginal", "scd1", "george-robert"])
def test_a_chosen_bound_does_not_hide_a_heavy_tail(formulation):
    case = {"data": {"frequencies": [40, 1], "occasions": 5}, "model": "M0"}
    fit = recapjags.fit(case, formulation=formulation, seed=1)
    assert any("tail of N is too heavy" in warning for warning in fit.warnings)


@pytest.mark.parametrize("formulation", ["marginal", "rdl", "scd1", "george-robert"])
def test_a_prior_with_infinite_density_gives_an_answer(formulation):
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        fit = fitted("slicer-stuck/spec", formulation=formulation, draws=1000)
        assert np.isfinite(fit.summary.to_numpy()).all()
    assert fit.rows["N"]["upper"] == 20


@pytest.mark.parametrize("estimator", ["likelihood", "median-p", "mean-p"])
@pytest.mark.parametrize("data", [RELEASED, KNOWN], ids=["released", "known"])
def test_no_unmarked_sightings_gives_about_the_marks(data, estimator):
    case = resight(data | {"unmarked_sightings": 0}, estimator=estimator)
    exact, fit = recapjags.exact(case), recapjags.fit(case)
    marks = data.get("marks_known") or exact.rows["marks"]["median"]
    assert marks <= exact.rows["N"]["median"] < marks + 1
    assert all(score.agrees for score in scores(fit.draws["N"], exact.N))
    assert agree(fit, recapjags.fit(case, formulation="bblne"), "p")
