import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import recapjags
from recapjags import InputError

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
from support.specs import MICE, OCCASIONS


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


@pytest.mark.slow_in("durban-elston", "rdl", "schofield-barker", "scd1")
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


@pytest.mark.slow_in("Mbh")
@pytest.mark.parametrize("model", ["Mbh", "Mt"])
def test_covariates_beside_other_effects(model):
    priors = {"individual_sd": 0.7} if "h" in model else {}
    case = spec({"name": model, "covariates": ["weight"]}, MICE, **priors)
    assert agree(
        *(sample(case, name, 200) for name in ("marginal", "durban-elston")), "N", "slope_weight"
    )


@pytest.mark.slow_in("Mh-durban-elston", "Mh-rdl", "Mh-schofield-barker", "Mh-scd1", "Mh-scd2")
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


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (spec({"name": "M0", "covariates": ["wieght"]}, MICE), "Did you mean 'weight'"),
        (spec({"name": "M0", "covariates": ["weight"]}, MICE.replace({15.0: "big"})), "also 'big'"),
        (spec({"name": "M0", "covariates": ["weight"], "standardise": False}, MICE), "own units"),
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
