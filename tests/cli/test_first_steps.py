"""From a spreadsheet to a spec, by what the commands themselves say."""

import re
import shlex
import tomllib

import pytest

import recapjags

TICKS = "animal,night 1,night 2\na,x,\nb,x,x\nc,,x\n"


@pytest.fixture
def ticks(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my voles.csv").write_text(TICKS)
    return tmp_path / "my voles.csv"


def test_a_refusal_of_a_bare_file_leads_to_a_spec_that_reads_it(cli, ticks):
    refusal = cli("fit", ticks.name, "--model", "M0").err
    assert 'data.blank = "missed"' in refusal
    assert cli(*shlex.split(refusal.rpartition("recapjags ")[2])).status == 0
    assert "recapjags init" not in cli("data", "my.toml").err
    spec = ticks.with_name("my.toml")
    spec.write_text(spec.read_text().replace("# blank =", "blank ="))
    assert cli("data", spec, "--json").json()["caught"] == [2, 2]


@pytest.mark.parametrize("model", ["Mh", "Mtbh", "removal", "resight", "secr"])
def test_a_starter_with_data_holds_no_example_and_finds_its_file(ticks, model):
    (ticks.parent / "specs").mkdir()
    text = recapjags.init("specs/my.toml", model=model, data=ticks.name)
    assert set(tomllib.loads(text)["data"]) <= {"file", "traps"}
    assert recapjags.load_spec("specs/my.toml").data.file.resolve() == ticks.resolve()
    recapjags.load_spec(tomllib.loads(re.sub(r"(?m)^# (?=\w+ = )", "", text)))


def test_init_never_takes_a_data_file_for_the_spec_to_replace(cli, ticks):
    result = cli("init", ticks, "--force")
    assert (result.status, ticks.read_text()) == (2, TICKS)
    assert "--data" in result.err


def test_init_needs_its_data_to_exist(cli, ticks):
    assert "Did you mean 'my voles.csv'" in cli("init", "my.toml", "--data", "my vole.csv").err
    assert not ticks.with_name("my.toml").exists()


def test_the_summary_of_a_spec_says_to_fit_it(cli):
    assert "recapjags fit my.toml --out" in cli("summary", "my.toml").err
