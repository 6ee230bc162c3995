"""For the models that have no exact posterior."""

import numpy as np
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


GENERATORS = {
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
