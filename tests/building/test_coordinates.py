"""The sampled coordinates change the speed, and never the posterior."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import recapjags
from recapjags.building.builder import Builder
from recapjags.building.straightening import SDS_IN_A_LINE, straightened
from recapjags.engine import open_engine
from recapjags.language.density import Density
from recapjags.language.dialects import get_dialect
from recapjags.language.evaluation import Values
from recapjags.language.graph import Graph
from recapjags.models.closed import mixes
from recapjags.models.closed.covariates import Covariates
from recapjags.models.rules import even_rule
from recapjags.problem import Problem
from recapjags.templating import free_scales
from recapjags.verification.agreement import scores

from support.cases import agree, disagreements, simulate, spec
from support.code import graph_of
from support.specs import EVERY_KIND, MICE, normal

LONG = simulate(30, np.linspace(-2.5, -1.5, 26), behaviour=0.4)


def builder_of(case, dialect="jags"):
    return Builder(Problem.from_spec(recapjags.load_spec(case)), get_dialect(dialect))


def plain(case):
    return case | {"formulation": {"decorrelate": False}}


LAWS = {
    "dnorm": ((0.7, 4), stats.norm(0.7, 0.5)),
    "random_effect": ((0.7, 4), stats.norm(0.7, 0.5)),
    "half_normal": ((0, 0.25), stats.halfnorm(scale=2)),
    "dgamma": ((2.5, 3), stats.gamma(2.5, scale=1 / 3)),
    "dexp": ((0.4, 0), stats.expon(scale=2.5)),
    "dbeta": ((2, 3), stats.beta(2, 3)),
    "dlogitbeta": ((0.3, 1), stats.genlogistic(0.3)),
    "dunif": ((-1, 5), stats.uniform(-1, 6)),
}


@pytest.mark.parametrize("law", free_scales())
def test_each_prior_is_carried_to_its_free_scale_exactly(law):
    entry, ((a, b), truth) = free_scales()[law], LAWS[law]
    code = [entry.get("before", ""), entry["value"], f"log_prior <- {entry['log_prior']}"]
    graph = graph_of("\n".join([*code, f"back <- {entry['inverse']}"]), a=a, b=b, information=9)
    free = np.linspace(-3, 2, 7)

    def at(name, nudge=0):
        return np.array([Values(graph, {"free": each + nudge})[name] for each in free])

    slope = (at("x", 1e-5) - at("x", -1e-5)) / 2e-5
    assert np.ptp(at("log_prior") - truth.logpdf(at("x")) - np.log(slope)) < 1e-6
    np.testing.assert_allclose(at("back"), free, atol=1e-9)


def test_the_density_is_the_models_own_at_many_points_at_once():
    code = """
    power[1, 1:2] <- x[1:2]
    for (k in 2:3) { power[k, 1:2] <- power[k - 1, 1:2] * x[1:2] }
    for (k in 1:3) { y[k] ~ dnorm(sum(power[k, 1:2]), 4) }
    cost <- inprod(x[1:2], x[1:2]) - 0.1
    zero ~ dpois(cost)
    unread ~ dnorm(x[1], 100)
    """
    y, points = np.array([1.0, 2, 0.5]), np.array([[0.5, 1], [-1, 0.3], [2, 2], [0.1, 0.1]])
    values = Values(graph_of(code, y=y, zero=0), {"x": np.ones(2), "unread": 0})
    means = (points[:, None] ** np.arange(1, 4)[:, None]).sum(axis=2)
    expected = stats.norm.logpdf(y, means, 0.5).sum(axis=1) - (points**2).sum(axis=1) + 0.1
    np.testing.assert_allclose(Density(values, "x")(points), [*expected[:3], -np.inf])


def test_the_map_follows_a_bent_ridge_and_a_skew():
    def log_density(points):
        x, y = points.T
        return stats.loggamma.logpdf(x, 3) + stats.norm.logpdf(y, 5 + (x - 1) ** 2, 0.2)

    fitted = straightened(log_density, np.zeros(2), leaders=2)
    sides = np.array([-1.5, 0, 1.5])
    x, y = fitted.at(np.c_[sides / SDS_IN_A_LINE, np.zeros(3)]).T
    # A tenth of an SD of x, and half of one of y.
    np.testing.assert_allclose(x, stats.loggamma.ppf(stats.norm.cdf(sides), 3), atol=0.063)
    np.testing.assert_allclose(y, 5 + (x - 1) ** 2, atol=0.1)


@pytest.mark.parametrize(
    "log_density",
    [lambda p: np.full(len(p), -np.inf), lambda p: np.zeros(len(p)), lambda p: p[:, 0]],
    ids=["impossible", "flat", "endless"],
)
def test_the_map_is_one_to_one_whatever_the_density(log_density):
    fitted = straightened(log_density, np.ones(3), leaders=3)
    assert all(np.isfinite(table).all() for table in fitted)
    assert (fitted.slant > 0).all()
    assert (np.abs(fitted.skew) < 1).all()


@pytest.mark.parametrize(("dialect", "sampled"), [("jags", "coordinate"), ("bugs", "line")])
@pytest.mark.parametrize("case", ["hares-mth", spec("Mtb", LONG)], ids=["dense", "few-leaders"])
def test_the_jacobian_in_the_code_is_that_of_its_map(case, dialect, sampled):
    builder = builder_of(case, dialect)
    graph, gaps = Graph(builder.lowered, builder.data), []
    for inits in builder.program(seed=1, chains=3).inits:
        start = inits[sampled]
        ahead, behind = (
            np.array(
                [
                    Values(graph, {sampled: start + each})["free"]
                    for each in nudge * np.eye(len(start))
                ]
            )
            for nudge in (1e-8, -1e-8)
        )
        own_prior = stats.t.logpdf(start, 2, scale=0.5**0.5).sum() if sampled == "line" else 0
        stated = Values(graph, inits)["log_jacobian"].sum() + own_prior
        gaps.append(np.linalg.slogdet((ahead - behind) / 2e-8)[1] - stated)
    assert np.ptp(gaps) < 1e-4


def test_a_map_that_is_wrong_leaves_the_posterior_alone():
    program = builder_of("hares").program(seed=1, chains=2)
    data = program.data
    wrong = {"origin": data["origin"] + 0.3, "slant": 1.5 * data["slant"], "skew": -data["skew"]}
    with closing(open_engine(1)) as engine:
        engine.start(replace(program, data=data | wrong), 200, lambda _: None)
        engine.extend(3000, 1, lambda _: None)
        sizes = engine.draws()["N"]
    assert all(score.agrees for score in scores(sizes, recapjags.exact("hares").N))


WEIGHED = {"covariates": ["weight", "sex"]}


@pytest.mark.slow_in("few-leaders", "own-mixes")
@pytest.mark.parametrize(
    "case",
    [
        spec({"name": "Mtb", "time": "random"}),
        spec("Mtb", LONG),
        EVERY_KIND["pooled-Mh"],
        EVERY_KIND["own-mixes"],
        EVERY_KIND["likelihood"],
        spec("Mh", N={"dist": "power", "exponent": 2, "max": 55}),
    ],
    ids=["random-effects", "few-leaders", "pooled", "own-mixes", "resight", "explicit-N"],
)
def test_the_plain_parameters_give_the_same_posterior(case):
    mapped, unmapped = recapjags.fit(case), recapjags.fit(plain(case))
    assert "coordinate" in mapped.code
    assert "coordinate" not in unmapped.code
    assert not mapped.program.adapts
    assert agree(mapped, unmapped)


@pytest.mark.slow_in("Mh", "Mth", "Mbh", "Mtb", "Mtbh")
@pytest.mark.parametrize("name", ["M0", "Mtb", "Mh", "Mth", "Mbh", "Mtbh"])
def test_effects_summed_out_under_covariates_are_as_if_sampled(name):
    case = spec({"name": name} | WEIGHED, MICE, intercept=normal(-1, 1))
    summed = recapjags.fit(case)
    assert "effect[i]" not in summed.code
    assert agree(summed, recapjags.fit(case, formulation="scd2"))


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["Mb", "probit", "mixture-Mbh"])
def test_other_models_with_covariates_agree_with_scd2(kind):
    case = EVERY_KIND[f"covariates-{kind}"]
    assert agree(recapjags.fit(case), recapjags.fit(case, formulation="scd2"))


@pytest.mark.parametrize("name", ["Mt", "Mh", "Mbh", "Mtbh"])
def test_the_summed_likelihood_under_covariates_is_numpys(name):
    builder = builder_of(spec({"name": name} | WEIGHED, MICE.dropna()))
    observation = builder.populations[0].observation
    for inits in builder.program(seed=1, chains=3).inits:
        values = Values(Graph(builder.lowered, builder.data), inits)
        nodes = {node: values[node][None, None] for node in observation.monitors()}
        draw = {key: value[0, 0] for key, value in observation.report(nodes).items()}
        chances = observation.chances(draw)
        of_mix = sum(
            mixes.log_density(each, column, {k: v[0, 0] for k, v in nodes.items()})
            for each, column in observation.columns.items()
        )
        assert -values["cost_seen"] == pytest.approx((chances.of_seen - of_mix).sum(), abs=0.005)
        assert np.log(values["p_unseen"]) == pytest.approx(chances.of_unseen, abs=1e-6)


def test_animals_that_are_alike_are_merged_unless_a_covariate_is_missing():
    rows = {"y1": [1, 1, 0, 1, 1, 1], "y2": [0, 0, 1, 0, 0, 1], "sex": [*"FFF", None, None, "M"]}
    merged = {
        name: sorted(
            builder_of(spec({"name": name, "covariates": ["sex"]}, pd.DataFrame(rows))).data[
                "animals"
            ]
        )
        for name in ("M0", "Mt")
    }
    assert merged == {"M0": [1, 1, 1, 3], "Mt": [1, 1, 1, 1, 2]}


def test_too_few_points_for_the_animals_seen_are_noticed(monkeypatch):
    case = spec(
        {"name": "Mh"} | WEIGHED, MICE, individual_sd={"dist": "uniform", "min": 1, "max": 4}
    )
    assert not any("quadrature" in text for text in recapjags.fit(case).warnings)
    monkeypatch.setattr(Covariates, "seen_rule", even_rule(3))
    assert any("quadrature is too coarse" in text for text in recapjags.fit(case).warnings)


def test_the_default_mixes_almost_as_independent_draws_would():
    fit = recapjags.fit("hares-mth", seed=1, draws=500)
    assert fit.convergence.ess > 0.3 * fit.draws["N"].size


def test_a_saved_fit_keeps_whether_its_samplers_adapt(tmp_path):
    fit = recapjags.fit(spec("Mh"), out=tmp_path / "fit.nc")
    assert not disagreements(fit)
    assert not recapjags.load(tmp_path / "fit.nc").program.adapts
