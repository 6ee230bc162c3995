"""The declared dependencies are enough, on every platform.

`make test-lowest` runs this file with their oldest releases, so it uses each one of them.
"""

import ast
import re
import sys
import tomllib

import pandas as pd
import pytest
import typer
from packaging.requirements import Requirement

import recapjags
from recapjags.cli import app

from support import ROOT, run
from support.cases import SMALL, spec

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
REQUIRED = [Requirement(text) for text in PROJECT["dependencies"]]
OFFERED = [*REQUIRED, *map(Requirement, PROJECT["optional-dependencies"]["dask"])]


def imported_by(path):
    text = path.read_text()
    yield from re.findall(r'import_module\("(\w+)', text)
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_every_import_is_declared():
    imported = {name for path in (ROOT / "src").rglob("*.py") for name in imported_by(path)}
    declared = {each.name.replace("-", "_") for each in OFFERED}
    assert imported - sys.stdlib_module_names - declared == {"recapjags"}


def test_every_dependency_has_a_lower_bound():
    assert [each.name for each in OFFERED if ">=" not in str(each.specifier)] == []


def test_what_is_used_past_its_public_interface_has_an_upper_bound():
    reached_into = [each for each in REQUIRED if each.name in ("loky", "pyjags", "pyjags-jw")]
    assert ["<" in str(each.specifier) for each in reached_into] == [True] * 4


def test_one_module_imports_pyjags_and_one_loky():
    for package, module in (("pyjags", "pyjags_bridge"), ("loky", "pools")):
        sources = (ROOT / "src").rglob("*.py")
        assert [path.stem for path in sources if package in imported_by(path)] == [module]


def linux(machine):
    return {
        "sys_platform": "linux",
        "platform_machine": machine,
        "platform_release": "6.8.0-45-generic",
        "platform_version": "#45-Ubuntu SMP PREEMPT_DYNAMIC",
    }


def macos(machine, darwin):
    return {
        "sys_platform": "darwin",
        "platform_machine": machine,
        "platform_release": f"{darwin}.6.0",
        "platform_version": f"Darwin Kernel Version {darwin}.6.0: Mon Jul 29 21:14:30 PDT 2024",
    }


PYTHONS = ["3.11", "3.12", "3.13", "3.14", "3.15"]
NO_WHEELS = [None] * len(PYTHONS)
PLATFORMS = {
    "linux-x86-64": (linux("x86_64"), ["pyjags-jw", "pyjags", "pyjags", "pyjags", None]),
    "linux-arm": (linux("aarch64"), [None, "pyjags", "pyjags", "pyjags", None]),
    "linux-power": (linux("ppc64le"), NO_WHEELS),
    "macos-intel": (macos("x86_64", 24), NO_WHEELS),
    "macos-11": (macos("arm64", 20), NO_WHEELS),
    "macos-12": (macos("arm64", 21), NO_WHEELS),
    "macos-13": (macos("arm64", 22), NO_WHEELS),
    "macos-14": (macos("arm64", 23), [None, "pyjags", "pyjags", None, None]),
    "macos-26": (macos("arm64", 25), [None, "pyjags", "pyjags", None, None]),
    "windows": ({"sys_platform": "win32", "platform_machine": "AMD64"}, NO_WHEELS),
    "freebsd": ({"sys_platform": "freebsd14", "platform_machine": "amd64"}, NO_WHEELS),
}


@pytest.mark.parametrize(("platform", "wheels"), PLATFORMS.values(), ids=PLATFORMS)
def test_pyjags_is_asked_for_only_where_it_has_a_wheel(platform, wheels):
    for python, wheel in zip(PYTHONS, wheels, strict=True):
        machine = platform | {"python_version": python, "python_full_version": f"{python}.0"}
        asked = [each.name for each in REQUIRED if not each.marker or each.marker.evaluate(machine)]
        assert [name for name in asked if "pyjags" in name] == ([wheel] if wheel else []), python
        assert asked.count("arviz") == 1


@pytest.mark.parametrize("command", ["", *typer.main.get_command(app).commands])
def test_help(cli, command):
    result = cli(*command.split(), "--help")
    assert result.status == 0
    assert "Usage" in result.out


@pytest.mark.parametrize("arguments", [["fit"], ["export", "hares"], ["fit", "--draws", "many"]])
def test_a_mistake_in_the_arguments_is_explained(arguments):
    result = run(*arguments)
    assert result.returncode == 2
    assert "Usage" in result.stderr
    assert "Traceback" not in result.stderr


def test_a_workbook_is_fitted_checked_saved_and_reported(cli, tmp_path):
    book, saved, report = (tmp_path / name for name in ("y.xlsx", "fit.nc", "fit.html"))
    pd.DataFrame(SMALL).add_prefix("y").to_excel(book, index=False)
    fitted = cli("fit", book, "--model", "Mt", "--seed", 1, "--cores", 1, "--out", saved)
    assert fitted.status == 0, fitted.err
    assert "Check passed" in cli("summary", saved, "--check", "--report", report).out
    assert report.stat().st_size


def test_a_comparison_is_typeset(tmp_path):
    recapjags.compare(spec("Mh")).to_html(tmp_path / "page.html")
    assert "<math" in (tmp_path / "page.html").read_text()


def test_a_study_gives_the_same_table_under_loky_and_dask():
    from distributed import LocalCluster

    scenario = {
        "model": {"name": "M0"},
        "truth": {"N": 60, "occasions": 4, "p": 0.3},
        "study": {"replicates": 2, "seed": 5},
        "sampling": {"chains": 2, "draws": 200, "warmup": 50},
    }
    under_loky = recapjags.study(scenario, cores=2, progress=False)
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        under_dask = recapjags.study(scenario, executor=cluster.scheduler_address, progress=False)
    assert under_dask.rows == under_loky.rows
