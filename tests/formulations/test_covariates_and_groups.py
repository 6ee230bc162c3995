import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import recapjags
from recapjags import InputError, UnsupportedError
from recapjags.verification.agreement import scores

from support import shared_file
from support.cases import (
    GENERAL,
    SMALL,
    agree,
    as_distribution,
    disagreements,
    sample,
    spec,
)
from support.oracle import Oracle
from support.specs import MICE, NORTH, OCCASIONS, SOUTH, TWO, years


def by_importance_sampling(fit, draws=600_000):
    """The posterior of N for M0 with weight and sex, from the model's definition."""
    rng, (weight, _) = np.random.default_rng(0), fit.problem.animal_covariates
    x, counts = (MICE["weight"] - weight.centre) / weight.scale, MICE[OCCASIONS].sum(axis=1)
    level, slope, contrast = rng.normal([[-0.5], [0], [0]], 0.7, (3, draws))
    mean, male = rng.normal(0, 0.3, draws), rng.random(draws)
    z, weights = np.polynomial.hermite_e.hermegauss(15)

    def chance(count, value, sex):
        points = [(mean + node, w / weights.sum()) for node, w in zip(z, weights, strict=True)]
        total = 0
        for at, density in points if np.isnan(value) else [(value, stats.norm.pdf(value, mean))]:
            for label, share, shift in (("f", 1 - male, 0), ("m", male, contrast)):
                if sex == label or pd.isna(sex):
                    p = special.expit(level + slope * at + shift)
                    total = total + density * share * p**count * (1 - p) ** (4 - count)
        return total

    seen = np.prod([chance(*row) for row in zip(counts, x, MICE["sex"], strict=True)], axis=0)
    sizes, unseen = np.arange(len(MICE), 56), chance(0, np.nan, None)
    joint = np.array(
        [special.perm(N, len(MICE)) / N * seen * unseen ** (N - len(MICE)) for N in sizes]
    )
    assert joint.sum() ** 2 / (joint.sum(axis=0) ** 2).sum() > 4000
    return as_distribution(sizes, joint.sum(axis=1) / joint.sum())


_truth = []


@pytest.mark.parametrize("formulation", GENERAL)
def test_individual_covariates_with_missing_values(formulation):
    case = spec(
        {"name": "M0", "covariates": ["weight", "sex"]},
        MICE,
        intercept={"dist": "normal", "mean": -0.5, "sd": 0.7},
        slope={"dist": "normal", "mean": 0, "sd": 0.7},
        covariate_mean={"dist": "normal", "mean": 0, "sd": 0.3},
        covariate_sd=1,
    )
    fit = sample(case, formulation)
    if not _truth:
        _truth.append(by_importance_sampling(fit))
    assert not disagreements(fit, _truth[0])


@pytest.mark.parametrize("model", ["Mbh", "Mt"])
def test_covariates_beside_other_effects(model):
    priors = {"individual_sd": 0.7} if "h" in model else {}
    case = spec({"name": model, "covariates": ["weight"]}, MICE, **priors)
    assert agree(
        *(sample(case, name, 200) for name in ("marginal", "durban-elston")), "N", "slope_weight"
    )


@pytest.mark.parametrize("formulation", GENERAL)
@pytest.mark.parametrize("model", ["M0", "Mh"])
def test_a_covariate_of_occasions(model, formulation):
    effort = np.array([0, 2, 0.5, 1.5])
    priors = {"intercept": {"dist": "normal", "mean": -1, "sd": 1}, "slope": 0.8}
    priors |= {"individual_sd": 0.5} if model == "Mh" else {}
    case = spec({"name": model, "covariates": ["effort"], "standardise": False}, **priors)
    case["data"] = {"histories": SMALL, "occasion_covariates": {"effort": effort}}

    class WithEffort(Oracle):
        def parameters(self, normals):
            levels, *rest = super().parameters(normals)
            return levels + 0.8 * effort, *rest

    truth = as_distribution(*WithEffort(SMALL, case["model"], case["priors"]).posterior())
    assert not disagreements(sample(case, formulation, 300), truth)


def test_a_heading_cannot_break_out_of_its_node():
    frame = MICE.rename(columns={"weight": "Größe] <- 1 }\n#"})
    case = spec({"name": "M0", "covariates": ["Größe] <- 1 }\n#"]}, frame)
    assert "slope_Groe1" in recapjags.fit(case, draws=10).rows


@pytest.mark.parametrize("formulation", [*GENERAL, "george-robert"])
def test_separate_groups_are_as_if_fitted_alone(formulation):
    fit = sample(spec("Mt", TWO), formulation)
    for index, histories in enumerate((NORTH, SOUTH)):
        alone = recapjags.exact(spec("Mt", histories)).N
        assert all(score.agrees for score in scores(fit.draws["N_group"][:, :, index], alone))
    np.testing.assert_equal(fit.draws["N"], fit.draws["N_group"].sum(axis=2))
    assert fit.idata.posterior["p"].dims == ("chain", "draw", "group", "occasion")
    assert "p[south, 4]" in fit.rows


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
        (spec({"name": "M0", "covariates": ["wieght"]}, MICE), "Did you mean 'weight'"),
        (spec({"name": "M0", "covariates": ["weight"]}, MICE.replace({15.0: "big"})), "also 'big'"),
        (spec({"name": "M0", "detection": "shared"}), "several groups"),
        (spec({"name": "M0", "covariates": ["weight"], "standardise": False}, MICE), "own units"),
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


@pytest.mark.slow
@pytest.mark.parametrize("formulation", GENERAL[:5])
@pytest.mark.parametrize(
    ("file", "model", "bound"),
    [
        ("deermice.csv", {"name": "Mb", "covariates": ["weight", "sex"]}, 90),
        ("huggins.inp", "M0", 260),
    ],
)
def test_formulations_agree_on_real_data(file, model, bound, formulation):
    case = spec(model, {"file": shared_file(file)}, N={"dist": "jeffreys", "max": bound})
    assert agree(sample(case, formulation), sample(case, "marginal"))
