"""What a spatial fit reports and refuses: regions, state spaces, sessions and slopes."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import recapjags
from recapjags import InputError
from recapjags.building.builder import Builder
from recapjags.models.spatial.region import count_in_region
from recapjags.problem import Problem

from support import spatial_oracle
from support.specs import EVERY_KIND, LINE, ON_ISLAND, held, island, live, survey, wooded

FIXED = {"g0": 0.4, "sigma": 45}


def problem_of(case, **settings):
    return Problem.from_spec(recapjags.load_spec(case, **settings))


def squares(left, right, bottom, top, side=10):
    x, y = np.meshgrid(np.arange(left, right, side), np.arange(bottom, top, side))
    return pd.DataFrame({"x": x.ravel() + side / 2, "y": y.ravel() + side / 2})


def test_a_buffer_around_each_trap_has_the_area_of_the_discs():
    data = held(survey((np.array([[0, 0], [60, 0]]),)))
    half_lens = 130**2 * math.acos(30 / 130) - 30 * math.sqrt(130**2 - 30**2)
    area = problem_of(live(data=data, buffer_shape="traps")).area * 1e4
    assert area == pytest.approx(2 * math.pi * 130**2 - 2 * half_lens, rel=0.01)
    assert problem_of(live(data=data)).area * 1e4 == 320 * 260


def test_a_region_that_is_the_whole_state_space_has_every_animal():
    for data in (
        ON_ISLAND | {"region": island()},
        held(survey()) | {"region": squares(-130, 250, -130, 200)},
    ):
        draws = recapjags.fit(live(data=data), draws=50).draws
        np.testing.assert_equal(draws["N_region"], draws["N"])
        np.testing.assert_allclose(draws["density_region"], draws["density"])


def test_a_region_holds_each_animal_with_its_own_chance():
    points = island()
    inside = ((points.x < 60) & (points.y < 50)).to_numpy()
    case = live(FIXED, ON_ISLAND | {"region": points[inside]})
    fit = recapjags.fit(case, draws=1000)
    data, model, xy = fit.problem.data, fit.problem.model, points.to_numpy(float)

    def chance_inside(animal):
        """Moving an animal's prior into the region scales its likelihood by that."""
        rows = data.survey.detections[data.survey.detections[:, 0] == animal] * [0, 1, 1]
        alone = replace(
            data,
            individuals=1,
            lost=data.lost[[animal]],
            survey=replace(data.survey, detections=rows),
        )
        part, whole = (
            spatial_oracle.likelihood(alone, model, p, 0.4, 45) for p in (xy[inside], xy)
        )
        return math.exp(part[0] - whole[0]) * inside.mean(), part[1] / whole[1] * inside.mean()

    of_seen, of_unseen = np.array([chance_inside(k) for k in range(data.individuals)]).T
    rest = fit.draws["N_region"] - of_unseen[0] * (fit.draws["N"] - data.individuals)
    assert abs(rest.mean() - of_seen.sum()) < 4 * rest.std() / math.sqrt(rest.size)
    np.testing.assert_allclose(
        fit.draws["density_region"], fit.draws["N_region"] / inside.sum() * 16
    )


def test_density_at_the_base_level_adds_up_to_n():
    draws = recapjags.fit(live(FIXED, ON_ISLAND, covariates={"density": ["cover"]}), draws=20).draws
    hectares = wooded().cover.value_counts() / 16
    total = hectares["open"] + sum(
        hectares[level] * np.exp(draws[f"slope_density_cover_{level}"])
        for level in ("scrub", "wood")
    )
    np.testing.assert_allclose(draws["density_base"] * total, draws["N"], rtol=1e-3)


def test_a_finer_mask_does_not_make_a_larger_model():
    def points(side):
        habitat = squares(-100, 220, -100, 170, side)
        habitat["wet"] = np.sin(habitat.x / 40) + np.cos(habitat.y / 25)
        case = live(
            data=held(survey(size=40)) | {"habitat": habitat},
            bound=300,
            covariates={"density": ["wet"]},
        )
        return Builder(problem_of(case)).data["P"]

    assert points(1.25) < 1.5 * points(10) < len(squares(-100, 220, -100, 170))


def test_a_fit_with_covariates_loads_back_whole(tmp_path):
    fit = recapjags.fit(EVERY_KIND["live-sex"], draws=20, out=tmp_path / "fit.nc")
    loaded = recapjags.load(tmp_path / "fit.nc")
    assert loaded.to_dict() == fit.to_dict()
    assert fit.to_dict()["model"]["covariates"] == EVERY_KIND["live-sex"]["model"]["covariates"]
    assert {"slope_g0_behaviour", "slope_sigma_sex_m", "share_sex_f"} <= fit.rows.keys()
    np.testing.assert_equal(recapjags.fit(loaded.spec).draws, fit.draws)


def years(*labels):
    return {"groups": {label: held(survey(seed=k)) for k, label in enumerate(labels)}}


def test_sessions_keep_their_order_and_share_the_rest_of_detection():
    problem = problem_of(live(data=years("spring", "autumn"), covariates={"g0": ["session"]}))
    assert [slope.name for slope in problem.terms.slopes] == ["slope_g0_session_autumn"]
    assert [part.state_space.settings.item() for part in problem.parts] == [0, 1]
    assert problem.model.detection == "shared"


def test_a_trend_in_density_over_sessions_is_a_regression_of_n():
    case = live(data=years("2019", "2020", "2021"), covariates={"density": ["year"]})
    assert problem_of(case | {"priors": {}}).priors.N.covariates == ("year",)
    with pytest.raises(InputError, match="Move year to"):
        problem_of(case)


def test_single_catch_traps_get_a_note_and_full_ones_a_warning():
    def fitted(size):
        data = held(survey(size=size))
        rows = data["histories"].drop_duplicates(["occasion", "trap"])
        return recapjags.fit(live(data=data | {"histories": rows}, detector="single"), draws=20)

    sparse, crowded = fitted(6), fitted(80)
    assert "fitted as multi-catch" in " ".join(sparse.notes)
    assert ["traps were full" in " ".join(f.warnings) for f in (sparse, crowded)] == [False, True]


PLAIN, ARRAYS = held(survey()), held(survey((LINE, LINE[:2]), size=8))
TOTALS = PLAIN | {"traps": PLAIN["traps"].assign(effort=[3, 3, 3, 2.5])}
WEIGHED = PLAIN | {"histories": PLAIN["histories"].eval("weight = id * 1.5")}


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (live(covariates=["sex"]), r'covariates = \{ g0 = \["sex"\] \}'),
        (live(covariates={"g": ["sex"]}), "model.covariates: .*'g'"),
        (live(covariates={"g0": ["sexx"]}), "sex"),
        (live(covariates={"g0": ["sex", "Sex"]}), "twice"),
        (live(covariates={"density": ["sex"]}), "habitat's columns"),
        (live(data=WEIGHED, covariates={"g0": ["weight"]}), "must be a class"),
        (live({"g0": 1}, covariates={"g0": ["sex"]}), "no room"),
        (live({"z": 3}), "priors.z"),
        (live(detection_function="halfnormal"), "half-normal"),
        (live(data=TOTALS), "usage on each occasion"),
        (live(data=ON_ISLAND, buffer_shape="traps"), "is the state space"),
        (live(data=ARRAYS, covariates={"density": ["x"]}), "one state space"),
        (live(data=PLAIN | {"region": squares(-400, 0, 0, 50)}), "Widen model.buffer"),
        (
            live(data=years("a", "b"), detection="separate", covariates={"g0": ["session"]}),
            "separate",
        ),
        (
            live(data=ARRAYS, covariates={"g0": ["edge"]}) | {"formulation": "rdl"},
            "rdl has no form.*marginal",
        ),
        (
            {"data": [[0, 1], [1, 1]], "model": {"name": "M0", "covariates": {"g0": ["a"]}}},
            "applies to secr",
        ),
    ],
)
def test_mistakes(case, message):
    with pytest.raises(InputError, match=message):
        recapjags.render(case)


def test_a_region_of_one_kind_of_habitat_holds_that_kinds_animals():
    habitat = squares(-100, 220, -100, 170, 5)
    habitat["wood"] = (np.random.default_rng(0).random(len(habitat)) < 0.3).astype(int)
    data = PLAIN | {"habitat": habitat, "region": habitat.loc[habitat.wood == 1, ["x", "y"]]}
    case = live({"slope": 2, "g0": 1e-6, "sigma": 45}, data, covariates={"density": ["wood"]})
    problem, unseen = problem_of(case), 10**5
    size = np.full((1, 1), unseen + problem.data.individuals)
    share = np.average(habitat.wood, weights=np.exp(2 * habitat.wood))
    found = count_in_region(problem, {"N": size})["N_region"].item()
    assert abs(found - share * size.item()) < 4 * math.sqrt(unseen * share * (1 - share))


@pytest.mark.parametrize("kept", ["y % 20 == 5", "x % 20 == 5", "(x + y) % 20 == 0"])
def test_an_oblong_or_staggered_grid_is_not_taken_for_a_square_one(kept):
    points = squares(-100, 200, -100, 200).query(kept)
    with pytest.raises(InputError, match="not on a square grid"):
        recapjags.render(live(data=PLAIN | {"habitat": points}))
    with pytest.raises(InputError, match="not on a square grid"):
        recapjags.render(live(data=PLAIN | {"region": points}))
    stated = problem_of(live(data=PLAIN | {"habitat": points}, spacing=math.sqrt(200)))
    assert stated.area == pytest.approx(9)


def test_a_sparse_session_takes_its_grid_from_the_sigma_that_it_shares():
    sparse = PLAIN | {"histories": PLAIN["histories"].drop_duplicates("id")}
    case = live(data={"groups": {"a": held(survey(size=40)), "b": sparse}}, detection="shared")
    rich, poor = Builder(problem_of(case | {"priors": {}})).populations
    assert poor.observation.sums.mesh.spacing == rich.observation.sums.mesh.spacing


@pytest.mark.parametrize(("formulation", "error"), [("marginal", 0.01), ("rdl", 0.001)])
@pytest.mark.parametrize("slope", [1.5, {"dist": "normal", "mean": 1.5, "sd": 0.1}])
def test_thinned_points_keep_the_mean_of_a_steep_density(formulation, error, slope):
    grid = np.indices((4, 4)).reshape(2, -1).T * 35
    data = held(survey((grid,))) | {"habitat": squares(-100, 220, -100, 170)}
    case = live({"slope": slope}, data, covariates={"density": ["x"]})
    problem = problem_of(case, formulation=formulation)
    nodes = Builder(problem).data
    found = nodes["weight"] @ np.exp(1.5 * nodes["u_x"][: len(nodes["weight"])])
    assert found == pytest.approx(np.exp(1.5 * problem.state_space.habitat_values).mean(), error)
