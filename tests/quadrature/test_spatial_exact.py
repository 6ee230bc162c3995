"""Exact spatial posteriors, against sums over a likelihood that is written apart from them."""

from pathlib import Path

import numpy as np
import pytest
from scipy import special, stats

from recapjags import load_spec
from recapjags.errors import UnsupportedError
from recapjags.problem import Problem
from recapjags.quadrature import exact_posterior, has_exact_posterior
from recapjags.quadrature.spatial import Solver

from support.spatial_oracle import CURVES, likelihood
from support.specs import LINE, island, secr, survey, with_losses

# What `exact_posterior` promises of N's distribution.
TOLERANCE = 5e-4
BOUND, BUFFER = 60, 130
FIXED = {"g0": 0.4, "sigma": 40}
USAGE = np.array([[0.5, 1, 2], [1, 0.25, 1], [1.5, 1, 0.5], [1, 3, 1]])
SCALES = [("count", True)] + [(d, h) for d in ("proximity", "multi") for h in (False, True)]


def problem_of(detector, curve, priors, habitat=False, layouts=(LINE,), **model):
    data = survey(layouts, count=detector == "count")
    if detector in ("multi", "single"):
        data["histories"] = data["histories"].drop_duplicates(["array", "id", "occasion"])
    data = with_losses(data, USAGE[data["traps"].trap].T)
    data |= {"habitat": island()} if habitat else {}
    priors = ({"z": 4} if curve == "hazard-rate" else {}) | priors
    spec = secr(data, priors, BOUND, detector=detector, detection_function=curve, **model)
    problem = Problem.from_spec(load_spec(spec))
    assert problem.data.losses
    return problem


def rectangle(traps, cells=150):
    """The middles of its cells, and their areas."""
    corner, size = traps.min(axis=0) - BUFFER, np.ptp(traps, axis=0) + 2 * BUFFER
    points = corner + (np.indices((cells, cells)).reshape(2, -1).T + 0.5) * size / cells
    return points, np.full(len(points), size.prod())


def log_joint(problem, points, **parameters):
    """By N, from the number seen up to the bound, under a prior of 1 / N."""
    log_seen, unseen = likelihood(problem.data, problem.model, points, **{"z": 4} | parameters)
    missed = np.arange(BOUND + 1 - problem.data.individuals)
    ways = special.gammaln(missed + problem.data.individuals) - special.gammaln(missed + 1)
    return log_seen + ways + missed * np.log(unseen)


def assert_sizes(found, joint):
    cdf = found.N.cdf(np.arange(found.problem.data.individuals, BOUND + 1))
    np.testing.assert_allclose(cdf, joint.cumsum(), atol=TOLERANCE, rtol=0)


def gauss(low, high, count):
    x, weights = np.polynomial.legendre.leggauss(count)
    return low + (high - low) * (x + 1) / 2, weights


@pytest.mark.parametrize("habitat", [False, True])
@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize(("detector", "hazard"), SCALES)
def test_n_with_the_parameters_fixed(detector, hazard, curve, habitat):
    problem = problem_of(detector, curve, FIXED, habitat, hazard=hazard)
    points = island().to_numpy() if habitat else rectangle(LINE)[0]
    assert_sizes(exact_posterior(problem), special.softmax(log_joint(problem, points, **FIXED)))


# With the parameters fixed, N depends only on the chance of going unseen, and not on the histories.
@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize(("detector", "hazard"), SCALES)
def test_g0_is_learnt_from_the_histories(detector, hazard, curve):
    prior = {"dist": "uniform", "min": 0.05, "max": 2 if hazard else 0.95}
    problem = problem_of(detector, curve, FIXED | {"g0": prior}, habitat=True, hazard=hazard)
    g0, weights = gauss(prior["min"], prior["max"], 20)
    by_g0 = [log_joint(problem, island().to_numpy(), g0=value, sigma=40) for value in g0]
    joint, found = special.softmax(by_g0 + np.log(weights)[:, None]), exact_posterior(problem)
    assert_sizes(found, joint.sum(axis=0))
    assert found.distributions["g0"].mean == pytest.approx(joint.sum(axis=1) @ g0, rel=TOLERANCE)


@pytest.mark.parametrize(("detector", "g0"), [("multi", 0.4), ("proximity", 1)])
def test_sigma_is_learnt_across_the_cusps_of_an_exponential(detector, g0):
    problem = problem_of(detector, "exponential", {"g0": g0})
    (sigma, weights), points = gauss(35, 60, 8), rectangle(LINE, 200)[0]
    by_sigma = [log_joint(problem, points, g0=g0, sigma=value) for value in sigma]
    joint, found = special.softmax(by_sigma + np.log(weights)[:, None]), exact_posterior(problem)
    assert_sizes(found, joint.sum(axis=0))
    mean = joint.sum(axis=1) @ sigma
    assert found.distributions["sigma"].mean == pytest.approx(mean, rel=TOLERANCE)


def test_a_free_z_is_mixed_by_its_evidence():
    prior = {"dist": "gamma", "shape": 4, "rate": 0.8}
    problem = problem_of("multi", "hazard-rate", {"g0": 0.4, "z": prior}, habitat=True)
    (log_z, of_z), (sigma, of_sigma) = gauss(-1.5, 3.5, 24), gauss(35, 60, 8)
    z, points = np.exp(log_z), island().to_numpy()
    weights = np.outer(of_z * z * stats.gamma.pdf(z, 4, scale=1 / 0.8), of_sigma)
    terms = [[log_joint(problem, points, g0=0.4, sigma=s, z=each) for s in sigma] for each in z]
    joint, found = special.softmax(terms + np.log(weights)[..., None]), exact_posterior(problem)
    assert_sizes(found, joint.sum(axis=(0, 1)))
    for name, mean in ("z", joint.sum((1, 2)) @ z), ("sigma", joint.sum((0, 2)) @ sigma):
        assert found.distributions[name].mean == pytest.approx(mean, rel=TOLERANCE)
        draws = found.draws[name]
        assert draws.mean() == pytest.approx(mean, abs=4 * draws.std() / draws.size**0.5)
    # The draws are joint: a longer tail leaves fewer animals unseen.
    product = joint.sum(axis=1) @ np.arange(problem.data.individuals, BOUND + 1) @ z
    draws = found.draws["z"] * found.draws["N"]
    assert draws.mean() == pytest.approx(product, abs=4 * draws.std() / draws.size**0.5)


def test_a_cliff_in_the_likelihood_is_not_taken_for_a_peak():
    # At a high rate, the likelihood collapses once a sharp curve covers the whole region.
    sigma, g0 = {"dist": "uniform", "min": 30, "max": 260}, {"dist": "half_normal", "sd": 5}
    problem = problem_of("count", "hazard-rate", {"z": 40, "sigma": sigma, "g0": g0})
    assert Solver(problem)(1).distributions["g0"].quantile(0.5) < g0["sd"]


def test_arrays_share_the_animals_by_area():
    problem = problem_of("single", "half-normal", {"g0": 0.4}, layouts=(LINE, LINE[:2]))
    traps, array = problem.data.survey.traps, problem.data.survey.array
    points, areas = zip(*(rectangle(traps[array == k], 100) for k in (0, 1)), strict=True)
    space = {"density": np.hstack(areas), "arrays": np.repeat([0, 1], 100**2), "g0": 0.4}
    sigma, weights = gauss(35, 60, 10)
    by_sigma = [log_joint(problem, np.vstack(points), sigma=value, **space) for value in sigma]
    joint = special.softmax(by_sigma + np.log(weights)[:, None])
    assert_sizes(exact_posterior(problem), joint.sum(axis=0))


@pytest.mark.slow
def test_cage_traps_give_their_density_as_multi_catch():
    folder = Path(__file__).parents[1] / "faults" / "inputs" / "secr-cage-traps"
    data = {"file": folder / "caps.csv", "traps": folder / "traps.csv"}
    spec = {"data": data, "model": {"name": "secr", "buffer": 100, "detector": "multi"}}
    problem = Problem.from_spec(load_spec(spec))
    density = exact_posterior(problem).distributions["density"]
    # The figures are rounded, and N is a whole number.
    assert [density.quantile(level) for level in (0.025, 0.5, 0.975)] == pytest.approx(
        [16.2, 20.9, 26.6], abs=0.05 + 1 / problem.area
    )


@pytest.mark.parametrize(
    "covariates", [{"g0": ["behaviour"]}, {"sigma": ["x"]}, {"density": ["x"]}]
)
def test_covariates_are_refused(covariates):
    problem = problem_of("multi", "half-normal", {}, covariates=covariates)
    assert not has_exact_posterior(problem)
    with pytest.raises(UnsupportedError, match="Covariates"):
        exact_posterior(problem)
