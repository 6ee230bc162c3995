"""The groups for each animal, on whichever ArviZ is installed."""

import copy
import pickle
from dataclasses import replace
from functools import cache
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import recapjags
from recapjags import InputError, RecapjagsError
from recapjags.result import idata, pointwise
from recapjags.result.arviz_bridge import arviz

from support.cases import SMALL, spec
from support.specs import LOGNORMAL, NORTH, RESIGHT, SOUTH, SPATIAL, pooled

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

COUNTED = {"occasions": 4, "frequencies": [9, 6, 3, 1]}
RISING = np.repeat([1, 2, 3, 4], [9, 6, 3, 1])
ROBINS = np.repeat([1, 2, 3, 4, 5, 6], [7, 4, 5, 1, 5, 1])
NOTHING = {"caught": [0] * 4, "recaptured": [0] * 4}
GROUPS = {"north": {"histories": NORTH}, "empty": NOTHING, "south": {"histories": SOUTH}}
CASES = {
    "M0": spec("M0"),
    "covariates": LOGNORMAL,
    "groups": pooled(spec("M0", {"groups": GROUPS}, N={"dist": "poisson", "mean": 20, "max": 55})),
    "removal": spec("removal", {"caught": [14, 7, 2]}),
    "resight": RESIGHT["blne"],
    "poisson": RESIGHT["poisson-marks-known"],
    "secr": SPATIAL["counts"],
    "counted-M0": spec("M0", COUNTED),
    "counted-Mh": spec("Mh", COUNTED),
    "totals": spec("Mt", COUNTED | {"caught": [8, 9, 10, 7]}),
}


@cache
def _fitted(name):
    if name == "released":
        return recapjags.load(Path(__file__).parents[1] / "compatibility/released-1/fit.nc")
    return recapjags.fit(CASES[name], draws=60)


def fitted(name):
    """With nothing cached."""
    return replace(_fitted(name))


def values(data, group):
    (variable,) = data[group].data_vars.values()
    return variable.to_numpy()


def elpd(data):
    found = arviz().loo(data)
    return float(found.elpd if hasattr(found, "elpd") else found.elpd_loo)


@pytest.mark.parametrize("name", [*list(CASES)[:7], "released"])
def test_every_family_has_a_score_and_replicates_like_its_data(name):
    fit = fitted(name)
    observed, replicates = (values(fit.idata, g) for g in ("observed_data", "posterior_predictive"))
    assert replicates.shape == (*fit.draws["N"].shape[:2], fit.problem.data.individuals)
    assert replicates.min() == 1
    means = replicates.mean(axis=2)
    assert abs(means.mean() - observed.mean()) < 2 * means.std()
    fitted_score = values(fit.idata, "log_likelihood").sum(axis=2).mean()
    assert elpd(fit.idata) == pytest.approx(fitted_score, abs=5)


@pytest.mark.parametrize("name", ["M0", "groups"])
def test_arviz_draws_its_predictive_plots(name):
    is_old = arviz().__version__.startswith("0.")
    for plot in ["plot_ppc"] if is_old else ["plot_ppc_dist", "plot_ppc_rootogram"]:
        getattr(arviz(), plot)(fitted(name).idata)
        assert plt.gcf().axes[0].has_data()
        plt.close("all")


def test_each_animal_has_its_own_groups_likelihood():
    data = fitted("groups").idata
    counts = np.r_[NORTH.sum(axis=1), SOUTH.sum(axis=1)]
    np.testing.assert_equal(values(data, "observed_data"), counts)
    labels = ["north"] * len(NORTH) + ["south"] * len(SOUTH)
    assert data.log_likelihood["group"].to_numpy().tolist() == labels
    p = data.posterior["p_group"].sel(group=labels).to_numpy()
    expected = np.log(p**counts * (1 - p) ** (4 - counts) / (1 - (1 - p) ** 4))
    np.testing.assert_allclose(values(data, "log_likelihood"), expected)


@pytest.mark.parametrize(
    ("name", "variable", "expected"),
    [
        ("M0", "detections", SMALL.sum(axis=1)),
        ("counted-M0", "detections", RISING),
        ("counted-Mh", "detections", RISING),
        ("resight", "detections", ROBINS),
        ("poisson", "detections", ROBINS),
        ("removal", "removal_pass", np.repeat([1, 2, 3], [14, 7, 2])),
    ],
)
def test_the_record_and_the_likelihood_list_the_animals_alike(name, variable, expected):
    data = fitted(name).idata
    np.testing.assert_equal(data.observed_data[variable].to_numpy(), expected)
    own = data.log_likelihood[variable].to_numpy()[0, 0]
    np.testing.assert_equal(np.isclose(own[:, None], own), expected[:, None] == expected)


def test_models_are_compared_with_each_likelihood_computed_once(monkeypatch):
    calls, real = [], pointwise.log_likelihood
    monkeypatch.setattr(pointwise, "log_likelihood", lambda *a: calls.append(1) or real(*a))
    both = {name: fitted(name).idata for name in ("counted-M0", "counted-Mh")}
    for data in both.values():
        repr(data), data._repr_html_(), arviz().ess(data)
    assert not calls
    assert list(arviz().compare(both).index) == sorted(both, key=lambda k: -elpd(both[k]))
    assert len(calls) == 2


def test_summaries_that_say_too_little_give_the_posterior_alone(recwarn):
    data = fitted("totals").idata
    assert "posterior" in data
    assert "observed_data" not in data
    assert not [each for each in recwarn if "idata" in str(each.message)]


def test_replicates_repeat_and_are_not_stored(tmp_path):
    fit = fitted("M0")
    fit.save(tmp_path / "before.nc")
    unread = pickle.loads(pickle.dumps(fit.idata))
    first = values(fit.idata, "posterior_predictive")
    fit.save(tmp_path / "after.nc")
    assert (tmp_path / "after.nc").stat().st_size == (tmp_path / "before.nc").stat().st_size
    fitted("M0").idata.to_netcdf(str(tmp_path / "all.nc"), engine="h5netcdf")
    whole = arviz().from_netcdf(tmp_path / "all.nc")
    for data in (recapjags.load(tmp_path / "after.nc").idata, unread, whole):
        np.testing.assert_equal(values(data, "posterior_predictive"), first)


def test_a_change_to_a_copy_leaves_the_original():
    data = fitted("M0").idata
    values(copy.deepcopy(data), "log_likelihood")[:] = 0
    assert (values(data, "log_likelihood") < 0).all()


def test_a_long_run_keeps_its_posterior_and_thins_the_rest(monkeypatch):
    monkeypatch.setattr(idata, "_MOST_VALUES", 1)
    short = fitted("M0")
    picks = np.random.default_rng(0).integers(60, size=20_000)
    fit = replace(short, draws={name: own[:, picks] for name, own in short.draws.items()})
    assert fit.idata.posterior.sizes["draw"] == 20_000
    kept = fit.idata.log_likelihood["draw"].to_numpy()
    assert (len(kept), kept[-1]) == (400, 19_950)
    expected = values(short.to_idata(draws=120), "log_likelihood")[:, picks[kept]]
    np.testing.assert_allclose(values(fit.idata, "log_likelihood"), expected)
    assert elpd(fit.idata) == pytest.approx(elpd(short.to_idata(draws=120)), abs=0.5)
    assert fit.to_idata(draws=10**6).log_likelihood.sizes["draw"] == 20_000
    with pytest.raises(InputError, match="draws must"):
        fit.to_idata(draws=0)


def test_a_failure_is_told_and_spares_the_posterior(monkeypatch):
    monkeypatch.setattr(pointwise, "log_likelihood", lambda *_: 1 / 0)
    data = fitted("M0").idata
    with pytest.raises(RecapjagsError, match="log_likelihood could not be computed"):
        arviz().loo(data)
    assert data.posterior["N"].size == 120
    monkeypatch.setattr(pointwise, "observed", lambda *_: 1 / 0)
    with pytest.warns(RuntimeWarning, match="only the posterior"):
        assert fitted("M0").idata.posterior["N"].size == 120
