import json
import multiprocessing
import os
import re
import signal
import subprocess
import time
import tomllib
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from scipy import special, stats

import recapjags
from recapjags import InputError
from recapjags.resources import REFERENCE_MODELS
from recapjags.studies.metrics import Study
from recapjags.studies.scenario import load_scenarios

from support import COMMAND, ROOT, run

TEXT = """
model.name = "M0"
priors.N = { dist = "jeffreys", max = 300 }
truth = { N = 60, occasions = 4, p = 0.3 }
study = { replicates = 24, seed = 5 }
sampling = { chains = 2, draws = 2000, warmup = 50 }
"""
SCENARIO = tomllib.loads(TEXT)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """The scenario's file. Its results go beside it."""
    (path := tmp_path_factory.mktemp("study") / "scenario.toml").write_text(TEXT)
    return path


@pytest.fixture(scope="module")
def on_one_process(finished):
    return recapjags.study(SCENARIO, cores=1, out=finished.with_suffix(".results.jsonl"))


@pytest.mark.parametrize("width", [50, 80, 200])
def test_the_tables_fit_the_terminal(on_one_process, finished, cli, monkeypatch, width):
    monkeypatch.setenv("COLUMNS", str(width))
    tables = cli("study", finished).out.partition("Note:")[0]
    assert max(map(len, tables.splitlines())) <= width
    assert all(heading in tables for heading in ("bias/SE", "SE ratio", "fitted", "silent miss %"))
    assert f"{on_one_process.rows['scenario']['se_ratio']:.2f} (" in tables


def test_two_processes_give_the_same_table_and_print_nothing_else(on_one_process, tmp_path):
    (scenario := tmp_path / "scenario.toml").write_text(TEXT)
    result = run("study", scenario, "--cores", 2, "--json")
    table = json.loads(result.stdout)["table"]
    assert table == on_one_process.rows
    assert table["scenario"]["failed"] == 0
    assert result.stderr == ""


def test_any_executor_gives_the_same_table(on_one_process):
    with ThreadPoolExecutor(2) as executor:
        assert recapjags.study(SCENARIO, executor=executor).rows == on_one_process.rows


@pytest.mark.slow
@pytest.mark.parametrize("method", ["spawn", "forkserver"])
def test_a_process_executor_gives_the_same_table_and_can_shut_down(on_one_process, method):
    with ProcessPoolExecutor(2, multiprocessing.get_context(method)) as executor:
        assert recapjags.study(SCENARIO, executor=executor).rows == on_one_process.rows


@pytest.mark.slow
def test_dask_gives_the_same_table(on_one_process):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address="127.0.0.1:0",
    ) as cluster:
        on_dask = recapjags.study(SCENARIO, executor=cluster.scheduler_address)
    assert on_dask.rows == on_one_process.rows


def test_a_killed_study_resumes_to_the_same_table(on_one_process, tmp_path, cli):
    (scenario := tmp_path / "scenario.toml").write_text(TEXT)
    results = tmp_path / "scenario.results.jsonl"
    process = subprocess.Popen(
        [*COMMAND, "study", scenario, "--cores", "1"], start_new_session=True
    )
    while process.poll() is None and (not results.exists() or results.read_text().count("\n") < 4):
        time.sleep(0.01)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    kept = results.read_text()
    assert 4 <= kept.count("\n") < 25
    results.write_text(kept + '{"scenario": "scenario", "repli')

    assert cli("study", scenario, "--json").json()["table"] == on_one_process.rows
    assert results.read_text().startswith(kept)
    assert len([json.loads(line) for line in results.read_text().splitlines()]) == 25


def test_a_replicate_depends_only_on_the_seed_and_its_index(on_one_process):
    alone = recapjags.fit(recapjags.simulate(SCENARIO, replicate=7))
    assert alone.rows["N"]["mean"] == on_one_process.lines[7]["mean"]
    assert len({line["mean"] for line in on_one_process.lines}) == 24


def test_failures_are_counted_and_shown():
    with ThreadPoolExecutor(1) as executor:
        rare = SCENARIO | {"truth": {"N": 3, "occasions": 2, "p": 0.1}}
        study = recapjags.study(rare, replicates=8, executor=executor)
    failed = study.rows["scenario"]["failed"]
    assert 0 < failed < study.rows["scenario"]["replicates"] == 8
    assert study.warnings[0].startswith(f"{failed} replicate(s)")


def test_other_results_are_never_overwritten(tmp_path):
    with ThreadPoolExecutor(1) as executor:
        recapjags.study(SCENARIO, replicates=2, out=tmp_path / "a.jsonl", executor=executor)
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="another seed"):
        recapjags.study(SCENARIO, seed=6, out=tmp_path / "a.jsonl")
    with pytest.raises(InputError, match="not the results"):
        recapjags.study(SCENARIO, out=tmp_path / "notes.txt")
    assert (tmp_path / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("command", ["simulate", "study"])
def test_a_spec_in_place_of_a_scenario_is_shown_what_one_is(cli, tmp_path, command):
    recapjags.init(tmp_path / "spec.toml")
    for source in ("hares", tmp_path / "spec.toml"):
        result = cli(command, source)
        assert result.status == 2
        example = re.search(r"truth = \{.*\}", result.err)[0]
        assert recapjags.simulate(tomllib.loads(example) | {"model": "M0"}).data.histories.any()


def test_the_measures():
    lines = [
        {
            "scenario": "scenario",
            "median": m,
            "sd": 2,
            "lower": m - 3,
            "upper": m + 3,
            "converged": 1,
        }
        for m in (58, 60, 62, 64)
    ]
    row = Study(load_scenarios(SCENARIO), lines).rows["scenario"]
    spread = np.std([58, 60, 62, 64], ddof=1)
    expected = {
        "bias_over_se": 0.5,
        "bias_over_se_mcse": spread / 2 / 2,
        "coverage": 75,
        "interval_length": 10,
        "rmse": np.sqrt(6),
        "model_rmse": np.sqrt(5),
        "se_ratio": 2 / spread,
    }
    assert {key: row[key] for key in expected} == pytest.approx(expected)
    assert "need 3 fitted replicates" in Study(load_scenarios(SCENARIO), lines[:2]).warnings[0]


def test_simulated_captures_have_the_stated_rates():
    truth = {"N": 40_000, "occasions": 2, "p": [0.2, 0.5], "behaviour": 1}
    y = recapjags.simulate(SCENARIO | {"truth": truth}).data.histories
    first = y[:, 0] == 1
    for hits, trials, p in [
        (first.sum(), 40_000, 0.2),
        ((~first).sum(), 40_000 - first.sum(), 0.5),
        (y[first, 1].sum(), first.sum(), special.expit(1)),
    ]:
        assert hits / trials == pytest.approx(p, abs=4 * np.sqrt(p * (1 - p) / trials))


def test_simulated_resightings_can_be_pasted_into_a_spec(cli):
    path = REFERENCE_MODELS / "robins/study.toml"
    printed = tomllib.loads(cli("simulate", path, "--name", "large-none").out)
    assert recapjags.exact(printed, model="resight").N.mean == pytest.approx(500, abs=4 * 8)


def test_a_study_takes_the_exact_posterior_where_there_is_one():
    scenario = {
        "truth": {"N": 80, "occasions": 5, "p": 0.3, "individual_sd": 2},
        "study": {"replicates": 4, "exact": True},
        "sampling": {"chains": 1, "draws": 200},
        "scenarios": {"alike": {"model": "M0"}, "sampled": {"model": "Mtb"}},
    }
    result = recapjags.study(scenario, cores=1)
    assert [line.get("exact", False) for line in result.lines] == [True] * 4 + [False] * 4
    exact = recapjags.exact(recapjags.simulate(scenario, name="alike", replicate=2))
    assert result.lines[2]["median"] == exact.rows["N"]["median"]
    row = result.rows["alike"]
    assert (row["coverage"], row["contradicted"], row["silent_misses"]) == (0, 100, 0)


@pytest.mark.parametrize(
    ("truth", "missed"),
    [
        ({"p": 0.2, "concentration": 3}, stats.betabinom.pmf(0, 5, 0.6, 2.4)),
        ({"class_p": [0.1, 0.5], "class_share": [0.7, 0.3]}, 0.7 * 0.9**5 + 0.3 * 0.5**5),
        # At the median, the probit of the animal's p is standard normal, so p is uniform.
        ({"p": 0.5, "link": "probit", "individual_sd": 1}, 1 / 6),
    ],
    ids=["beta", "mixture", "probit"],
)
def test_each_form_of_heterogeneity_is_simulated(truth, missed):
    scenario = {"model": "Mh", "truth": {"N": 50_000, "occasions": 5} | truth}
    unseen = 50_000 - len(recapjags.simulate(scenario).data.histories)
    assert stats.binomtest(unseen, 50_000, missed).pvalue > 1 / 16_000


def test_every_scenario_of_the_calibration_study_is_in_the_docs():
    table = (ROOT / "docs/calibration.md").read_text()
    scenarios = load_scenarios(ROOT / "benchmarks/calibration.toml")
    rows = {name.rpartition("-")[0] for name in scenarios}
    assert [name for name in rows if f"`{name}`" not in table] == []
