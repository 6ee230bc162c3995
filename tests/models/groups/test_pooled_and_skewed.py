"""Pooled detection, each group's own mix, lognormal covariates and spiked priors."""

import warnings

import numpy as np
import pytest
from scipy import special, stats

import recapjags
from recapjags import InputError
from recapjags.report.methods import methods_of
from recapjags.result.predictive import replicated_counts

from support.cases import GENERAL, agree, as_distribution, disagreements, sample, spec
from support.specs import (
    EVERY_KIND,
    LOGNORMAL,
    MICE,
    NORTH,
    POOLED,
    SOUTH,
    SPIKES,
    TWO,
    dens,
    pooled,
)

SIZES = np.arange(56)


def total_of_pooled_m0(groups, log_prior):
    """Each group's N and shift are summed out on a grid, at each p and detection_sd."""
    level, sd, z = np.linspace(-4, 3, 71), np.arange(0.05, 4.5, 0.1), np.linspace(-6, 6, 121)
    p = special.expit(level[:, None, None] + sd[:, None] * z)[..., None]
    by_group = []
    for seen, captures in groups:
        sizes = SIZES[seen:]
        log_ways = special.gammaln(sizes + 1) - special.gammaln(sizes - seen + 1) + log_prior(sizes)
        terms = np.exp(log_ways + captures * np.log(p) + (4 * sizes - captures) * np.log1p(-p))
        by_group.append(np.pad(stats.norm.pdf(z) @ terms, [(0, 0), (0, 0), (seen, 0)]))
    weights = np.outer(stats.logistic.pdf(level), stats.halfnorm.pdf(sd))
    joint = np.einsum("ls,lsa,lsb->ab", weights, *by_group)
    total = np.bincount((SIZES[:, None] + SIZES).ravel(), joint.ravel())
    return as_distribution(np.arange(len(total)), total / total.sum())


@pytest.mark.slow_in("durban-elston", "rdl", "schofield-barker", "scd1")
@pytest.mark.parametrize("formulation", GENERAL)
def test_pooled_detection_has_the_posterior_of_its_definition(formulation):
    # The southern animals lose their later captures, so that the groups differ.
    south = SOUTH * (SOUTH.cumsum(axis=1) <= 1 + (np.arange(len(SOUTH)) < 2)[:, None])
    data = {"groups": {"north": {"histories": NORTH}, "south": {"histories": south}}}
    truth = total_of_pooled_m0([(len(y), y.sum()) for y in (NORTH, south)], lambda n: -np.log(n))
    assert not disagreements(sample(pooled(spec("M0", data)), formulation), truth)


@pytest.mark.parametrize("formulation", ["marginal", "scd1"])
def test_pooled_detection_serves_a_group_with_no_captures(formulation):
    data = {
        "groups": {"north": {"histories": NORTH}, "south": {"frequencies": [0], "occasions": 4}}
    }
    case = pooled(spec("M0", data, N={"dist": "poisson", "mean": 15, "max": 55}))
    truth = total_of_pooled_m0([(len(NORTH), NORTH.sum()), (0, 0)], stats.poisson(15).logpmf)
    assert not disagreements(sample(case, formulation), truth)


@pytest.mark.parametrize("name", POOLED)
def test_with_no_spread_pooled_detection_is_shared(name):
    case = POOLED[name]
    case = case | {"sampling": case["sampling"] | {"target_ess": 150, "target_rhat": 1.1}}
    shared = recapjags.fit(pooled(case, detection="shared"))
    fit = recapjags.fit(case | {"priors": case["priors"] | {"detection_sd": 1e-6}})
    assert set(shared.rows) < set(fit.rows)
    assert agree(shared, fit, *(name for name in shared.rows if name.startswith("N")))


@pytest.mark.slow_in("Mh", "beta", "secr")
@pytest.mark.parametrize("name", ["Mb", "Mtb", "Mh", "beta", "mixture", "secr", "zpne", "resight"])
def test_a_pooled_model_is_one_posterior_in_two_formulations(name):
    case = POOLED[f"pooled-{name}"]
    case = case | {"sampling": case["sampling"] | {"target_ess": 200, "target_rhat": 1.1}}
    other = "bblne" if case["model"]["name"] == "resight" else "scd2"
    fits = recapjags.fit(case), recapjags.fit(case, formulation=other)
    assert agree(*fits, *(n for n in fits[0].rows if n.startswith(("N", "detection_sd"))))


@pytest.mark.slow_in("mixes", "durban-elston")
@pytest.mark.parametrize("formulation", ["durban-elston", "rdl", "scd1"])
@pytest.mark.parametrize("case", [LOGNORMAL, EVERY_KIND["own-mixes"]], ids=["lognormal", "mixes"])
def test_rows_and_quadrature_agree_on_the_mix(case, formulation):
    fits = sample(case, "marginal", 600), sample(case, formulation, 200)
    assert agree(*fits, "N", "slope_weight", "mean_weight")


@pytest.mark.slow_in("spiked-Mbh-scd1")
@pytest.mark.parametrize("formulation", ["marginal", "scd1"])
@pytest.mark.parametrize("case", SPIKES.values(), ids=SPIKES)
def test_a_spiked_beta_prior_keeps_its_meaning(case, formulation):
    assert not disagreements(sample(case, formulation))


@pytest.mark.parametrize("case", EVERY_KIND.values(), ids=EVERY_KIND)
def test_every_kind_of_fit_is_checked_described_and_refitted(case):
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        short = recapjags.load_spec(case, chains=1, draws=400, warmup=100)
        fit = recapjags.fit(short)
        assert [c for c in fit.checks if "broke down" in (c.reason or "")] == []
        assert "credible interval" in fit.answer
        assert "JAGS" in methods_of(fit).paragraph
        assert replicated_counts(fit, 5).replicates.any()
    assert recapjags.render(fit.spec) == fit.code


def test_the_levels_of_a_covariate_are_pooled_unless_their_slope_is_stated():
    model = {"name": "M0", "covariates": ["den"], "detection": "shared"}
    assert "x_den_level_sd" in recapjags.render(spec(model, dens()))
    stated = recapjags.render(spec(model, dens(), slope={"dist": "normal", "sd": 2}))
    assert "x_den_slope[3] ~ dnorm(0, 0.25)" in stated


def test_an_unstandardised_slope_is_the_same_in_any_unit():
    def slope(unit):
        data = {"histories": NORTH, "occasion_covariates": {"rain": np.array([0, 3, 1, 2]) * unit}}
        fit = sample(spec({"name": "M0", "covariates": ["rain"], "standardise": False}, data), None)
        return {key: value * unit for key, value in fit.rows["slope_rain"].items()}

    metres, millimetres = slope(0.001), slope(1)
    error = np.hypot(metres["mcse"], millimetres["mcse"])
    assert metres["mean"] == pytest.approx(millimetres["mean"], abs=4 * error)
    assert metres["sd"] == pytest.approx(millimetres["sd"], abs=4 * error)


def with_covariates(data=MICE, priors=None, **model):
    return spec({"name": "M0", "covariates": ["weight", "sex"]} | model, data, **priors or {})


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (with_covariates(lognormal=["wieght"]), "Did you mean 'weight'"),
        (with_covariates(lognormal=["sex"]), "sex has levels"),
        (with_covariates(MICE.replace({"weight": {15: 0}}), lognormal=["weight"]), "above 0"),
        (with_covariates(priors={"level_sd": 1}), "no covariate has three levels"),
        (spec(intercept={"dist": "normal", "sd": 1, "per": "sd"}), "applies only to slope"),
        (spec("M0", TWO, detection_sd=1), "no such parameter"),
        (pooled(spec("M0")), "several groups"),
        (pooled(spec("M0", TWO, formulation={"name": "george-robert"})), "pooled detection"),
        (POOLED["pooled-secr"] | {"priors": {"g0": 1}}, "no room to differ"),
        (spec() | {"defaults": 3}, "defaults"),
    ],
)
def test_mistakes_are_named(case, words):
    with pytest.raises(InputError, match=words):
        recapjags.render(case)
