"""Files that the first release wrote, each in format 1."""

import json
import math
import shutil
from contextlib import closing
from pathlib import Path

import pytest

import recapjags
from recapjags import InputError
from recapjags.engine import open_engine
from recapjags.result.summary import summarise

RELEASED = Path(__file__).parent / "released-1"


def printed(name):
    return json.loads((RELEASED / f"{name}.json").read_text())


@pytest.mark.parametrize(("source", "name"), [("fit.nc", "fit"), ("export", "export")])
def test_results_open_unchanged(source, name, tmp_path):
    fit, then = recapjags.load(RELEASED / source), printed(name)
    now = json.loads(json.dumps(fit.to_dict()))
    assert list(now["summary"]) == list(then["summary"])
    for quantity, row in then.pop("summary").items():
        assert now["summary"][quantity] == pytest.approx(row)
    assert set(then.pop("warnings")) <= set(now["warnings"])
    assert {key: now[key] for key in then} == then
    recapjags.write_report(fit, tmp_path / "report.html")
    fit.save(tmp_path / "again.nc")
    assert recapjags.load(tmp_path / "again.nc").to_dict() == fit.to_dict()


def test_a_spec_still_reports_every_name():
    fit = recapjags.fit(RELEASED / "voles.toml")
    assert set(printed("fit")["summary"]) < set(fit.rows)
    assert fit.priors != printed("fit")["priors"]


def test_the_first_defaults_give_the_released_model(monkeypatch):
    spec = recapjags.load_spec(RELEASED / "voles.toml").model_dump() | {"defaults": 1}
    released = recapjags.load(RELEASED / "fit.nc")

    fit = recapjags.fit(spec)
    assert fit.priors == released.priors
    monkeypatch.chdir(RELEASED)
    assert recapjags.render(released.spec) == fit.code
    with closing(open_engine(1)) as engine:
        runs = []
        for program, draws in ((released.program, 1500), (fit.program, 300)):
            engine.start(program, 200, lambda _: None)
            engine.extend(draws, 1, lambda _: None)
            runs.append(summarise(engine.draws()))
    then, now = runs
    assert list(now) == list(then)
    for name, row in then.items():
        error = math.hypot(row["mcse"], now[name]["mcse"])
        assert now[name]["mean"] == pytest.approx(row["mean"], abs=4 * error), name


def test_a_study_resumes_under_the_defaults_that_it_began_with(tmp_path):
    out = shutil.copy(RELEASED / "study.jsonl", tmp_path)
    *lines, last = Path(out).read_text().splitlines()
    Path(out).write_text("\n".join([*lines, ""]))
    resumed = recapjags.study(RELEASED / "study.toml", out=out, cores=1)
    assert resumed.lines[:2] == [json.loads(line) for line in lines[1:]]
    then, now = json.loads(last), resumed.lines[2]
    assert now["mean"] == pytest.approx(then["mean"], abs=4 * then["mcse"])
    fresh = recapjags.study(RELEASED / "study.toml", cores=1).lines[2]
    assert fresh["mean"] > then["upper"]


def test_a_study_is_not_resumed_under_other_defaults(tmp_path):
    out = shutil.copy(RELEASED / "study.jsonl", tmp_path)
    (tmp_path / "study.toml").write_text("defaults = 2\n" + (RELEASED / "study.toml").read_text())
    with pytest.raises(InputError, match="other scenarios"):
        recapjags.study(tmp_path / "study.toml", out=out)


def test_the_names_in_the_released_docs_are_where_they_were():
    from recapjags.arrays import Nodes
    from recapjags.builder import Builder
    from recapjags.dialects import get_dialect
    from recapjags.formulations import FORMULATIONS
    from recapjags.formulations.base import Formulation, Rows
    from recapjags.observation import observation_for
    from recapjags.observation.base import Observation
    from recapjags.problem import Problem
    from recapjags.program import Program

    problem = Problem.from_spec(recapjags.load_spec("hares"))
    assert isinstance(Builder(problem, get_dialect("bugs")).program(1, 1), Program)
    assert isinstance(observation_for(problem), Observation)
    assert isinstance(FORMULATIONS["rdl"], Formulation)
    assert isinstance(Rows(3, 5).switch_data(), Nodes.__origin__)
    assert [get_dialect(name).vectors for name in ("jags", "bugs")] == [True, False]
