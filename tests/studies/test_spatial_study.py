"""Spatial scenarios, from their files to a study's table."""

import json
import tomllib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import recapjags
from recapjags import InputError
from recapjags.problem import Problem
from recapjags.spec.loading import load_spec
from recapjags.studies.journal import Journal
from recapjags.studies.metrics import Study
from recapjags.studies.scenario import load_scenarios
from recapjags.studies.simulation import simulated

from support import ROOT

TRAPS = "Station,x,y,usage,edge\n" + "".join(
    f"S{k},{k % 3 * 30},{k // 3 * 30},{'111' if k else '010'},{k % 4}\n" for k in range(9)
)
TEXT = """
model = { name = "secr", detector = "multi", buffer = 70 }
data.traps = "traps.csv"
truth = { density = 15, g0 = 0.4, sigma = 20 }
study = { replicates = 3 }
sampling = { chains = 1, draws = 200, warmup = 100 }
"""
GRID = {"rows": 3, "columns": 3, "spacing": 30}
TRUTH = {"traps": GRID, "occasions": 3, "density": 15, "g0": 0.4, "sigma": 20}


@pytest.fixture
def path(tmp_path):
    (tmp_path / "traps.csv").write_text(TRAPS)
    (tmp_path / "scenario.toml").write_text(TEXT)
    return tmp_path / "scenario.toml"


def test_a_study_reports_density_and_resumes(path, cli):
    assert "CV %" in cli("study", path, "--cores", "1").out
    results = path.with_suffix(".results.jsonl")
    kept = results.read_text()
    row = cli("study", path, "--json").json()["table"]["scenario"]
    assert results.read_text() == kept
    assert row["failed"] == 0
    line = json.loads(kept.splitlines()[1])
    assert line["truth"] == pytest.approx(line["N"] / 4)
    fit = recapjags.fit(recapjags.simulate(path, replicate=line["replicate"]))
    assert {key: line[key] for key in fit.rows["density"]} == pytest.approx(
        fit.rows["density"], rel=1e-3
    )


def test_results_follow_what_the_trap_file_says_and_not_its_name(path):
    Journal(out := path.with_name("results.jsonl"), load_scenarios(path))
    moved = path.with_name("traps.csv").rename(path.with_name("moved.csv"))
    path.write_text(TEXT.replace("traps.csv", "moved.csv"))
    Journal(out, load_scenarios(path))
    for old, new in [("010", "011"), ("S8,60", "S8,61")]:
        moved.write_text(TRAPS.replace(old, new))
        with pytest.raises(InputError, match="other scenarios, traps"):
            Journal(out, load_scenarios(path))


def test_each_replicate_is_judged_against_its_own_density():
    lines = [
        {"truth": truth, "median": m, "sd": m / 5, "lower": m - 1, "upper": m + 1, "converged": 1}
        | {"scenario": "scenario", "animals": 20, "recaptures": 8}
        for truth, m in [(5, 5.5), (10, 10), (20, 24), (25, 25)]
    ]
    empty = {"scenario": "scenario", "error": "", "truth": 10, "animals": 0, "recaptures": 0}
    row = Study(load_scenarios({"model": "secr", "truth": TRUTH}), [*lines, empty]).rows["scenario"]
    expected = {"density": 14, "animals": 16, "recaptures": 6.4, "coverage": 75, "cv": 20}
    expected |= {"relative_bias": 7.5, "interval_length": 100 * 2 / 15}
    assert {key: row[key] for key in expected} == pytest.approx(expected)


def test_simulate_writes_files_that_give_the_same_problem(path, cli):
    points = np.indices((10, 10)).reshape(2, -1).T * 20 - 60
    rows = "".join(f"{x},{y},{'oak' if y > 0 else 'ash'}\n" for x, y in points)
    path.with_name("mask.csv").write_text("x,y,forest\n" + rows)
    path.write_text("""
        title = 'The "north" wood'
        model = { name = "secr", covariates = { g0 = ["edge"], density = ["forest"] } }
        priors = { g0 = { dist = "beta", a = 2, b = 3 }, sigma = 20 }
        [truth]
        traps = { file = "traps.csv", id = "Station" }
        habitat = "mask.csv"
        N = 60
        g0 = 0.4
        sigma = 20
        detector = "count"
        classes.sex = { f = 0.5, m = 0.5 }
        slopes = { sigma_sex_m = 0.2, density_forest_oak = 1 }
    """)
    out = path.with_name("survey")
    assert "recapjags fit" in cli("simulate", path, "--out", out).out
    assert cli("simulate", path).out == (out / "captures.csv").read_text()
    written = Problem.from_spec(load_spec(out / "spec.toml"))
    direct = Problem.from_spec(recapjags.simulate(path))
    assert written.described() == direct.described()
    assert written.spec.sampling == direct.spec.sampling
    assert written.data.described() == direct.data.described()
    assert written.data.described()["effort"] == [1] + [3] * 8
    assert written.data.unused == ()
    assert [s.name for s in written.terms.slopes] == ["slope_g0_edge", "slope_density_forest_oak"]
    with pytest.raises(InputError, match="--force"):
        recapjags.simulate(path, out=out)


def test_simulate_writes_a_folder_for_other_models_too(tmp_path):
    scenario = {"model": "M0", "truth": {"N": 60, "occasions": 4, "p": 0.3}}
    spec = recapjags.simulate(scenario, out=tmp_path)
    assert recapjags.exact(tmp_path / "spec.toml").rows == recapjags.exact(spec).rows


def test_a_variant_may_change_the_traps(path):
    path.write_text(
        TEXT + "[scenarios.file]\n[scenarios.grid.truth]\noccasions = 2\n"
        "traps = { rows = 2, columns = 5, spacing = 10 }"
    )
    sizes = [len(recapjags.simulate(path, name=name).data.traps) for name in ("file", "grid")]
    assert sizes == [9, 10]


@pytest.mark.parametrize(
    ("model", "truth", "message"),
    [
        ({}, {"p": 0.3}, "truth: p does not apply to secr"),
        ({}, {"traps": None}, "truth: secr needs traps"),
        ({}, {"traps": {"rows": 3, "spacing": 5}}, "truth.traps.columns: is required"),
        ({}, {"traps": "absent.csv"}, "no file absent.csv"),
        ({}, {"occasions": None}, "truth.occasions: is required"),
        ({}, {"N": 40}, "one of density and N"),
        ({}, {"g0": 1.5}, "g0 is a probability"),
        ({}, {"detection_function": "hazard-rate"}, "needs z"),
        ({}, {"detection_function": "halfnormal"}, "half-normal"),
        ({}, {"slopes": {"g0_behavior": 1}}, "truth.slopes.*g0_behaviour"),
        ({}, {"classes": {"sex": {"f": 0.5, "m": 0.5}}, "slopes": {"g0_sex_f": 1}}, "g0_sex_m"),
        ({}, {"classes": {"sex": {"f": 0.5, "m": 0.6}}}, "adds up to 1.1"),
        ({}, {"density": 1e9}, "limit"),
        ({}, {"slopes": {"sigma_x": 1e6}}, "truth.slopes.sigma_x"),
        ({"covariates": {"sigma": ["sex"]}}, {}, "model.covariates.*sex"),
        ({"detector": "multi"}, {"detector": "proximity"}, "twice on one occasion"),
        ({"name": "M0"}, {}, 'traps need the model "secr"'),
    ],
)
def test_mistakes_are_refused_before_any_fit(model, truth, message):
    with pytest.raises(InputError, match=message):
        recapjags.study({"model": {"name": "secr"} | model, "truth": TRUTH | truth})


def test_a_survey_that_catches_nothing_fails_and_is_counted():
    scenario = {"model": "secr", "truth": TRUTH | {"density": 1e-9}}
    with pytest.raises(InputError, match="caught no animals"):
        recapjags.simulate(scenario)
    with ThreadPoolExecutor(1) as executor:
        row = recapjags.study(scenario, replicates=2, executor=executor).rows["scenario"]
    assert (row["failed"], row["animals"]) == (2, 0)


def test_a_scenario_has_no_file_of_captures():
    with pytest.raises(InputError, match=r"data\.file: a scenario simulates"):
        recapjags.simulate(tomllib.loads(TEXT + 'data.file = "captures.csv"'))


def test_the_spatial_benchmark_has_small_surveys():
    (scenario,) = load_scenarios(ROOT / "benchmarks/spatial.toml").values()
    assert 15 < np.mean([simulated(scenario, k).facts["animals"] for k in range(20)]) < 30
