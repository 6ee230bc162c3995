"""`run`, its results, and the folders of translated models in real engines."""

import json
import shutil
import subprocess

import numpy as np
import pytest

import recapjags
from recapjags.engine.processes import Processes
from recapjags.formulations import FORMULATIONS
from recapjags.report.diagram import NODE_HEIGHT, Diagram
from recapjags.result.arviz_bridge import arviz
from recapjags.result.summary import elements, mean_error

from support.cases import spec
from support.code import graph_of
from support.engines import needs_nimble, needs_openbugs, run_folder
from support.ported_models import MODELS
from support.porting import (
    CASES,
    DIALECTS,
    MOST_ERRORS,
    as_written,
    differences,
    folder_of,
    misses,
    program_of,
    sampled,
)

CODE = """model {
  for (i in 1:3) { m[i] ~ dnorm(mu, 1)  y[i] ~ dnorm(m[i], 1) }
  mu ~ dnorm(0, 0.5)  # <b>the level</b>
  gappy[2, 2] <- mu
  draw <- mu
}"""
DATA = {"y": [1, 2, 3]}
EXACT = {"mu": {"mean": 1.5, "sd": 0.5**0.5}}


@pytest.fixture(scope="module")
def result():
    return recapjags.run(CODE, data=DATA, monitor="mu,m[2],gappy,draw,y", seed=1, cores=1)


def test_it_runs_until_converged(result):
    assert (result.converged, result.warnings) == (True, [])
    assert list(result.rows) == ["mu", "m[2]", "gappy[2,2]", "draw", "y[1]", "y[2]", "y[3]"]
    assert result.rows["mu"]["ess"] >= 1000
    assert not misses(elements(result.draws), EXACT)


def test_a_seed_repeats_on_any_cores_and_the_top_level_is_the_default(result):
    again = recapjags.run(CODE, data=DATA, seed=1, cores=2, draws=50)
    assert list(again.draws) == ["mu"]
    np.testing.assert_equal(
        again.draws["mu"], recapjags.run(CODE, data=DATA, seed=1, cores=1, draws=50).draws["mu"]
    )
    assert "Not converged" in again.warnings[0]


def test_it_is_saved_reported_and_read_by_arviz(result, cli, tmp_path):
    result.save(path := tmp_path / "run.nc")
    assert recapjags.load(path).to_dict() == result.to_dict()
    assert arviz().from_netcdf(path).posterior["mu"].shape == result.draws["mu"].shape
    assert float(arviz().rhat(result.idata, var_names=["mu"])["mu"]) < 1.01
    assert cli("summary", path, "--report", tmp_path / "r.html").status == 0
    page = (tmp_path / "r.html").read_text()
    assert ("<svg" in page, "<b>" in page, "the level" in page) == (True, False, True)


def test_ctrl_c_keeps_the_draws(monkeypatch, tmp_path):
    extend = Processes.extend

    def interrupted(self, draws, *rest):
        extend(self, 100, *rest)
        raise KeyboardInterrupt

    monkeypatch.setattr(Processes, "extend", interrupted)
    with pytest.raises(KeyboardInterrupt, match="draws so far are in"):
        recapjags.run(CODE, data=DATA, out=tmp_path / "run.nc", cores=1)
    assert recapjags.load(tmp_path / "run.nc").warnings[0].startswith("Interrupted after 100 ")


def test_a_failure_has_the_explanation_of_lint():
    given = {"data": {"y": 1}, "inits": {"z": 0}, "source": "jags"}
    code = "model {\n z ~ dbern(0.5); p ~ dunif(0, 1)\n y ~ dbern(z * p)\n}"
    (problem,) = recapjags.lint(code, **given)["problems"]
    with pytest.raises(recapjags.InputError) as raised:
        recapjags.run(code, cores=1, **given)
    assert f"line 3: {problem['message']}" in str(raised.value)


def test_what_only_jags_can_find_is_explained():
    code = "model { W[1:2, 1:2] ~ dwish(R, 3)\n y ~ dnorm(W[1, 2], 1) }"
    with pytest.raises(recapjags.EngineError, match="no sampler"):
        recapjags.run(code, data={"R": np.eye(2), "y": 1}, source="jags", cores=1)


@pytest.mark.parametrize(
    ("monitor", "words"),
    [
        ("mue", "Did you mean 'mu'"),
        ("m[4]", "that element"),
        ("m[", "Give a name"),
        ("m[2:4]", "that element"),
        ("m[0:1]", "that element"),
        ("m[3:2]", "that element"),
        ("m[1,]", "that element"),
        ("mu[1]", "that element"),
        ("gappy[1,]", "that element"),
        ("deviance", "Only BUGS"),
    ],
)
def test_a_bad_monitor_is_refused_before_sampling(monitor, words):
    with pytest.raises(recapjags.InputError, match=words):
        recapjags.run(CODE, data=DATA, monitor=monitor)


def record_of(folder, **options):
    recapjags.translate(CODE, folder, to="jags", source="jags", data=DATA, **options)
    return json.loads((folder / "recapjags.json").read_text())


@pytest.mark.parametrize(
    ("monitor", "meant"),
    [
        ("mu draw", ["mu", "draw"]),
        (["m[2:3], mu", "m [ 1 ]"], ["m[2]", "m[3]", "mu", "m[1]"]),
        ("m[1],m[]", ["m"]),
        ("gappy[2, ] gappy[1:2, 2]", ["gappy[2,2]"]),
    ],
)
def test_monitors_may_be_written_as_in_bugs(tmp_path, monitor, meant):
    record = record_of(tmp_path, monitor=monitor)
    assert (record["monitors"], record["notes"]) == (meant, [])


def test_results_that_the_default_leaves_out_are_named(tmp_path):
    (note,) = record_of(tmp_path)["notes"]
    assert "computes gappy and draw." in note


def test_hidden_states_are_started_where_the_data_allow(jags):
    code = """model {
      for (i in 1:3) {
        z[i, 1] ~ dcat(moves[1, ])
        for (t in 2:4) { z[i, t] ~ dcat(moves[z[i, t - 1], ])  y[i, t] ~ dcat(seen[z[i, t], ]) }
        N[i] ~ dpois(1)
        count[i] ~ dbin(0.5, N[i] + 1)
      }
    }"""
    data = {"moves": [[1, 1, 8], [1, 1, 8], [0, 0, 1]], "seen": [[1, 0, 1], [0, 1, 1], [0, 0, 1]]}
    data |= {"y": [[None, 3, 3, 2], [None, 2, 3, 1], [None, 3, 3, 3]], "count": [0, 9, 30]}
    draws = sampled(jags, program_of({"model": code, "data": data, "from": "jags"}, "zN"), 10)
    assert (draws["z[1,4]"] == 2).all()
    assert draws["N[3]"].min() >= 29


def test_the_classes_of_a_mixture_start_in_their_shares():
    code = (
        "model { for (i in 1:40) { k[i] ~ dcat(w)  z[i] ~ dbern(0.25)  x[i] ~ dnorm(k[i], 1 + "
        "z[i]) } }"
    )
    (inits,) = program_of({"model": code, "data": {"w": [1, 3]}, "from": "jags"}, "x", 1).inits
    assert [(inits["k"] == 1).sum(), inits["z"].sum()] == pytest.approx([10, 10], abs=1)


def test_effects_do_not_start_equal_where_that_would_divide_by_zero(jags):
    code = "model { for (i in 1:3) { a[i] ~ dnorm(m, 1) }  m ~ dnorm(0, 1)  r <- m / sd(a) }"
    assert np.isfinite(
        sampled(jags, program_of({"model": code, "from": "jags"}, "r"), 5)["r"]
    ).all()


def test_the_commands_and_the_way_back(cli, tmp_path):
    case = CASES["array-order"]
    given = [
        case["model"],
        "--data",
        case["data"],
        "--inits",
        *case["inits"],
        "--monitor",
        "lambda,y[1,1,2]",
    ]
    assert "--from" in cli("run", *given).err
    shown = json.loads(cli("run", *given, "--from", "bugs", "--draws", 200, "--json").out)
    assert list(shown["summary"]) == list(case["monitor"])
    assert cli("translate", *given, "--from", "bugs", "--to", "jags", "--out", tmp_path).status == 0
    if not shutil.which("jags"):
        pytest.skip("no jags program on the PATH")
    subprocess.run(["jags", "run.jags"], cwd=tmp_path, check=True, capture_output=True)
    assert list(json.loads(cli("summary", tmp_path, "--json").out)["summary"]) == list(
        case["monitor"]
    )
    assert not misses(elements(recapjags.load(tmp_path).draws), case["monitor"])


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_an_export_reaches_the_exact_posterior(jags, tmp_path, formulation, dialect):
    case = "robins" if formulation == "bblne" else spec("M0", N={"dist": "jeffreys", "max": 120})
    folder = recapjags.export(case, tmp_path, formulation=formulation, dialect=dialect, chains=2)
    (draws,) = sampled(jags, program_of({"model": folder}, "N"), 1500).values()
    # The mean of an unbounded N can be wild, and the chance of being below the median cannot.
    exact = recapjags.exact(case).N
    is_below = (draws <= exact.row["median"]).astype(float)
    assert abs(is_below.mean() - exact.cdf(exact.row["median"])) < MOST_ERRORS * mean_error(
        is_below
    )


@pytest.mark.parametrize("dialect", DIALECTS)
@pytest.mark.parametrize("name", recapjags.catalogue()["reference_models"])
def test_every_bundled_export_compiles(jags, tmp_path, monkeypatch, name, dialect):
    monkeypatch.setattr("recapjags.exchange.export._expected", lambda _: {})
    folder = recapjags.export(name, tmp_path, dialect=dialect, chains=1)
    jags.start(program_of({"model": folder}, "N", chains=1), 1, lambda _: 0)
    jags.extend(1, 1, lambda _: 0)
    assert (jags.draws()["N"] > 0).all()


ELSEWHERE = [
    pytest.param("bugs", marks=needs_openbugs),
    pytest.param("nimble", marks=[needs_nimble, pytest.mark.slow]),
]


@pytest.mark.parametrize("dialect", ELSEWHERE)
@pytest.mark.parametrize("name", [name for name in CASES if name != "cut"])
def test_each_case_in_the_real_engine(tmp_path, name, dialect):
    case = CASES[name]
    folder = folder_of(case, dialect, tmp_path, monitor=list(case["monitor"]), chains=2)
    assert not misses(elements(run_folder(folder, dialect).draws), case["monitor"])


@pytest.mark.parametrize("dialect", ELSEWHERE)
@pytest.mark.parametrize("name", MODELS)
def test_each_rewrite_in_the_real_engine(jags, tmp_path, name, dialect):
    case = MODELS[name]
    folder = folder_of(case, dialect, tmp_path, monitor=case["monitors"], chains=2)
    draws = elements(run_folder(folder, dialect).draws)
    expected = as_written(jags, case["in_jags"], case["monitors"])
    assert not differences(draws, {k: v for k, v in expected.items() if np.ptp(v)})


def test_a_graph_has_its_plates_and_no_overlap(tmp_path):
    graph = graph_of(
        "for (i in 1:n) { a[i] ~ dnorm(mu, 1)\n for (j in 1:J) { y[i, j] ~ dnorm(a[i] + "
        "b[j], 1) } }\n"
        "for (k in 1:J) { b[k] ~ dnorm(mu, 1) }\nmu ~ dnorm(0, 1)\ntotal <- sum(a[1:n])",
        y=[[1]],
    )
    diagram = Diagram(graph.model, graph.data)
    nodes = diagram.vertices
    kinds = {
        "a[i]": "unknown",
        "y[i,j]": "observed",
        "b[k]": "unknown",
        "mu": "unknown",
        "total": "computed",
    }
    assert {each.label: each.kind for each in nodes.values()} == kinds
    assert all(nodes[parent].y < each.y for each in nodes.values() for parent in each.parents)
    held = {}
    for plate in diagram.page.plates:
        top, bottom = plate.edges
        held[plate.label] = {
            name
            for name, each in nodes.items()
            if abs(each.x - plate.x) < (plate.width + each.width) / 2
            and top - NODE_HEIGHT / 2 < each.y < bottom + NODE_HEIGHT / 2
        }
    assert held == {"i in 1:n": {"a", "y"}, "j in 1:J": {"y"}, "k in 1:J": {"b"}}
    recapjags.graph(CODE, tmp_path / "graph.png", data=DATA)
    assert (tmp_path / "graph.png").read_bytes().startswith(b"\x89PNG")
