"""Live traps, detection functions and covariates, against exact posteriors and an oracle."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

import recapjags
from recapjags.building.builder import Builder
from recapjags.engine import open_engine
from recapjags.fitting import fit_problem
from recapjags.language.dialects import get_dialect
from recapjags.models.base import some_draws
from recapjags.problem import Problem
from recapjags.quadrature import exact_posterior
from recapjags.verification.agreement import scores

from support import spatial_oracle
from support.cases import GENERAL, agree
from support.specs import EVERY_KIND, LIVE, SPATIAL_COVARIATES, live, secr, survey, wooded

_known = {}


@pytest.fixture(scope="module")
def engine():
    with closing(open_engine(1)) as opened:
        yield opened


def problem_of(case, formulation="marginal"):
    return Problem.from_spec(recapjags.load_spec(case, formulation=formulation))


def sampled(case, formulation, engine, ess=150):
    problem = problem_of(case, formulation).with_settings(sampling={"target_ess": ess})
    fit = fit_problem(problem, False, engine)
    assert fit.convergence.ess >= ess
    return fit


EXACT = LIVE | {
    "free-z": live({"g0": 0.5, "sigma": 45}, detection_function="hazard-rate"),
    "both-free": live(hazard=True, buffer_shape="traps"),
    "certain": live({"g0": 1}, detection_function="hazard-rate", spacing=8),
    "proximity": secr(survey(), {"sigma": 45}, detection_function="exponential", hazard=True),
}


@pytest.mark.slow_in(
    "durban-elston",
    "rdl",
    "half-normal-schofield-barker",
    "hazard-rate-schofield-barker",
    "free-z-scd2",
    "both-free-scd2",
)
@pytest.mark.parametrize(
    ("name", "formulation"),
    [(name, formulation) for name in LIVE for formulation in GENERAL]
    + [(name, each) for name in list(EXACT)[len(LIVE) :] for each in ("marginal", "scd2")]
    + [("proximity", "rdl"), ("both-free", "durban-elston")],
)
def test_it_samples_the_exact_posterior(name, formulation, engine):
    if name not in _known:
        _known[name] = exact_posterior(problem_of(EXACT[name])).distributions
    draws = sampled(EXACT[name], formulation, engine).draws
    found = {q: scores(draws[q], truth) for q, truth in _known[name].items() if q != "density"}
    assert [q for q, each in found.items() if not all(score.agrees for score in each)] == []


def standard(values):
    """As the docs say that a number is scaled: to three digits of its SD."""
    return (np.asarray(values) - np.mean(values)) / float(f"{np.std(values, ddof=1):.3g}")


def by_oracle(problem, draw):
    """Each covariate of the test cases, written out from the raw records."""
    data, model, habitat = problem.data, problem.model, wooded().sort_values(["x", "y"])

    def parameter(name):
        def value(kind, occasion, trap, caught, caught_here):
            values = {
                "behaviour": caught,
                "trap_behaviour": caught_here,
                "sex_m": kind,
                "edge": trap % 2,
                "bait": standard([0, 1, 4, 9])[trap],
                "rain": standard([3, 0, 8])[occasion],
                "time_2": occasion == 1,
                "time_3": occasion == 2,
            }
            factor = np.exp(sum(draw.get(f"slope_{name}_{k}", 0) * v for k, v in values.items()))
            is_chance = name == "g0" and not model.on_hazard
            return draw[name] * factor / (1 + is_chance * draw[name] * (factor - 1))

        return value

    values = {name: standard(habitat[name]) for name in ("x", "y", "height")}
    values |= {f"cover_{level}": (habitat.cover == level).to_numpy() for level in ("scrub", "wood")}
    has_sex = "x_sex_share" in draw
    return spatial_oracle.likelihood(
        data,
        model,
        habitat[["x", "y"]].to_numpy(float),
        parameter("g0"),
        parameter("sigma"),
        z=draw.get("shape"),
        shares=draw["x_sex_share"] if has_sex else (1,),
        classes=[{"f": 0, "m": 1}.get(sex) for sex in data.covariates["sex"]] if has_sex else None,
        density=np.exp(sum(draw.get(f"slope_density_{k}", 0) * v for k, v in values.items())),
    )


@pytest.mark.parametrize("dialect", ["jags", "bugs"])
@pytest.mark.parametrize("name", SPATIAL_COVARIATES)
def test_the_likelihood_in_jags_is_the_oracles(name, dialect, engine):
    builder = Builder(problem_of(SPATIAL_COVARIATES[name]), get_dialect(dialect))
    program = builder.program(1, 1)
    monitors = (*program.monitors, "cost_seen", "p_unseen")
    engine.start(replace(program, monitors=monitors), 20, lambda _: None)
    engine.extend(24, 1, lambda _: None)
    draws = list(some_draws(engine.draws(), 8))
    of_seen, unseen = np.array([by_oracle(builder.problem, draw) for draw in draws]).T
    assert np.ptp(of_seen) > 1
    # Rings move a distance by up to 0.15%, and a covariate's centre is rounded.
    assert np.ptp(of_seen + [draw["cost_seen"] for draw in draws]) < 0.03
    np.testing.assert_allclose([draw["p_unseen"] for draw in draws], unseen, rtol=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "formulation"),
    [("live-sex", each) for each in ("durban-elston", "rdl", "scd1")]
    + [("live-learning", "scd2"), ("proximity-hazard", "scd2"), ("counts-bait", "schofield-barker")]
    + [("live-arrays", "durban-elston"), ("live-sessions", "scd2")],
)
def test_covariates_give_one_posterior(name, formulation, engine):
    case = EVERY_KIND[name] | {"sampling": EVERY_KIND[name]["sampling"] | {"target_rhat": 1.1}}
    if name not in _known:
        _known[name] = sampled(case, "marginal", engine, 300)
    assert agree(sampled(case, formulation, engine, 100), _known[name])
