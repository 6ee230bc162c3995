import numpy as np
import pytest

import recapjags
from recapjags import InputError, UnsupportedError
from recapjags.verification.agreement import scores

from support.cases import (
    GENERAL,
    agree,
    disagreements,
    sample,
    spec,
)
from support.specs import NORTH, SOUTH, TWO, years


@pytest.mark.parametrize("formulation", [*GENERAL, "george-robert"])
def test_separate_groups_are_as_if_fitted_alone(formulation):
    fit = sample(spec("Mt", TWO), formulation)
    for index, histories in enumerate((NORTH, SOUTH)):
        alone = recapjags.exact(spec("Mt", histories)).N
        assert all(score.agrees for score in scores(fit.draws["N_group"][:, :, index], alone))
    np.testing.assert_equal(fit.draws["N"], fit.draws["N_group"].sum(axis=2))
    assert fit.idata.posterior["p"].dims == ("chain", "draw", "group", "occasion")
    assert "p[south, 4]" in fit.rows


@pytest.mark.slow_in("durban-elston", "schofield-barker")
@pytest.mark.parametrize("formulation", [name for name in GENERAL if name != "rdl"])
def test_with_shared_detection_poisson_groups_add_up_to_one(formulation):
    def case(data, mean, **model):
        prior = {"dist": "poisson", "mean": mean, "max": round(2.3 * mean)}
        return spec({"name": "Mh"} | model, data, N=prior, individual_sd=0.8)

    fit = sample(case(TWO, 26, detection="shared"), formulation, 300)
    assert not disagreements(fit, recapjags.exact(case(np.vstack([NORTH, SOUTH]), 52)).N)


def test_a_ten_year_decline_is_recovered():
    row = sample(years(-0.1, random_effect=True), "marginal").rows["abundance_year_slope"]
    assert row["upper"] < 0
    assert abs(row["mean"] + 0.1) < 4 * row["sd"]


@pytest.mark.slow_in("durban-elston", "schofield-barker")
@pytest.mark.parametrize("formulation", ["schofield-barker", "durban-elston", "scd1", "scd2"])
def test_formulations_agree_on_a_trend(formulation):
    case = years(-0.08, start=25, max=45)
    fits = (sample(case, name, 300) for name in (formulation, "marginal"))
    assert agree(*fits, "N", "abundance_year_slope", "abundance_intercept")


def test_rdl_refuses_a_trend_and_says_why():
    with pytest.raises(UnsupportedError, match=r"no node N.*schofield-barker"):
        recapjags.render(years(0), formulation="rdl")


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (spec({"name": "M0", "detection": "shared"}), "several groups"),
        (
            spec(
                {"name": "Mb", "detection": "shared"},
                TWO,
                N={"dist": "uniform"},
                p={"dist": "beta", "a": 2, "b": 2},
            ),
            "no posterior",
        ),
        (spec(N={"dist": "log_linear"}), "the data have one"),
        (
            spec("M0", TWO, N={"dist": "log_linear", "covariates": ["area"]}),
            "group_covariates.area",
        ),
    ],
)
def test_mistakes(case, message):
    with pytest.raises(InputError, match=message):
        recapjags.render(case)
