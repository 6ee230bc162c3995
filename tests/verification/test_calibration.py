"""For the models that have no exact posterior."""

import numpy as np
import pandas as pd
import pytest
from scipy import special

from support.calibration import is_uniform, miscalibrated

OCCASIONS = 5


def normal(mean, sd):
    return {"dist": "normal", "mean": mean, "sd": sd}


def closed(model, fitted_sd=0.8):
    name = model["name"]

    def generate(rng):
        truth = {"N": rng.poisson(rng.gamma(10, 6))}
        priors = {"N": {"dist": "negative_binomial", "mean": 60, "size": 10}}
        priors["intercept"] = normal(-0.5, 0.5)
        levels = rng.normal(-0.5, 0.5, OCCASIONS)
        if "t" in name and "time" not in model:
            truth["intercept[2]"] = levels[1]
        else:
            truth["intercept"] = levels[:] = levels[0]
        if "time" in model:
            priors["time_sd"] = {"dist": "uniform", "min": 0.2, "max": 1}
            truth["time_sd"] = rng.uniform(0.2, 1)
            levels = levels + rng.normal(0, truth["time_sd"], OCCASIONS)
        if "b" in name:
            priors["behaviour"], truth["behaviour"] = normal(0, 0.6), rng.normal(0, 0.6)
        if "h" in name:
            priors["individual_sd"] = {"dist": "half_normal", "sd": fitted_sd}
            truth["individual_sd"] = abs(rng.normal(0, 0.8))
        effects = rng.normal(0, truth.get("individual_sd", 0), truth["N"])
        inverse_link = special.ndtr if "heterogeneity" in model else special.expit
        y = np.zeros((truth["N"], OCCASIONS), dtype=int)
        for t, level in enumerate(levels):
            p = inverse_link(level + effects + truth.get("behaviour", 0) * y.any(axis=1))
            y[:, t] = rng.random(truth["N"]) < p
        return {"data": y, "model": model, "priors": priors}, truth

    return generate


def mixture(rng):
    size, p, share = rng.poisson(60), rng.beta(3, 5, 2), rng.random()
    y = rng.random((size, OCCASIONS)) < rng.choice(p, (size, 1), p=[share, 1 - share])
    priors = {"N": {"dist": "poisson", "mean": 60}, "p": {"dist": "beta", "a": 3, "b": 5}}
    case = {"data": y, "model": {"name": "Mh", "heterogeneity": "mixture"}, "priors": priors}
    return case, {"N": size, "class_p[1]": p.min(), "class_p[2]": p.max()}


def covariates(rng):
    size, male = rng.poisson(70), rng.random()
    level, slope, contrast, effort_slope = rng.normal([-0.5, 0, 0, 0], 0.6)
    mean, sd = rng.normal(0, 0.5), rng.uniform(0.5, 1.5)
    weight, sex = rng.normal(mean, sd, size), rng.random(size) < male
    effort = np.linspace(-1, 1, OCCASIONS)
    p = special.expit((level + slope * weight + contrast * sex)[:, None] + effort_slope * effort)
    frame = pd.DataFrame(rng.random(p.shape) < p).add_prefix("y")
    frame = frame.assign(weight=np.where(rng.random(size) < 0.15, np.nan, weight), sex=sex * 1)
    if frame["sex"][frame.filter(like="y").any(axis=1)].nunique() < 2:
        # Refused, as a covariate must vary. Choosing by the data alone leaves the ranks uniform.
        return covariates(rng)
    case = {
        "data": {"histories": frame, "occasion_covariates": {"effort": effort}},
        "model": {"name": "M0", "covariates": ["weight", "sex", "effort"], "standardise": False},
        "priors": {
            "N": {"dist": "poisson", "mean": 70},
            "intercept": normal(-0.5, 0.6),
            "slope": normal(0, 0.6),
            "covariate_mean": normal(0, 0.5),
            "covariate_sd": {"dist": "uniform", "min": 0.5, "max": 1.5},
        },
    }
    slopes = {"slope_weight": slope, "slope_sex_1": contrast, "slope_effort": effort_slope}
    return case, slopes | {"N": size, "mean_weight": mean, "sd_weight": sd, "share_sex_1": male}


def trend(rng):
    intercept, slope, sd = rng.normal(4, 0.3), rng.normal(0, 0.08), abs(rng.normal(0, 0.2))
    sizes = rng.poisson(np.exp(intercept + slope * (np.arange(10) - 4.5) + rng.normal(0, sd, 10)))
    p = rng.beta(8, 16)
    groups = {str(2001 + g): {"histories": rng.random((N, 4)) < p} for g, N in enumerate(sizes)}
    priors = {
        "N": {"dist": "log_linear", "covariates": ["year"], "random_effect": True},
        "p": {"dist": "beta", "a": 8, "b": 16},
        "abundance_intercept": normal(4, 0.3),
        "abundance_slope": normal(0, 0.08),
        "abundance_sd": {"dist": "half_normal", "sd": 0.2},
    }
    model = {"name": "M0", "detection": "shared"}
    truth = {"abundance_intercept": intercept, "abundance_year_slope": slope, "abundance_sd": sd}
    truth |= {"N": sizes.sum(), "N_group[2010]": sizes[-1], "p": p}
    return {"data": {"groups": groups}, "model": model, "priors": priors}, truth


GENERATORS = {
    "covariates": covariates,
    "trend": trend,
    "Mtb": closed({"name": "Mtb"}),
    "Mth": closed({"name": "Mth"}),
    "Mbh": closed({"name": "Mbh"}),
    "Mtbh": closed({"name": "Mtbh"}),
    "random-Mt": closed({"name": "Mt", "time": "random"}),
    "random-Mth": closed({"name": "Mth", "time": "random"}),
    "probit-Mbh": closed({"name": "Mbh", "heterogeneity": "probit-normal"}),
    "mixture": mixture,
}


@pytest.mark.slow
@pytest.mark.parametrize("generate", GENERATORS.values(), ids=GENERATORS)
def test_ranks_are_uniform(generate):
    assert miscalibrated(generate) == []


@pytest.mark.slow
def test_a_wrong_prior_is_found():
    assert "individual_sd" in miscalibrated(closed({"name": "Mh"}, fitted_sd=0.25))


def test_intervals_half_as_wide_as_they_should_be_are_found():
    z = np.random.default_rng(0).normal(size=150)
    assert is_uniform(special.ndtr(z))
    assert not is_uniform(special.ndtr(2 * z))
