import re
from contextlib import closing
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import recapjags
from recapjags import InputError
from recapjags.building.builder import Builder
from recapjags.engine import open_engine
from recapjags.problem import Problem
from recapjags.verification.agreement import scores

from support import shared_file
from support.cases import GENERAL, sample
from support.specs import LINE, SPATIAL, secr, survey

_exact = {}


@pytest.mark.slow_in(
    "usage-durban-elston",
    "usage-rdl",
    "usage-schofield-barker",
    "counts-durban-elston",
    "counts-rdl",
    "counts-schofield-barker",
    "arrays-durban-elston",
    "arrays-rdl",
    "arrays-schofield-barker",
)
@pytest.mark.parametrize("formulation", GENERAL)
@pytest.mark.parametrize("name", SPATIAL)
def test_it_samples_the_exact_posterior(name, formulation):
    if name not in _exact:
        _exact[name] = recapjags.exact(SPATIAL[name])
    fit = sample(SPATIAL[name], formulation, ess=200)
    for quantity in ("N", "sigma"):
        found = scores(fit.draws[quantity], _exact[name].distributions[quantity])
        assert all(score.agrees for score in found), found


def test_editing_the_traps_of_a_durban_elston_export_gives_the_new_surveys_posterior():
    def built(layout):
        data = survey() | {"traps": survey((layout,))["traps"]}
        case = secr(data, {"g0": 0.35, "sigma": 45}, bound=90)
        return case, Builder(
            Problem.from_spec(recapjags.load_spec(case, formulation="durban-elston"))
        )

    (old, exported), (new, wanted) = built(LINE), built(LINE * 0.3)
    moved = {name: wanted.data[name] for name in ("trap_x", "trap_y", "width", "height")}
    with closing(open_engine(1)) as engine:
        engine.start(replace(wanted.program(1, 2), data=exported.data | moved), 300, lambda _: None)
        engine.extend(2500, 1, lambda _: None)
        sizes = engine.draws()["N"]
    assert all(score.agrees for score in scores(sizes, recapjags.exact(new).N))
    assert not all(score.agrees for score in scores(sizes, recapjags.exact(old).N))


def test_the_pseudo_prior_lets_n_take_longer_steps():
    def mean_square_step(formulation):
        case = secr(survey(size=30), {"g0": 0.35, "sigma": 45}, bound=150)
        sizes = recapjags.fit(case, formulation=formulation, draws=500).draws["N"]
        return np.mean(np.diff(sizes) ** 2)

    assert mean_square_step("durban-elston") > 2 * mean_square_step("schofield-barker")


def test_a_setting_for_a_normal_pseudo_prior_is_said_to_be_ignored():
    case = secr(survey()) | {"formulation": {"name": "durban-elston", "inflation": 2}}
    assert "formulation.inflation" in " ".join(recapjags.fit(case, draws=10).notes)


def test_a_frame_may_have_numbered_traps_at_fractional_places():
    assert recapjags.data(secr(survey((LINE + 0.5,))))["traps"] == len(LINE)


def test_density_has_units():
    fit = recapjags.fit("gibbons", draws=20)
    np.testing.assert_allclose(fit.draws["density"], fit.draws["N"] / 546)
    assert fit.to_dict()["units"] == {"density": "per square km", "sigma": "km"}


def warnings(**model):
    return " ".join(recapjags.fit(secr(survey(size=40), bound=900, **model), draws=200).warnings)


def test_a_small_buffer_and_a_coarse_grid_are_warned_of():
    assert not re.search("buffer|coarse", warnings(buffer=220))
    assert "is too small for a sigma" in warnings(buffer=50)
    assert "Set model.spacing" in warnings(buffer=220, spacing=130)


def test_a_spatial_fit_loads_back_whole(tmp_path):
    fit = recapjags.fit(SPATIAL["habitat"], draws=20, out=tmp_path / "fit.nc")
    loaded = recapjags.load(tmp_path / "fit.nc")
    assert loaded.to_dict() == fit.to_dict()
    np.testing.assert_equal(recapjags.fit(loaded.spec).draws, fit.draws)


def test_sessions_are_groups_with_a_density_each():
    first, second = survey(seed=1), survey(seed=2)
    fixed = {"g0": 0.35}
    sessions = [data["histories"].assign(session=year) for year, data in ((1, first), (2, second))]
    fit = sample(secr(first | {"histories": pd.concat(sessions)}, fixed), "marginal")
    alone = recapjags.exact(secr(second, fixed)).N
    assert all(score.agrees for score in scores(fit.draws["N_group"][:, :, 1], alone))
    assert "density[2]" in fit.rows


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (secr(survey(count=True, g0=2)), 'Use detector = "count"'),
        (secr(survey() | {"traps": survey(usage=["000"] * 4)["traps"]}), "was not set"),
        (secr(survey() | {"traps": survey()["traps"][:3]}), "is not in data.traps"),
        (secr(survey(), {"g0": 1.5}), "g0 is a probability"),
        (secr({"frequencies": [3, 2]}), "data.traps"),
        ({"data": survey(), "model": "M0"}, 'needs the model "secr"'),
    ],
)
def test_mistakes(case, message):
    with pytest.raises(InputError, match=message):
        recapjags.render(case)


def test_the_thirteen_real_arrays_give_kings_answer():
    case = {
        "data": {
            "file": shared_file("gibbon_detections.csv"),
            "traps": shared_file("gibbon_posts.csv"),
        },
        "model": {"name": "secr", "buffer": 3000},
        "priors": {"N": {"dist": "jeffreys", "max": 1000}, "g0": 1},
        "sampling": {"seed": 1, "chains": 2, "target_ess": 500},
    }
    assert recapjags.check(recapjags.fit(case), recapjags.exact("gibbons")).passed


def test_the_stoats_agree_with_secr():
    files = {"file": shared_file("stoatcapt.txt"), "traps": shared_file("stoattrap.txt")}
    case = {"data": files, "model": {"name": "secr", "buffer": 1000}}
    medians = recapjags.fit(case, seed=1, chains=2, draws=300).summary["median"]
    assert np.log(medians["density"]) == pytest.approx(-3.800, abs=0.287)
    assert np.log(medians["g0"] / (1 - medians["g0"])) == pytest.approx(-2.914, abs=0.445)
    assert np.log(medians["sigma"]) == pytest.approx(5.553, abs=0.172)


def test_a_trend_across_groups_of_unequal_area_is_one_of_density():
    one, two = survey(size=25), survey((LINE, LINE), size=25)
    data = {"groups": {"1": one, "2": two}}
    priors = {"N": {"dist": "log_linear", "covariates": ["year"]}, "g0": 0.35, "sigma": 45}
    case = secr(one, priors, detection="shared") | {"data": data}
    row = sample(case, "marginal").rows["abundance_year_slope"]
    seen = [part.data.individuals for part in Problem.from_spec(recapjags.load_spec(case)).parts]
    assert abs(row["mean"] - np.log(seen[1] / 2 / seen[0])) < row["sd"] < np.log(2) / 2


def test_a_problem_is_known_by_its_posterior_and_not_by_its_formulation():
    def fingerprint(case, **options):
        return Problem.from_spec(recapjags.load_spec(case, **options)).fingerprint

    case = secr(survey())
    assert fingerprint(case) == fingerprint(secr(survey()), formulation="rdl", chains=1)
    others = secr(survey(seed=99)), secr(survey(), hazard=True), case | {"priors": {"g0": 0.2}}
    assert len({fingerprint(each) for each in (case, *others)}) == 4
