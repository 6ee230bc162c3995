"""Animals lost on capture, and effort that varies by trap and occasion."""

from contextlib import closing
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import recapjags
from recapjags import InputError
from recapjags.building.builder import Builder
from recapjags.engine import open_engine
from recapjags.fitting import fit_problem, settle
from recapjags.language.dialects import get_dialect
from recapjags.models import observation_for
from recapjags.problem import Problem
from recapjags.quadrature import exact_posterior
from recapjags.readers import Captures, Survey
from recapjags.result.checks import run_checks
from recapjags.result.records import problem_from_record, problem_to_record
from recapjags.verification.agreement import Z_LIMIT, scores

from support.cases import GENERAL, agree, as_distribution
from support.specs import LINE, island, secr, survey

SIGMA, BUFFER, BOUND = 45, 170, 60
# The third trap is not set until many animals have been lost.
UNEVEN = np.array(
    [
        [0.2, 0.1, 1, 0.3, 3, 2.5],
        [0.1, 0.3, 0.2, 1, 2, 4],
        [0, 0, 0.25, 0.5, 3.5, 1],
        [0.3, 0.2, 0.1, 0, 4, 3],
    ]
)
ON_OR_OFF = (UNEVEN > 0).astype(float)


@dataclass(frozen=True)
class Site:
    """One array, with its detections by animal, trap and occasion."""

    traps: np.ndarray
    usage: np.ndarray
    y: np.ndarray
    lost: np.ndarray

    def grid(self):
        """Gauss-Legendre points, and the area that each stands for."""
        low, high = self.traps.min(axis=0) - BUFFER, self.traps.max(axis=0) + BUFFER
        places, weights = np.polynomial.legendre.leggauss(32)
        axes = (low + (high - low) * (places[:, None] + 1) / 2).T
        areas = np.outer(weights, weights).ravel() * (high - low).prod() / 4
        return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2), areas


def shape(centres, traps, sigma=SIGMA):
    return np.exp(-((centres[:, None] - traps) ** 2).sum(axis=2) / (2 * sigma**2))


def site(traps=LINE, usage=UNEVEN, size=16, g0=0.5, loss=0.5, count=False, seed=0, reach=60):
    rng = np.random.default_rng(seed)
    centres = rng.uniform(traps.min(axis=0) - reach, traps.max(axis=0) + reach, (size, 2))
    g, y, lost = g0 * shape(centres, traps), [], np.zeros(size, bool)
    for effort in usage.T:
        caught = rng.poisson(g * effort) if count else rng.binomial(1, 1 - (1 - g) ** effort)
        y.append(caught * ~lost[:, None])
        lost |= y[-1].any(axis=1) & (rng.random(size) < loss)
    y = np.stack(y, axis=2)
    return Site(traps, usage, y[y.any(axis=(1, 2))], lost[y.any(axis=(1, 2))])


def problem_of(*groups, formulation="marginal", priors=None, habitat=None, **model):
    """Each group is a list of sites."""

    def captures(sites):
        ends = np.cumsum([len(each.traps) for each in sites])
        y = np.concatenate(
            [
                np.pad(each.y, [(0, 0), (end - len(each.traps), ends[-1] - end), (0, 0)])
                for each, end in zip(sites, ends, strict=True)
            ]
        )
        usage, by_occasion = np.vstack([each.usage for each in sites]), y.transpose(0, 2, 1)
        found = Survey(
            traps=np.vstack([each.traps + np.array([5000 * k, 0]) for k, each in enumerate(sites)]),
            array=np.searchsorted(ends, np.arange(ends[-1]), side="right"),
            effort=usage.sum(axis=1),
            counts=y.sum(axis=2),
            habitat=None if habitat is None else habitat.to_numpy(float),
            usage=usage,
            detections=np.argwhere(by_occasion).repeat(by_occasion[by_occasion > 0], axis=0),
        )
        lost = np.concatenate([each.lost for each in sites])
        return replace(Captures.from_histories(y.any(axis=1), lost=lost), survey=found)

    stand_in = survey() if habitat is None else survey() | {"habitat": habitat}
    case = secr(stand_in, priors, BOUND, **({"buffer": BUFFER} if habitat is None else {}), **model)
    if len(groups) > 1:
        case["data"] = {"groups": {str(k): stand_in for k in range(len(groups))}}
    spec = Problem.from_spec(recapjags.load_spec(case, formulation=formulation)).spec
    return Problem(spec, Captures.from_groups({str(k): captures(g) for k, g in enumerate(groups)}))


def with_survey(problem, **changes):
    data = replace(problem.data, survey=replace(problem.data.survey, **changes))
    return replace(problem, data=data)


def likelihood(sites, g0, sigma=SIGMA, count=False, habitat=None):
    """Occasion by occasion: the log chance of the animals seen, and the chance of a miss."""
    grids = [
        each.grid() if habitat is None else (habitat.to_numpy(), np.ones(len(habitat)))
        for each in sites
    ]
    log_seen = missed = 0
    for each, (points, areas) in zip(sites, grids, strict=True):
        shares = areas / sum(own.sum() for _, own in grids)
        g, animals = g0 * shape(points, each.traps, sigma), len(each.y)
        y = np.concatenate([each.y, np.zeros((1, *each.usage.shape))])
        chances, is_present = np.ones((animals + 1, len(points))), np.ones(animals + 1, bool)
        for t, effort in enumerate(each.usage.T):
            now = y[is_present, None, :, t]
            if count:
                by_trap = (g * effort) ** now * np.exp(-g * effort) / special.factorial(now)
            else:
                by_trap = np.where(now, 1 - (1 - g) ** effort, (1 - g) ** effort)
            chances[is_present] *= by_trap.prod(axis=2)
            is_present[:animals] &= ~each.lost | each.y[:, :, t + 1 :].any(axis=(1, 2))
        log_seen += np.log(chances[:-1] @ shares).sum()
        missed += chances[-1] @ shares
    return log_seen, missed


def brute_force(sites, g0s, sigmas, **options):
    """N's posterior under its Jeffreys prior. Each g0 and sigma comes with its prior weight."""
    n = sum(len(each.y) for each in sites)
    sizes, joint = np.arange(n, BOUND + 1), []
    ways = special.gammaln(sizes) - special.gammaln(sizes - n + 1)
    for (g0, of_g0), (sigma, of_sigma) in product(g0s, sigmas):
        log_seen, missed = likelihood(sites, g0, sigma, **options)
        joint.append(np.log(of_g0 * of_sigma) + log_seen + ways + (sizes - n) * np.log(missed))
    return as_distribution(sizes, special.softmax(joint).sum(axis=0))


def weighted(prior, count):
    places, weights = np.polynomial.legendre.leggauss(count)
    values = np.interp(places, (-1, 1), prior.support())
    return list(zip(values, weights * prior.pdf(values), strict=True))


@pytest.fixture(scope="module")
def engine():
    with closing(open_engine(1)) as opened:
        yield opened


def sampled(problem, engine, ess=200):
    fit = fit_problem(problem.with_settings(sampling={"target_ess": ess}), False, engine)
    assert fit.convergence.ess >= ess
    return fit


def agrees(draws, truth):
    return all(score.agrees for score in scores(draws, truth))


ARRAYS = [
    site(size=6),
    site(LINE[:2], UNEVEN[2:], 5, seed=1),
    site(LINE, UNEVEN[:, ::-1], 6, seed=2),
]
G0 = {"g0": {"dist": "beta", "a": 4, "b": 4}}
# With one parameter fixed, the exact posterior takes a second and not a minute.
ONLY_G0, ONLY_SIGMA = G0 | {"sigma": SIGMA}, {"g0": 0.5}
CASES = {
    "proximity": ([site()], {"priors": ONLY_G0}),
    "whole-efforts": ([site(usage=ON_OR_OFF)], {"priors": ONLY_G0}),
    "counts": ([site(count=True)], {"priors": G0, "detector": "count"}),
    "arrays": (ARRAYS, {"priors": ONLY_G0}),
    "habitat": ([site()], {"priors": ONLY_SIGMA, "habitat": island()}),
}
_exact = {}


def case(name, **options):
    sites, own = CASES[name]
    return problem_of(sites, **own, **options)


def exact(name):
    if name not in _exact:
        _exact[name] = exact_posterior(case(name)).distributions
    return _exact[name]


@pytest.mark.parametrize("name", CASES)
def test_exact_is_the_likelihood_taken_occasion_by_occasion(name):
    sites, own = CASES[name]
    options = {"count": "detector" in own, "habitat": own.get("habitat")}
    sigmas = weighted(stats.uniform(35, 25), 6) if "sigma" in exact(name) else [(SIGMA, 1)]
    g0s = weighted(stats.beta(4, 4), 14) if "g0" in exact(name) else [(0.5, 1)]
    truth = brute_force(sites, g0s, sigmas, **options)
    assert exact(name)["N"].distance(truth) < 0.002


@pytest.mark.slow_in("durban-elston", "rdl", "schofield-barker")
@pytest.mark.parametrize(
    ("name", "formulation"),
    [("proximity", each) for each in GENERAL]
    + [(name, "marginal") for name in list(CASES)[1:]]
    + [("whole-efforts", "scd2"), ("counts", "rdl"), ("arrays", "durban-elston")]
    + [("habitat", "schofield-barker")],
)
def test_it_samples_the_exact_posterior(name, formulation, engine):
    fit = sampled(case(name, formulation=formulation), engine)
    free = exact(name).keys() & {"N", "g0", "sigma"}
    assert [q for q in free if not agrees(fit.draws[q], exact(name)[q])] == []


def test_those_draws_would_show_up_a_model_without_losses_or_without_efforts(engine):
    problem = case("proximity")
    draws = sampled(problem, engine).draws["g0"]
    no_losses = replace(problem, data=replace(problem.data, lost=None))
    no_efforts = with_survey(problem, usage=ON_OR_OFF, effort=ON_OR_OFF.sum(axis=1))
    odd_hits_as_plain = with_survey(problem, detections=None)
    for wrong in (no_losses, no_efforts, odd_hits_as_plain):
        assert not agrees(draws, exact_posterior(wrong).distributions["g0"])


@pytest.mark.parametrize(
    ("name", "formulation"),
    [("proximity", "marginal"), ("proximity", "scd2"), ("arrays", "marginal")],
)
def test_the_bugs_text_has_that_posterior_too(name, formulation, engine):
    builder = Builder(case(name, formulation=formulation), get_dialect("bugs"))
    engine.start(builder.program(1, 2), 100, lambda _: None)
    engine.extend(300, 1, lambda _: None)
    assert [q for q in ("N", "g0") if not agrees(engine.draws()[q], exact(name)[q])] == []


@pytest.mark.parametrize("formulation", ["marginal", "schofield-barker"])
def test_groups_with_and_without_them_share_one_text(formulation, engine):
    groups = [site(size=0)], [site(usage=np.ones((4, 3)), loss=0)], ARRAYS
    priors = {"g0": 0.5, "sigma": SIGMA, "N": {"dist": "poisson", "mean": 30, "max": BOUND}}
    problem = problem_of(*groups, formulation=formulation, priors=priors, detection="shared")
    draws = sampled(problem, engine).draws["N_group"]
    for group, sites in enumerate(groups):
        n = sum(len(each.y) for each in sites)
        chances = stats.poisson.pmf(np.arange(BOUND + 1 - n), 30 * likelihood(sites, 0.5)[1])
        truth = as_distribution(np.arange(n, BOUND + 1), chances / chances.sum())
        assert agrees(draws[:, :, group], truth)


def test_pooled_groups_have_one_posterior(engine):
    groups, priors = ([site(g0=0.8)], [site(g0=0.2, seed=1)]), ONLY_G0
    first, second = (
        sampled(problem_of(*groups, formulation=name, priors=priors, detection="pooled"), engine)
        for name in ("marginal", "scd2")
    )
    assert agree(first, second)


@pytest.mark.parametrize("effort", [0.01, 24])
def test_the_cost_of_the_seen_stays_positive_and_finite(effort, engine):
    usage = effort * np.random.default_rng(0).uniform(0.5, 1.5, (4, 400))
    g0 = 0.99 if effort < 1 else 0.01
    sites = [site(usage=usage, size=3, g0=g0, loss=0, reach=0)]
    program = Builder(problem_of(sites, priors={"g0": g0, "sigma": SIGMA})).program(1, 1)
    engine.start(replace(program, monitors=("chance",)), 0, lambda _: None)
    engine.extend(1, 1, lambda _: None)
    assert np.all((engine.draws()["chance"] > 1e-40) & (engine.draws()["chance"] < 1))


@pytest.mark.parametrize("scale", [0.01, 24])
def test_the_pseudo_prior_stays_a_chance_at_any_scale_of_effort(scale):
    sites = [site(usage=UNEVEN * scale, size=300 if scale < 1 else 16)]
    problem = problem_of(sites, formulation="durban-elston")
    weights = Builder(problem).data["tile_weight"]
    assert 0 < weights.min() < weights.max() == 1


def test_a_fractional_total_has_its_detections_at_an_effort_of_one(engine):
    usage = np.array([[1, 1, 0.5], [1, 1, 1], [1, 0.25, 0], [1, 1, 0.75]])
    own = site(usage=usage, g0=0.9, loss=0)
    # The same totals, with each animal's detections at a trap moved to its first occasions.
    moved = replace(own, y=-np.sort(-own.y, axis=2))
    assert (own.y.sum(axis=2) > usage.sum(axis=1)).any()
    truth = brute_force([moved], weighted(stats.beta(4, 4), 14), [(SIGMA, 1)])
    for formulation in ("marginal", "scd2"):
        problem = problem_of([own], formulation=formulation, priors=ONLY_G0)
        assert agrees(sampled(with_survey(problem, usage=None), engine).draws["N"], truth)


def test_losses_with_only_totals_of_unequal_effort_are_refused():
    with pytest.raises(InputError, match="Give its usage on each occasion"):
        settle(with_survey(case("whole-efforts"), usage=None)).program(1, 1)
    even = problem_of([site(usage=np.ones((4, 5)))])
    np.testing.assert_equal(Builder(with_survey(even, usage=None)).data, Builder(even).data)


@pytest.mark.parametrize("formulation", ["marginal", "rdl"])
def test_a_loss_on_the_last_occasion_changes_nothing(formulation):
    kept = site(usage=ON_OR_OFF, loss=0)
    lost = replace(kept, lost=kept.y[:, :, -1].any(axis=1))
    first, second = (Builder(problem_of([each], formulation=formulation)) for each in (kept, lost))
    assert second.problem.data.losses
    assert first.code == second.code
    np.testing.assert_equal(first.data, second.data)


@pytest.mark.parametrize("count", [False, True])
def test_the_simulators_match_a_survey_run_occasion_by_occasion(count):
    # Two arrays with the same totals, whose usage runs opposite ways.
    sites = [
        site(usage=usage, size=10_000, count=count, seed=seed, reach=BUFFER)
        for seed, usage in enumerate((UNEVEN, UNEVEN[:, ::-1]))
    ]
    problem = problem_of(sites, detector="count" if count else "proximity")
    observation, rng = observation_for(problem), np.random.default_rng(0)
    draw, real = {"g0": 0.5, "sigma": SIGMA}, problem.data
    seen = observation.simulate_seen(rng, draw, 20_000)
    of_all = observation.simulate_counts(rng, draw, 100_000).sum(axis=1)
    for simulated, observed in (
        (seen.histories, real.histories),
        (seen.counts, real.survey.counts.sum(axis=1)),
        (of_all[of_all > 0], real.survey.counts.sum(axis=1)),
    ):
        assert np.all(np.abs(stats.ttest_ind(simulated, observed).statistic) < Z_LIMIT)


def outcomes(problem):
    draws = {name: np.full((1, 25), value) for name, value in (("N", 60), ("g0", 0.5))}
    return {each.name: each for each in run_checks(problem, draws)}


def test_losses_and_effort_raise_no_alarm_that_ignoring_them_would():
    problem = problem_of([site(size=400, reach=BUFFER)], priors={"sigma": SIGMA})
    found = outcomes(problem)
    assert all(found[name].passed for name in ("time", "behaviour", "closure", "recaptures"))
    no_losses = replace(problem, data=replace(problem.data, lost=None))
    assert outcomes(no_losses)["recaptures"].passed is False
    even = np.tile(UNEVEN.mean(axis=1, keepdims=True), 6)
    assert outcomes(with_survey(problem, usage=even))["time"].passed is False


def test_a_record_with_only_totals_is_checked_as_far_as_it_can_be():
    record = problem_to_record(problem_of([site(usage=ON_OR_OFF, loss=0)], priors={"sigma": SIGMA}))
    assert outcomes(problem_from_record(record))["time"].passed is not None
    del record["data"]["survey"]["usage"], record["data"]["survey"]["detections"]
    found = outcomes(problem_from_record(record))
    assert "usage by occasion" in found["time"].reason
    assert found["heterogeneity"].passed is not None


def test_files_give_the_model_these_losses_and_efforts():
    own = site()
    animal, trap, occasion = own.y.nonzero()
    last = np.array([np.flatnonzero(each.any(axis=0))[-1] for each in own.y])
    rows = pd.DataFrame({"id": animal, "occasion": occasion + 1, "trap": trap})
    rows["lost"] = own.lost[animal] & (occasion == last[animal])
    traps = pd.DataFrame(own.usage, columns=[f"usage{t}" for t in range(1, 7)])
    traps = traps.assign(trap=range(4), x=own.traps[:, 0], y=own.traps[:, 1])
    case = secr({"histories": rows, "traps": traps}, bound=BOUND, buffer=BUFFER)
    read = Problem.from_spec(recapjags.load_spec(case))
    np.testing.assert_equal(Builder(read).data, Builder(problem_of([own])).data)
