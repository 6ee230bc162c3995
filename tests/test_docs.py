"""The code in the lesson and the README runs, and the architecture page is true."""

import ast
import re
import shlex
import tomllib
from dataclasses import replace

import jupytext
import nbclient
import pytest
from jinja2 import ChoiceLoader, DictLoader

import recapjags
from recapjags import load_spec
from recapjags.formulations import FORMULATIONS
from recapjags.language.dialects import BUGS
from recapjags.spec import Data, FormulationChoice, Model, Priors, Sampling
from recapjags.templating import environment

from support import ROOT
from support.cases import disagreements, spec
from support.code import graph_of, statements

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(path, language):
    return re.findall(rf"```{language}\n(.*?)```", path.read_text(), re.DOTALL)


def test_the_notebook_is_the_lesson():
    lesson, notebook = (jupytext.read(ROOT / f"docs/lesson.{kind}") for kind in ("md", "ipynb"))
    assert [c.source for c in notebook.cells] == [c.source for c in lesson.cells], "make references"


@pytest.mark.slow
def test_the_notebook_runs(tmp_path):
    notebook = jupytext.read(ROOT / "docs/lesson.ipynb")
    nbclient.NotebookClient(
        notebook, timeout=600, resources={"metadata": {"path": tmp_path}}
    ).execute()
    shown = [cell.outputs[-1]["data"] for cell in notebook.cells if cell.cell_type == "code"]
    assert all("text/html" in each or "image/png" in each for each in shown)


def test_the_readme_runs(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    readme = ROOT / "README.md"
    (tmp_path / "hares.toml").write_text(blocks(readme, "toml")[0])
    commands = [line for block in blocks(readme, "sh") for line in block.splitlines()]
    ours = [
        shlex.split(line, comments=True)[1:] for line in commands if line.startswith("recapjags")
    ]
    assert len(ours) > 3
    assert [cli(*arguments).status for arguments in ours] == [0] * len(ours)
    for code in blocks(readme, "python"):
        exec(code, {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_specs_are_valid(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target
    for tables in map(tomllib.loads, blocks(page, "toml")):
        if "truth" not in tables and "figures" not in tables:
            load_spec({"data": "captures.csv", "model": "M0"} | tables)


def test_the_reference_names_every_key():
    reference = (ROOT / "docs/spec.md").read_text()
    keys = [
        key
        for table in (Data, Model, Priors, FormulationChoice, Sampling)
        for key in table.model_fields
    ]
    assert [key for key in keys if f"`{key}`" not in reference] == []


def test_imports_run_one_way():
    (diagram,) = blocks(ROOT / "docs/architecture.md", "text")
    order = [name for line in diagram.splitlines() for name in line.partition("  ")[0].split(", ")]
    package = ROOT / "src/recapjags"
    for path in set(package.rglob("*.py")) - {package / "__init__.py", package / "__main__.py"}:
        own = path.relative_to(package).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("recapjags"):
                used = node.module.split(".")[1:2] or [alias.name for alias in node.names]
                assert all(order.index(name) <= order.index(own) for name in used), (path, used)


def test_only_a_few_basics_lie_loose():
    assert len([*(ROOT / "src/recapjags").glob("[a-z]*.py")]) <= 7


def recipe(number, name):
    names = {}
    exec(blocks(ROOT / "docs/architecture.md", "python")[number], names)
    return names[name]


def test_the_recipe_for_a_formulation_works(monkeypatch):
    (template,) = blocks(ROOT / "docs/architecture.md", "jinja")
    added = DictLoader({"formulations/binomial.bug.j2": template})
    monkeypatch.setattr(environment(), "loader", ChoiceLoader([added, environment().loader]))
    monkeypatch.setitem(FORMULATIONS, "binomial", recipe(0, "Binomial")())
    fit = recapjags.fit(spec("Mh"), formulation="binomial")
    assert "successes ~ dbin(pstar, N)" in fit.code
    assert not disagreements(fit)


def test_the_recipe_for_a_pass_works():
    dialect = replace(BUGS, passes=(*BUGS.passes, recipe(1, "links_on_the_left")))
    lowered = dialect.lower(graph_of("p[1:Q] <- ilogit(x[1:Q]^2)").model, {})
    assert statements(lowered) == ["for (q in 1:Q) {", "logit(p[q]) <- pow(x[q], 2)", "}"]
