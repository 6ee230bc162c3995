"""Losses on capture, missing records, and groups with occasions of their own."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import recapjags
from benchmarks import surveys
from recapjags import InputError
from recapjags.verification.agreement import scores

from support import shared_file
from support.cases import GENERAL, MODELS, SMALL, agree, disagreements, failed, sample, spec, truth
from support.specs import GAPPY, GAPPY_CELLS, GAPS, OCCASIONS, RELEASED, UNEVEN, resight

FLAT = {"dist": "beta", "a": 1, "b": 1}


def test_these_losses_are_heavy_enough_to_matter():
    as_released = GAPPY.drop(columns="lost").fillna(0)
    right, wrong = (recapjags.exact(spec("M0", data)).N for data in (GAPPY, as_released))
    assert wrong.mean - right.mean > 2 * right.sd


@pytest.mark.parametrize("formulation", [*GENERAL, "george-robert"])
@pytest.mark.parametrize("model", ["M0", "Mt", "Mb"])
def test_alike_animals_agree_with_exact(model, formulation):
    case = GAPS[f"gappy-{model}"]
    assert not disagreements(sample(case, formulation), recapjags.exact(case).N)


@pytest.mark.slow_in("durban-elston", "rdl", "schofield-barker", "scd2")
@pytest.mark.parametrize(
    ("kind", "formulation"), [*(("Mh", name) for name in GENERAL), ("beta", "marginal")]
)
def test_unlike_animals_agree_with_exact(kind, formulation):
    case = GAPS[f"gappy-{kind}"]
    assert not disagreements(sample(case, formulation, 300), recapjags.exact(case).N)


@pytest.mark.slow_in("Mh-scd2", "Mth-scd2", "Mbh-scd2", "Mtbh-scd2", "probit-scd2")
@pytest.mark.parametrize("formulation", ["scd2", "marginal"])
@pytest.mark.parametrize("kind", [*MODELS, "probit"])
def test_every_model_has_the_posterior_of_its_definition(kind, formulation):
    fit = sample(GAPS[f"gappy-{kind}"], formulation, 300)
    assert not disagreements(fit, truth(fit, GAPPY_CELLS))


@pytest.mark.slow_in("gappy-beta", "uneven-Mtbh")
@pytest.mark.parametrize(
    ("kind", "formulation"),
    [
        ("gappy-beta", "scd1"),
        ("gappy-mixture", "scd1"),
        ("gappy-covariates", "rdl"),
        ("uneven-Mtbh", "scd2"),
    ],
)
def test_the_rest_are_one_posterior_in_two_formulations(kind, formulation):
    assert agree(*(sample(GAPS[kind], name, 300) for name in (formulation, "marginal")), "N")


def test_the_fit_says_what_it_assumed(tmp_path):
    fit = recapjags.fit(GAPS["gappy-Mh"], draws=200, out=tmp_path / "fit.nc")
    assert f"N includes the {GAPPY.lost.sum()} animal(s) lost on capture." in fit.notes
    assert any("at risk on every occasion that was run" in text for text in fit.warnings)
    reopened = recapjags.load(tmp_path / "fit.nc")
    np.testing.assert_equal(reopened.problem.data.at_risk, ~np.isnan(GAPPY_CELLS))
    recapjags.write_report(reopened, tmp_path / "report.html")
    assert "lost on capture ended there" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("model", ["M0", "Mtbh", {"name": "Mb", "occasion_covariates": ["rain"]}])
def test_an_occasion_missing_for_everyone_is_deleted(model):
    kept = pd.DataFrame(SMALL, columns=["y1", "y2", "y4", "y5"])
    with_gap = kept.assign(y3=np.nan).sort_index(axis=1)
    fits = [
        recapjags.fit(
            spec(model, {"histories": data, "occasion_covariates": {"rain": rain}}), draws=20
        )
        for data, rain in ((SMALL, [1, 4, 2, 8]), (with_gap, [1, 4, 99, 2, 8]))
    ]
    np.testing.assert_equal(fits[0].draws, fits[1].draws)
    assert "occasion 3 is missing" in fits[1].warnings[0]
    assert recapjags.render(fits[1].spec) == fits[0].code


@pytest.mark.parametrize("formulation", [*GENERAL, "george-robert"])
def test_groups_with_their_own_occasions_are_as_if_fitted_alone(formulation):
    fit = sample(spec("Mt", UNEVEN, p=FLAT), formulation)
    for index, source in enumerate(UNEVEN["groups"].values()):
        alone = recapjags.exact(spec("Mt", source, p=FLAT)).N
        assert all(score.agrees for score in scores(fit.draws["N_group"][:, :, index], alone))
    assert ("p[north, 4]" in fit.rows, "p[south, 4]" in fit.rows) == (True, False)
    assert [check.reason for check in fit.checks if "broke" in (check.reason or "")] == []


@pytest.mark.slow_in("rdl", "scd2")
@pytest.mark.parametrize("formulation", ["rdl", "scd2", "marginal"])
def test_with_heterogeneity_too(formulation):
    priors = {"p": FLAT, "individual_sd": 1.0}
    fit, south = sample(spec("Mth", UNEVEN, **priors), formulation, 200), UNEVEN["groups"]["south"]
    alone = truth(recapjags.fit(spec("Mth", south, **priors), draws=8))
    assert all(score.agrees for score in scores(fit.draws["N_group"][:, :, 1], alone))


def test_shared_occasions_stay_aligned_when_one_group_misses_one():
    gap = pd.DataFrame(SMALL, columns=OCCASIONS).assign(y2=np.nan)
    data = {"groups": {"whole": {"histories": SMALL}, "gap": {"histories": gap}}}
    nodes = recapjags.fit(spec({"name": "Mt", "detection": "shared"}, data), draws=8).program.data
    assert nodes["run"].tolist() == [[1, 1, 1, 1], [1, 0, 1, 1]]
    assert nodes["caught"][1].tolist() == (SMALL.sum(axis=0) * [1, 0, 1, 1]).tolist()


def test_gaps_raise_no_false_alarm_and_hide_no_heterogeneity():
    def alarms(sd):
        cases = (surveys.gappy(np.random.default_rng(seed), sd) for seed in range(30))
        return [failed(recapjags.exact(case)) for case in cases]

    assert sum(map(bool, alarms(0))) <= stats.binom.isf(1 / 16_000, 30, 0.05)
    assert sum("heterogeneity" in each for each in alarms(1.5)) >= 20


def test_resight_refuses_a_loss():
    data = {
        "histories": GAPPY,
        "unmarked_sightings": 9,
        "marks_released": RELEASED["marks_released"],
    }
    with pytest.raises(InputError, match="no place for a loss"):
        recapjags.render(resight(data))


def likeliest(posterior):
    return posterior.N.values[(posterior.N.probabilities / np.diff(posterior.N.edges)).argmax()]


@pytest.mark.parametrize(
    ("model", "estimate", "interval"),
    [("M0", 248.47, (237.1, 263.1)), ("Mt", 248.12, (236.8, 262.7))],
)
def test_the_possums_match_their_profile_likelihood(model, estimate, interval):
    """The posterior is in whole animals, and its limits lie about one above a profile's."""
    data = {"file": shared_file("possum_captures.csv")}
    posterior = recapjags.exact({"data": data, "model": model})
    assert posterior.problem.data.losses == 3
    assert likeliest(posterior) == pytest.approx(estimate, abs=1)
    assert [posterior.rows["N"][k] for k in ("lower", "upper")] == pytest.approx(interval, abs=1.5)


def test_the_cottontails_without_their_empty_occasion():
    histories = recapjags.exact(
        shared_file("edwardsandeberhardt.inp"), model="M0"
    ).problem.data.histories
    gappy = np.where(np.arange(18) == 15, np.nan, histories)
    whole, missing, deleted = (
        recapjags.exact(each, model="M0")
        for each in (histories, gappy, np.delete(histories, 15, 1))
    )
    assert missing.rows == deleted.rows
    assert missing.N.mean - whole.N.mean == pytest.approx(96.07 - 96.26, abs=0.03)


def test_the_capsids_fit():
    fit = recapjags.fit(shared_file("capsid.inp"), model="Mt", seed=1)
    assert (fit.problem.data.individuals, fit.problem.data.losses) == (1189, 7)
    assert recapjags.check(fit).passed
