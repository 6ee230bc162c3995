"""A live-trap model with sex, behaviour and a density covariate is calibrated."""

import pytest

import recapjags

from support.calibration import miscalibrated

MODEL = {
    "name": "secr",
    "detector": "multi",
    "buffer": 90,
    "spacing": 10,
    "covariates": {"g0": ["behaviour"], "sigma": ["sex"], "density": ["x"]},
}
PRIORS = {
    "N": {"dist": "poisson", "mean": 70},
    "g0": {"dist": "uniform", "min": 0.1, "max": 0.4},
    "sigma": {"dist": "uniform", "min": 16, "max": 28},
    "slope": {"dist": "normal", "sd": 0.7},
    "sigma_slope": {"dist": "normal", "sd": 0.2},
    "density_slope": {"dist": "normal", "sd": 0.5},
}


def from_the_prior(rng):
    values = {"N": int(rng.poisson(70)), "g0": rng.uniform(0.1, 0.4), "sigma": rng.uniform(16, 28)}
    spreads = {"g0_behaviour": 0.7, "sigma_sex_m": 0.2, "density_x": 0.5}
    slopes = {name: rng.normal(0, sd) for name, sd in spreads.items()}
    share = rng.uniform()
    truth = values | {
        "traps": {"rows": 5, "columns": 5, "spacing": 30},
        "occasions": 4,
        "slopes": slopes,
        "classes": {"sex": {"f": share, "m": 1 - share}},
        "unknown_class": 0.15,
    }
    scenario = {"model": MODEL, "priors": PRIORS, "truth": truth}
    data = recapjags.simulate(scenario, seed=int(rng.integers(10**9))).data
    # A survey must see both sexes. Choosing by the data alone leaves the ranks uniform.
    if not {"f", "m"} <= set(data.histories["sex"]):
        return from_the_prior(rng)
    known = values | {f"slope_{name}": value for name, value in slopes.items()}
    return {"data": data, "model": MODEL, "priors": PRIORS}, known | {"share_sex_f": share}


@pytest.mark.slow
def test_the_truth_ranks_uniformly():
    assert miscalibrated(from_the_prior) == []
