"""The spatial simulator, against closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import recapjags
from recapjags.problem import Problem
from recapjags.studies.scenario import load_scenarios
from recapjags.studies.simulation import simulated
from recapjags.studies.trapping import Animals, detections, populate

RARE = 1 / 16_000
"""The chance of a miss by four standard errors."""
MANY = 20_000
GRID = {"rows": 3, "columns": 4, "spacing": 20}
PAIR = pd.DataFrame({"trap": ["near", "far"], "x": [10, 30], "y": [0, 0]})
# Of an animal at the origin.
HALF_NORMAL = np.exp(-(np.array([10, 30]) ** 2) / (2 * 20**2))


def scenario(model=None, **truth):
    truth = {"traps": PAIR, "occasions": 1, "N": MANY, "g0": 0.6, "sigma": 20} | truth
    return load_scenarios({"model": {"name": "secr"} | (model or {}), "truth": truth})["scenario"]


def at_origin(model=None, levels=None, size=MANY, **truth):
    """Detections by animal, occasion and trap."""
    site = scenario(model, **truth).site
    animals = Animals(np.zeros((size, 2)), levels or {}, True)
    counts = np.zeros((size, *site.survey.usage.T.shape), int)
    np.add.at(counts, tuple(detections(site, animals, np.random.default_rng(1)).T), 1)
    return counts


def centres(model=None, **truth):
    return populate(scenario(model, **truth).site, np.random.default_rng(1)).centres


def assert_shares(hits, chances):
    """`hits` has a row for each trial."""
    for column, chance in zip(np.c_[hits].T, np.atleast_1d(chances), strict=True):
        assert stats.binomtest(int(column.sum()), len(column), chance).pvalue > RARE


@pytest.mark.parametrize(
    ("truth", "curve"),
    [
        ({}, HALF_NORMAL),
        ({"detection_function": "exponential"}, np.exp([-0.5, -1.5])),
        ({"detection_function": "hazard-rate", "z": 3}, 1 - np.exp(-(np.array([0.5, 1.5]) ** -3))),
    ],
    ids=["half-normal", "exponential", "hazard-rate"],
)
def test_proximity_detectors_follow_the_true_curve(truth, curve):
    assert_shares(at_origin(**truth)[:, 0], 0.6 * curve)
    assert_shares(at_origin(hazard=True, **truth)[:, 0], 1 - np.exp(-0.6 * curve))


def test_counts_are_poisson():
    counts = at_origin({"detector": "count"}, g0=2)[:, 0]
    for times in range(4):
        assert_shares(counts == times, stats.poisson.pmf(times, 2 * HALF_NORMAL))


def test_live_traps_compete_in_proportion_to_their_effort():
    traps = PAIR.assign(usage1=[0.5, 2], usage2=[0, 1])
    counts = at_origin({"detector": "multi"}, traps=traps, occasions=2)
    hazards = -np.log(1 - 0.6 * HALF_NORMAL) * [0.5, 2]
    assert counts.sum(axis=2).max() == 1
    assert_shares(counts[:, 0], -np.expm1(-hazards.sum()) * hazards / hazards.sum())
    assert_shares(counts[:, 1], [0, 0.6 * HALF_NORMAL[1]])


def test_a_single_catch_trap_holds_one_animal():
    counts = at_origin({"detector": "multi"}, size=3, detector="single", occasions=500)
    assert counts.sum(axis=0).max() == counts.sum(axis=2).max() == 1
    # A trap stays empty if it escapes three animals until the other fills, and then two.
    own = -np.log(1 - 0.6 * HALF_NORMAL)
    other = own[::-1]
    fills_first = 3 * other * np.exp(-2 * own) * -np.expm1(-3 * other - own) / (3 * other + own)
    assert_shares(counts.sum(axis=0) == 0, np.exp(-3 * own.sum()) + fills_first)


def test_behaviour_follows_any_capture_and_trap_behaviour_one_at_that_trap():
    counts = at_origin(occasions=2, slopes={"g0_behaviour": -1, "g0_trap_behaviour": 2})
    for first, shifts in [((0, 0), [0, 0]), ((1, 0), [1, -1]), ((0, 1), [-1, 1])]:
        g0 = special.expit(special.logit(0.6) + np.array(shifts))
        assert_shares(counts[(counts[:, 0] == first).all(axis=1), 1], g0 * HALF_NORMAL)


def test_a_class_is_contrasted_with_the_first_level_as_the_fit_orders_them():
    is_female = np.arange(MANY) % 2
    classes = {"Sex": {"m": 0.5, "f": 0.5}}
    counts = at_origin(levels={"Sex": is_female}, classes=classes, slopes={"sigma_sex_m": 0.4})
    assert_shares(counts[is_female == 1, 0], 0.6 * HALF_NORMAL)
    assert_shares(counts[is_female == 0, 0], 0.6 * HALF_NORMAL ** np.exp(-0.8))


def test_numbers_of_traps_and_occasions_are_standardised():
    counts = at_origin(
        traps=pd.DataFrame({"trap": [*"abc"], "x": [0, 1e-3, 2e-3], "y": 0, "edge": [10, 20, 30]}),
        occasions=3,
        occasion_covariates={"rain": [4, 2, 0]},
        hazard=True,
        slopes={"g0_edge": -0.4, "g0_rain": 0.7},
    )
    shifts = np.add.outer([0.7, 0, -0.7], [0.4, 0, -0.4]).ravel()
    assert_shares(counts.reshape(MANY, -1), 1 - np.exp(-0.6 * np.exp(shifts)))


def test_classes_have_their_shares_and_some_go_unrecorded():
    own = scenario(classes={"sex": {"f": 0.3, "m": 0.7}}, unknown_class=0.2, occasions=5)
    by_animal = simulated(own, 0).spec().data.histories.groupby("id").sex
    assert by_animal.nunique().max() == 1
    assert_shares(by_animal.first().to_numpy()[:, None] == ["f", "m", ""], [0.24, 0.56, 0.2])


def test_density_slopes_are_for_one_sd_of_the_state_space():
    x, y = centres({"buffer": 50}, slopes={"density_x": 0.5}).T
    # From -40 to 80, whose SD is 120 over the root of 12.
    assert_shares(np.c_[x > 20, y > 0], [special.expit(0.5 * 12**0.5 / 2), 0.5])


def test_animals_live_in_the_habitat_and_prefer_its_levels():
    x, y = np.indices((8, 4)).reshape(2, -1) * 10
    habitat = pd.DataFrame({"x": x, "y": y, "forest": np.where(x < 20, "nonbeech", "beech")})
    found = centres(habitat=habitat, slopes={"density_forest_nonbeech": np.log(2)})
    assert np.all((found >= -5) & (found <= [75, 35]))
    assert_shares(found[:, 0] < 15, 2 * 2 / (2 * 2 + 6))


def test_a_buffer_around_the_traps_leaves_out_the_corners():
    found = centres({"buffer": 50, "buffer_shape": "traps", "spacing": 2})
    nearest = np.hypot(np.abs(found[:, :1] - [10, 30]).min(axis=1), found[:, 1])
    assert 49 < nearest.max() < 50 + 2**0.5


def test_n_is_poisson_about_the_density():
    own = scenario({"buffer": 1}, traps=PAIR.assign(x=[0, 3]), N=None, density=4, units="km")
    rng = np.random.default_rng(1)
    sizes = np.array([len(populate(own.site, rng).centres) for _ in range(2000)])
    assert_shares(sizes[:, None] <= [33, 40, 47], stats.poisson.cdf([33, 40, 47], 4 * 5 * 2))


def test_arrays_with_their_own_coordinates_have_their_own_animals():
    traps = pd.concat([PAIR.assign(array="a"), PAIR.assign(array="b")], ignore_index=True)
    own = scenario({"buffer": 50}, traps=traps, N=2000, occasions=3)
    spec = simulated(own, 0).spec()
    arrays = spec.data.histories.groupby("id")["array"]
    assert arrays.nunique().max() == 1
    assert_shares(arrays.first() == "a", 0.5)
    assert own.site.area == Problem.from_spec(spec).area == 2 * 1.2


def test_the_buffer_reaches_as_far_as_the_widest_ranging_class():
    truth = {"traps": GRID, "occasions": 3, "density": 20, "g0": 0.3, "sigma": 10}
    sexes = {"classes": {"sex": {"f": 0.5, "m": 0.5}}, "slopes": {"sigma_sex_m": np.log(2)}}
    specs = [recapjags.simulate({"model": "secr", "truth": t}) for t in (truth, truth | sexes)]
    assert [spec.model.buffer for spec in specs] == [42, 84]
