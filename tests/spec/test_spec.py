import re

import numpy as np
import pytest

import recapjags
from recapjags import InputError, Spec, SpecError, UnsupportedError, load_spec
from recapjags.problem import Problem
from recapjags.spec import Data, Jeffreys, Model, Normal, Priors

DATA = {"frequencies": [5, 3, 1], "caught": [5, 5, 4], "recaptured": [0, 2, 3]}
BASE = {"data": DATA, "model": {"name": "Mh"}}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"prior": {}}, "unknown key 'prior'. Did you mean 'priors'?"),
        ({"model": {"name": "MH"}}, "model.name: unknown model 'MH'. Did you mean 'Mh'?"),
        ({"model": {}}, "model.name: is required"),
        ({"model": {"name": "M0", "time": "random"}}, "needs Mt, Mtb, Mth or Mtbh"),
        ({"model": {"name": "Mh", "heterogeneity": "none"}}, "without an h"),
        ({"priors": {"behavior": 1}}, "Did you mean 'behaviour'?"),
        ({"priors": {"N": {"dist": "jefreys"}}}, "priors.N: unknown distribution 'jefreys'. Did"),
        ({"priors": {"N": 100}}, "priors.N: should be a table"),
        ({"priors": {"N": {"dist": "poisson"}}}, "priors.N.mean: is required"),
        ({"priors": {"N": {"dist": "uniform", "max": 9}}}, "more than the 9 animals seen"),
        ({"priors": {"N": {"dist": "power", "exponent": -1}}}, "1 / N^exponent"),
        ({"priors": {"N": {"dist": "beta_binomial", "a": 1, "b": 1}}}, "needs max"),
        ({"priors": {"p": {"dist": "normal", "sd": 1}}}, "Allowed: beta, uniform"),
        ({"priors": {"p": 1.5}}, "priors.p: this parameter lies between 0 and 1"),
        ({"priors": {"p": True}}, "should be a number, not true"),
        ({"priors": {"p": 0.5, "intercept": 0}}, "Give only one"),
        ({"priors": {"intercept": {"dist": "normal", "sd": -1}}}, "priors.intercept.sd: should"),
        ({"priors": {"intercept": {"dist": "normal", "precision": 1}}}, "dist, mean, sd, variance"),
        ({"priors": {"intercept": float("nan")}}, "finite"),
        ({"priors": {"time_sd": 1}}, "priors.time_sd: Mh has no such parameter"),
        ({"formulation": {"name": "sdc2"}}, "Did you mean 'scd2'?"),
        ({"sampling": {"chains": 0}}, "sampling.chains: should be greater than or equal to 1"),
        ({"data": DATA | {"file": "a.csv"}}, "give one source"),
        ({"data": DATA | {"file": "a.csv"}}, "delete frequencies, caught and recaptured."),
        ({"file": "a.csv"}, "unknown key 'file'. It belongs under [data]."),
        ({"data": DATA | {"covariates": []}}, "data: unknown key 'covariates'. It belongs under"),
        ({"sampling": {"title": "x"}}, "It belongs at the top"),
        ({"sampling": {"data": {"blank": "missed"}}}, "as blank = ..., under [data]."),
        ({"model": {"name": "M0", "covariates": "sex, age"}}, 'Write ["sex", "age"].'),
        ({"data": {"file": "a.xlsx", "sheet": 2024}}, 'write "2024".'),
        ({"data": {"file": ["a.csv", "b.csv"]}}, "name each under data.groups"),
        ({"data": {"histories": "a.csv"}}, "Give a path as file"),
        ({"title": np.eye(3)}, "not this ndarray."),
        ({"data": {"frequencies": [1, -2]}}, "data.frequencies (item 2)"),
        ({"priors": {"intercept": {"dist": "normal", "sd": 1e300}}}, "too extreme"),
        ({"format_version": 99}, "Upgrade recapjags"),
        ({"model": "Mb", "priors": {"N": {"dist": "uniform"}}}, "no posterior"),
    ],
)
def test_a_mistake_names_its_key_and_what_is_allowed(change, message):
    with pytest.raises(SpecError, match=re.escape(message)):
        recapjags.render(BASE | change)


def test_toml_a_dict_and_a_typed_object_are_one_spec(tmp_path):
    path = tmp_path / "spec.toml"
    path.write_text(
        "[data]\nfrequencies = [5, 3]\n[model]\nname = 'M0'\n[priors]\n"
        "N = { dist = 'jeffreys', max = 90 }\nintercept = { dist = 'normal', sd = 2 }\n",
        encoding="utf-16",
    )
    typed = Spec(
        data=Data(frequencies=(5, 3)),
        model=Model(name="M0"),
        priors=Priors(N=Jeffreys(max=90), intercept=Normal(sd=2)),
    )
    assert load_spec(path) == load_spec(typed.model_dump()) == load_spec(typed) == typed


def test_a_data_file_is_found_beside_its_spec(tmp_path):
    (tmp_path / "y.csv").write_text("1,0\n1,1\n")
    (tmp_path / "spec.toml").write_text("[data]\nfile = 'y.csv'\n[model]\nname = 'M0'")
    assert Problem.from_spec(load_spec(tmp_path / "spec.toml")).data.individuals == 2


def test_a_group_may_be_a_bare_path_beside_its_spec(tmp_path):
    (tmp_path / "y.csv").write_text("1,0\n1,1\n")
    (tmp_path / "spec.toml").write_text("model = 'M0'\n[data.groups]\n1 = 'y.csv'\n2 = 'y.csv'")
    assert recapjags.data(tmp_path / "spec.toml")["groups"] == {"1": 2, "2": 2}


@pytest.mark.parametrize(
    ("name", "message"),
    [("my", r"Did you mean '.*my\.toml'"), ("my.toml.txt", "Rename it"), ("my.nc", "summary")],
)
def test_a_near_miss_of_a_specs_name(tmp_path, name, message):
    for suffix in (".csv", ".toml"):
        (tmp_path / "my").with_suffix(suffix).touch()
    with pytest.raises(SpecError, match=message):
        load_spec(tmp_path / name)


def test_another_model_keeps_the_priors_that_apply():
    assert set(load_spec("hares", model="Mb").priors.given()) == {"N", "intercept"}


@pytest.mark.parametrize(
    ("source", "message"),
    [("haers", "Did you mean 'hares'?"), ("gone.toml", "no file"), (np.eye(3), "Name a model")],
)
def test_a_spec_that_cannot_be_found(source, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_spec(source)


@pytest.mark.parametrize(
    ("formulation", "prior", "instead"),
    [
        ("rdl", {"dist": "poisson", "mean": 20}, "scd2"),
        ("scd2", {"dist": "beta_binomial", "a": 1, "b": 2, "max": 50}, "rdl"),
    ],
)
def test_a_refusal_names_the_formulations_that_can(formulation, prior, instead):
    with pytest.raises(UnsupportedError, match=f"^{formulation} cannot.*Use .*{instead}.*marginal"):
        recapjags.render(BASE | {"priors": {"N": prior}}, formulation=formulation)
