import subprocess
import sys
import zipfile

import pytest
import typer
from rich.text import Text

import recapjags
from recapjags.cli import app

from support import ROOT
from support.cases import MODELS


def test_fit_and_summary_print_the_same_json(cli, tmp_path):
    fitted = cli("fit", "hares", "--draws", 100, "--out", tmp_path / "fit.nc", "--json")
    assert fitted.status == 0
    assert fitted.json()["formulation"] == "marginal"
    keys = ["mean", "sd", "median", "lower", "upper", "ess", "rhat", "mcse"]
    assert list(fitted.json()["summary"]["N"]) == keys
    assert cli("summary", tmp_path / "fit.nc", "--json").json() == fitted.json()


def test_a_title_is_not_markup(cli, tmp_path):
    path = tmp_path / "spec.toml"
    path.write_text("title = '[red]x[/b] :cat:'\nmodel.name = 'M0'\ndata.frequencies = [5, 4]")
    assert "[red]x[/b] :cat:" in cli("fit", path, "--draws", 10).out


def test_a_data_file_with_a_model(cli, tmp_path):
    (tmp_path / "y.csv").write_text("1,0,1\n0,1,1\n1,0,0\n")
    assert "# Model: Mt." in cli("render", tmp_path / "y.csv", "--model", "Mt").out


@pytest.mark.parametrize(
    "arguments",
    [
        ["fit", "haers"],
        ["fit", "hares", "--chains", 0],
        ["fit", "hares", "--out", "no/such/folder/fit.nc"],
        ["render", "hares", "--dialect", "stan"],
        ["summary", "missing.nc"],
        ["data", "~$hares.xlsx"],
        ["study", "."],
        ["fit", "hares", "--report", "report.docx"],
    ],
)
def test_bad_input_exits_with_status_2(cli, arguments):
    result = cli(*arguments)
    assert (result.status, result.out) == (2, "")
    assert result.err.startswith("Error: ")


def test_no_help_loses_words_as_markup():
    commands = typer.main.get_command(app).commands.values()
    texts = [each.help or "" for command in commands for each in (command, *command.params)]
    assert [text for text in texts if Text.from_markup(text).plain != text] == []


def test_list(cli):
    assert cli("list", "--json").json() == recapjags.list()
    assert all(name in cli("list").out for name in ("hares", "schofield-barker"))


@pytest.mark.parametrize("model", [*MODELS[:6], "resight"])
def test_the_starter_spec_states_the_true_defaults(tmp_path, model):
    text = recapjags.init(tmp_path / "spec.toml", model=model)
    keys = ("N", "p", "recapture", "behaviour", "individual_sd")
    stated = text
    for key in keys:
        stated = stated.replace(f"\n# {key} = ", f"\n{key} = ")
    (tmp_path / "stated.toml").write_text(stated)
    assert stated != text
    assert recapjags.render(tmp_path / "stated.toml") == recapjags.render(tmp_path / "spec.toml")


def test_init_keeps_an_existing_file(cli, tmp_path):
    (tmp_path / "spec.toml").write_text("mine")
    assert cli("init", tmp_path / "spec.toml").status == 2
    assert (tmp_path / "spec.toml").read_text() == "mine"
    assert cli("init", tmp_path / "spec.toml", "--force").status == 0


def test_the_wheel_runs_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    code = (
        "import recapjags, recapjags.resources as r\n"
        "print(r.TEMPLATES, recapjags.fit('hares', draws=10).formulation)"
    )
    said = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path / "site", text=True)
    assert said.split() == [str(tmp_path / "site/recapjags/_bundled/templates"), "marginal"]
