from contextlib import closing

import numpy as np
import pytest

import recapjags
from recapjags import EngineError, InputError
from recapjags.building.builder import Builder
from recapjags.engine import open_engine
from recapjags.formulations import supporting
from recapjags.problem import Problem
from recapjags.spec import Fixed
from recapjags.spec.defaults import slots

from support.cases import MODELS, simulate, spec
from support.specs import secr, survey

PRIORS = {
    "probability": [
        0.3,
        {"dist": "beta", "a": 0.5, "b": 20},
        {"dist": "uniform", "min": 0.05, "max": 0.6},
    ],
    "link": [-1, {"dist": "normal", "mean": 1, "sd": 30}, {"dist": "uniform", "min": -4, "max": 0}],
    "scale": [
        2,
        {"dist": "inverse_gamma", "shape": 0.001, "scale": 0.001},
        {"dist": "gamma", "shape": 0.5, "rate": 0.5},
        {"dist": "uniform", "min": 0, "max": 10},
    ],
}
KINDS = {"p": "probability", "recapture": "probability", "intercept": "link", "behaviour": "link"}


def random_spec(rng):
    def pick(options):
        return options[rng.integers(len(options))]

    model = {"name": pick(MODELS)}
    if "t" in model["name"]:
        model["time"] = pick(["fixed", "random"])
    if "h" in model["name"]:
        model["heterogeneity"] = pick(
            ["logit-normal", "probit-normal", "mixture"] + ["beta"] * (model["name"] == "Mh")
        )
    levels = rng.normal(rng.uniform(-2.5, 1.5), 0.7, pick([2, 3, 8, 40]))
    histories = simulate(pick([12, 40, 150]), levels, rng.uniform(0, 2), seed=rng.integers(1000))
    priors = {
        "N": {"dist": pick(["jeffreys", "uniform"]), "max": len(histories) + pick([1, 10, 200])}
    }
    for slot in slots(recapjags.load_spec(spec(model)).model, None)[1:]:
        key = pick(slot.keys)
        is_known = isinstance(slot.default, Fixed)
        priors[key] = 2 if is_known else pick(PRIORS[KINDS.get(key, "scale")])
    return spec(model, histories, **priors)


@pytest.mark.slow_in("7", "13", "15")
@pytest.mark.parametrize("seed", range(40))
def test_random_specs_start_from_valid_values(seed):
    case = random_spec(np.random.default_rng(seed))
    with closing(open_engine(1)) as engine:
        for name in supporting(Problem.from_spec(recapjags.load_spec(case))):
            builder = Builder(Problem.from_spec(recapjags.load_spec(case, formulation=name)))
            engine.start(builder.program(seed, chains=2), 0, lambda steps: None)
            engine.extend(1, 1, lambda steps: None)
            assert engine.draws()["N"].min() >= len(case["data"])


@pytest.mark.parametrize(
    ("case", "formulation", "message"),
    [
        (spec("Mh", N={"dist": "jeffreys", "max": 10**9}), "rdl", "Use scd1, scd2 or marginal"),
        (
            {"data": {"frequencies": [5, 3], "occasions": 10**9}, "model": "M0"},
            None,
            "limit is 500",
        ),
        ({"data": {"frequencies": [10**30, 3]}, "model": "M0"}, None, "animals"),
        (secr(survey(), spacing=0.001), "marginal", "Use durban-elston, rdl, schofield-barker"),
        (spec(sampling={"draws": 10**10}), None, "draws asked for"),
    ],
)
def test_past_a_limit_it_refuses(case, formulation, message):
    with pytest.raises(InputError, match=message):
        recapjags.fit(case, formulation=formulation)


def test_a_file_past_the_limit_is_not_read(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10**10)
    with pytest.raises(InputError, match="larger than the limit"):
        recapjags.data(tmp_path / "huge.csv")


def test_mb_with_no_decline_in_first_captures_is_warned_of():
    data = {"caught": [5, 8, 11], "recaptured": [0, 2, 4]}
    assert "do not decline" in recapjags.fit(spec("Mb", data), draws=10).warnings[0]


def test_an_error_from_jags_is_put_in_the_users_terms():
    with pytest.raises(EngineError, match="far from anything that the data allow"):
        recapjags.fit(spec("M0", intercept=-40))


def test_a_failed_save_leaves_the_earlier_result(tmp_path, monkeypatch):
    fit = recapjags.fit("hares-m0", draws=10, out=tmp_path / "fit.nc")
    before = (tmp_path / "fit.nc").read_bytes()

    def fill_the_disk(tree, path, **options):
        path.write_bytes(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("xarray.DataTree.to_netcdf", fill_the_disk)
    with pytest.raises(InputError, match="No space left"):
        fit.save(tmp_path / "fit.nc")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_a_very_vague_variance_prior_does_not_swell_the_quadrature():
    def points(shape):
        prior = {"dist": "inverse_gamma", "shape": shape, "scale": shape}
        return Builder(
            Problem.from_spec(recapjags.load_spec(spec("Mh", individual_variance=prior)))
        ).data["Q"]

    assert points(0.001) == points(0.5)


def test_a_bound_far_below_the_priors_mean():
    case = spec(N={"dist": "poisson", "mean": 10_000, "max": 150})
    assert recapjags.check(recapjags.fit(case)).passed
