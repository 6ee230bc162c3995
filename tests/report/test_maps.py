"""The maps of a spatial fit, and its density surface."""

import re
import shlex
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import recapjags
from recapjags.problem import Problem
from recapjags.report.gallery import of_fit
from recapjags.resources import REFERENCE_MODELS

from support import ROOT

TRAPS = pd.DataFrame({"trap": list("ABCD"), "x": [1000, 1040, 1000, 1040], "y": [0, 0, 40, 40]})
CAPTURES = pd.DataFrame(
    [(1, 1, "D", "f"), (1, 2, "A", "f"), (1, 3, "B", "f"), (2, 1, "A", "m"), (3, 2, "A", "m")],
    columns=["id", "occasion", "trap", "sex"],
)


def squares(step, low=-60, high=100):
    x, y = np.mgrid[low + step / 2 : high : step, low + step / 2 : high : step].reshape(2, -1)
    return pd.DataFrame({"x": x + 1000, "y": y})


def spec(data=(), **model):
    data = {"histories": CAPTURES, "traps": TRAPS, "occasions": 3} | dict(data)
    buffer = {} if "habitat" in data else {"buffer": 60}
    return {"data": data, "model": {"name": "secr", "detector": "multi"} | buffer | model}


@pytest.fixture(scope="module")
def sampled():
    return recapjags.fit(spec(), chains=1, draws=20, cores=1, seed=1)


@pytest.fixture
def given(sampled):
    """A fit of any spec, whose draws are these constants."""

    def fit(spec, **values):
        values = {"N": 12, "g0": 0.3, "sigma": 20.0} | values
        draws = {k: np.broadcast_to(v, (1, 8, *np.shape(v))) for k, v in values.items()}
        return replace(sampled, problem=Problem.from_spec(recapjags.load_spec(spec)), draws=draws)

    return fit


def totals(table):
    return table.filter(regex="density|centres").mul(table.cell_area, axis=0).sum()


def lines(figure):
    return {line.get_label().strip(): line.get_xydata() for line in figure.axes[0].lines}


def test_the_surface_sums_to_n(sampled):
    row = sampled.rows["N"]
    expected = [row["median"], *np.quantile(sampled.draws["N"], [0.025, 0.975]), row["mean"]]
    assert list(totals(recapjags.surface(sampled))) == pytest.approx(expected, rel=0.05)


def test_the_surface_is_that_of_the_definition(given):
    habitat = squares(4).assign(wood=lambda cells: 1 * (cells.x > 1020))
    fit = given(spec({"habitat": habitat}, covariates={"density": ["wood"]}), slope_density_wood=1)
    table = recapjags.surface(fit)
    points = habitat[["x", "y"]].to_numpy()
    assert np.array_equal(table[["x", "y"]], points)
    prior = np.exp(habitat.wood.to_numpy())
    assert np.allclose(table.density * table.cell_area, 12 * prior / prior.sum())
    d2 = ((points[:, None] - TRAPS[["x", "y"]].to_numpy()) ** 2).sum(axis=2)
    hazard = -np.log1p(-0.3 * np.exp(-d2 / 800)).T
    missed = np.exp(-hazard.sum(axis=0))
    a, b, _, d = hazard / hazard.sum(axis=0) * (1 - missed)
    each = prior * np.array([d * a * b, a * missed**2, missed**3])
    each /= each.sum(axis=1, keepdims=True)
    assert np.allclose(table.centres * table.cell_area, [1, 2, 9] @ each)
    means = recapjags.plot(fit, "centres").axes[0].collections[0].get_offsets()
    assert np.allclose(means, each[[0, 1, 1]] @ points)


def test_a_fine_mask_takes_little_memory(given):
    habitat = squares(0.5)[:100_000]
    fit = given(spec({"habitat": habitat}, covariates={"density": ["x"]}), slope_density_x=0.5)
    long = {name: values.repeat(250, axis=1) for name, values in fit.draws.items()}
    tracemalloc.start()
    table = recapjags.surface(replace(fit, draws=long))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(table) == 100_000
    assert peak < 150e6
    assert list(totals(table)) == pytest.approx([12] * 4)


@pytest.mark.parametrize(
    ("gap", "shape", "titles"),
    [
        (0, "rectangle", ["2 arrays, overlaid"]),
        (9000, "rectangle", ["array 1", "array 2"]),
        (9000, "traps", ["part 1", "part 2"]),
    ],
)
def test_arrays_keep_their_own_animals(given, gap, shape, titles):
    traps = pd.concat([TRAPS.assign(array=1), TRAPS.assign(array=2, x=TRAPS.x + gap)])
    data = {"traps": traps, "histories": CAPTURES.assign(array=2)}
    fit = given(spec(data, buffer_shape=shape), N=3)
    table = recapjags.surface(fit)
    second = table[table.x > 5000] if gap else table[table["array"] == 2]
    assert totals(second)[["density", "centres"]].tolist() == pytest.approx([1.5, 3], rel=0.02)
    assert [axes.get_title() for axes in recapjags.plot(fit, "traps").axes] == titles


def test_groups_have_panels_and_their_labels_stay_text(given, tmp_path):
    labels = ["=1+1", "$\\oops$", *"abcde"]
    captures = pd.concat([CAPTURES.assign(session=label) for label in labels])
    sizes = np.arange(10, 17)
    data = {"histories": captures, "group_names": labels}
    fit = given(spec(data, detection="shared"), N=sizes.sum(), N_group=sizes)
    table = recapjags.surface(fit, tmp_path / "cells.csv")
    assert [totals(table[table.group == k]).centres for k in labels] == pytest.approx(sizes)
    assert list(pd.read_csv(tmp_path / "cells.csv").group.unique()) == ["'=1+1", *labels[1:]]
    figure = recapjags.plot(fit, "centres", tmp_path / "map.png")
    assert [axes.get_title() for axes in figure.axes[:-1]] == labels[:6]
    assert "first 6 of 7" in figure.subfigs[0].get_suptitle()


def test_degrees_come_back_from_a_saved_fit(given, tmp_path):
    places = {"longitude": -70 + (TRAPS.x - 1000) / 8e4, "latitude": -45 + TRAPS.y / 1.1e5}
    given(spec({"traps": TRAPS[["trap"]].assign(**places)})).save(tmp_path / "fit.nc")
    table = recapjags.surface(tmp_path / "fit.nc")
    assert np.allclose((table.longitude + 70 - 20 / 8e4) * 78_847, table.x, atol=1)
    assert np.allclose((table.latitude + 45 - 20 / 1.1e5) * 111_132, table.y, atol=1)


def test_the_state_space_and_the_region_are_drawn_as_they_are(given):
    fit = given(spec({"region": squares(10, 0, 40)}, buffer_shape="traps", spacing=5))
    drawn = lines(recapjags.plot(fit, "traps"))
    edge, region = (drawn[k][~np.isnan(drawn[k][:, 0])] for k in ("state space", "region"))
    gaps = np.linalg.norm(edge[:, None] - TRAPS[["x", "y"]].to_numpy(), axis=2).min(axis=1)
    assert np.abs(gaps - 60).max() < 5
    assert np.allclose([region.min(axis=0), region.max(axis=0)], [[1000, 0], [1040, 40]])
    table = recapjags.surface(fit)
    assert table.in_region @ table.cell_area == pytest.approx(0.16)


def test_paths_follow_time_and_an_early_fit_has_no_arrows(sampled):
    arrows = recapjags.plot(sampled, "captures").axes[0].collections[-1]
    assert np.allclose(np.c_[arrows.U, arrows.V], [[-40, -40], [40, 0]])
    data = sampled.problem.data
    data = replace(data, survey=replace(data.survey, detections=None))
    early = replace(sampled, problem=replace(sampled.problem, data=data))
    drawn = lines(recapjags.plot(early, "captures"))
    assert "order unknown" in drawn
    assert "next detection" not in drawn
    assert "no order" in {each.kind: each.caption for each in of_fit(early)}["captures"]


def test_detection_has_a_line_for_each_class_and_state(given):
    covariates = {"g0": ["behaviour"], "sigma": ["sex"]}
    model = {"detection_function": "exponential", "hazard": True, "covariates": covariates}
    slopes = {"slope_g0_behaviour": np.log(2), "slope_sigma_sex_m": np.log(3)}
    fit = given(spec(**model), share_sex_f=0.5, share_sex_m=0.5, **slopes)
    figure = recapjags.plot(fit, "detection")
    drawn = lines(figure)
    assert len(drawn) == 4
    assert figure.axes[0].get_ylabel().startswith("rate")
    for name, g0, sigma in (("not yet caught, sex f", 0.3, 20), ("caught before, sex m", 0.6, 60)):
        distance, value = drawn[name].T
        assert np.allclose(value, g0 * np.exp(-distance / sigma))


def test_a_surface_is_refused_before_sampling(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("recapjags.api.sampling.fit_problem", None)
    for name in ("spec.toml", "captures.csv", "traps.csv"):
        (tmp_path / name).write_bytes((REFERENCE_MODELS / "voles-live" / name).read_bytes())
    for arguments, reason in (
        (["spec.toml", "--surface", "traps.csv"], "is an input"),
        (["spec.toml", "--surface", "cells.shp"], "must end in .csv"),
        (["spec.toml", "--surface", "a.csv", "--out", "a.csv"], "both name"),
        (["hares", "--surface", "a.csv"], "needs the model secr"),
    ):
        result = cli("fit", *arguments)
        assert (result.status, reason in " ".join(result.err.split())) == (2, True)


def test_plot_saves_one_map_of_a_saved_fit(sampled, cli, tmp_path):
    sampled.save(path := tmp_path / "fit.nc")
    assert cli("plot", path, "centres", "--out", tmp_path / "map.svg").status == 0
    assert "not habitat quality" in (tmp_path / "map.svg").read_text()
    assert "centres" in cli("plot", path, "centers", "--out", tmp_path / "map.svg").err


def test_a_saved_fit_is_not_overwritten_by_its_surface(sampled, cli, tmp_path):
    sampled.save(path := tmp_path / "fit.csv")
    assert cli("summary", path, "--surface", path).status == 2
    with pytest.raises(recapjags.InputError, match="is an input"):
        recapjags.surface(path, path)


def test_an_input_is_safe_from_another_folder(given, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TRAPS.to_csv("traps.csv", index=False)
    fit = given(spec({"traps": "traps.csv"}))
    monkeypatch.chdir(tmp_path.parent)
    with pytest.raises(recapjags.InputError, match="an input"):
        recapjags.surface(fit, tmp_path / "traps.csv")


def test_the_page_on_density_runs(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/density.md").read_text()
    toml, shell, python = (
        re.search(rf"```{kind}\n(.*?)```", page, re.DOTALL)[1] for kind in ("toml", "sh", "python")
    )
    (tmp_path / "voles.toml").write_text(toml + "[sampling]\nchains = 1\ndraws = 20\ncores = 1\n")
    captures = CAPTURES.assign(session="wood")[["session", "id", "occasion", "trap"]]
    for name, table in (("captures.txt", captures), ("traps.txt", TRAPS)):
        table.to_csv(name, sep=" ", header=False, index=False)
    for line in shell.splitlines():
        assert cli(*shlex.split(line, comments=True)[1:]).status == 0
    exec(python, names := {})
    assert np.allclose(pd.read_csv("density.csv"), names["cells"])
    assert "no map of habitat quality" in (tmp_path / "voles.html").read_text()
