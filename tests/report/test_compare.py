import re
import shutil
from dataclasses import replace

import pytest
from playwright.sync_api import sync_playwright

import recapjags
from recapjags.formulations import supporting
from recapjags.language.parser import parse
from recapjags.resources import TEMPLATES
from recapjags.templating import tricks

from support.cases import GENERAL, spec
from support.code import statements
from support.specs import EVERY_KIND

TITLE = '<img src=x onerror="document.title=1"></title><script>alert(1)</script> $x$ [b]'


@pytest.fixture(scope="module")
def comparison():
    return recapjags.compare(spec("Mh") | {"title": TITLE}, run=True, draws=150)


@pytest.fixture(scope="module")
def written(comparison, tmp_path_factory):
    comparison.to_html(path := tmp_path_factory.mktemp("compare") / "page.html")
    return path


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])
        yield browser
        browser.close()


@pytest.fixture
def page(browser, written):
    with browser.new_context(permissions=["clipboard-read", "clipboard-write"]) as context:
        page = context.new_page()
        page.problems, page.loaded = [], []
        page.on("console", lambda message: page.problems.append(message.text))
        page.on("pageerror", lambda error: page.problems.append(str(error)))
        page.on("dialog", lambda dialog: page.problems.append(dialog.message))
        page.on("request", lambda request: page.loaded.append(request.url))
        page.goto(written.as_uri())
        yield page


def test_the_page_is_self_contained_and_its_title_stays_text(page):
    assert (page.loaded, page.problems) == ([page.url], [])
    assert page.title() == page.inner_text("h1") == TITLE
    assert page.locator("img").count() == 0
    assert page.locator("aside math").count() >= 6
    assert page.locator(".plots svg").count() == 4
    assert page.locator(".graphs svg").count() == page.locator("fieldset input").count()
    assert page.get_by_text("not converged").first.is_visible()


def test_choosing_formulations_changes_what_shows_and_what_differs(page):
    loop = page.locator(".cell[data-in~=scd1] .line", has_text="p_unseen <- inprod")
    assert "shared" not in loop.get_attribute("class")
    for name in ("durban-elston", "rdl", "schofield-barker", "marginal"):
        page.uncheck(f"input[value={name}]")
    assert set(page.locator(".cell h3 span:visible").all_inner_texts()) == {"scd1", "scd2"}
    assert "shared" in loop.get_attribute("class")
    assert page.problems == []


def test_the_code_that_is_copied_is_the_code_that_runs(page, comparison):
    page.click("[data-copy=code-rdl]")
    page.get_by_text("Copied").wait_for()
    assert page.evaluate("navigator.clipboard.readText()") == comparison.fits["rdl"].code


def test_a_phone_needs_no_sideways_scrolling(page):
    page.set_viewport_size({"width": 400, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 400


@pytest.mark.parametrize("case", ["hares", EVERY_KIND["pooled-Mth"]], ids=["hares", "pooled"])
def test_the_sections_are_the_code_that_runs(case):
    comparison = recapjags.compare(case)
    for column in comparison.columns:
        cells = (
            c for section in comparison.sections for c in section.cells if column.name in c.names
        )
        shown = "\n".join(line for cell in cells for s in cell.statements for line in s.fitted(40))
        assert statements(parse(f"model {{\n{shown}\n}}")) == statements(parse(column.code))


def test_every_trick_in_the_templates_has_its_note():
    marked = {
        m
        for path in TEMPLATES.rglob("*.bug.j2")
        for m in re.findall(r"(?m)^ *#@ (\w+)", path.read_text())
    }
    assert marked - {"end"} == set(tricks())


def test_unknown_nodes_are_counted():
    unknowns = {column.name: column.unknowns for column in recapjags.compare("hares").columns}
    assert (unknowns["rdl"], unknowns["scd2"], unknowns["marginal"]) == (1000 + 932 + 3, 68 + 3, 3)


@pytest.mark.parametrize("width", [80, 200])
def test_the_terminal_view_fits_its_width(cli, monkeypatch, width):
    monkeypatch.setenv("COLUMNS", str(width))
    out = cli("compare", "hares").out
    assert max(map(len, out.splitlines())) <= width
    assert "…" not in out
    assert any("durban-elston" in line and "rdl" in line for line in out.splitlines())


def test_markdown_has_every_formulation_and_names_those_that_refuse(cli):
    out = cli("compare", "hares", "--markdown", "-").out
    assert all(f"`{name}`" in out for name in GENERAL)
    assert "rdl cannot express" in recapjags.compare(EVERY_KIND["poisson"]).to_markdown()


def test_every_view_says_what_the_data_are_called(cli):
    arguments = "compare", "hares", "--formulations", "durban-elston", "--draws", 10
    markdown, terminal = cli(*arguments, "--markdown", "-").out, cli(*arguments).out
    assert all("inflation of the pseudo-prior's SD" in text for text in (markdown, terminal))
    assert "jeffreys(max = 1000)" in markdown
    assert "add --run" in terminal


def test_a_failed_check_is_told_once_and_other_warnings_name_their_runs():
    varied = {"data": {"frequencies": [30, 8, 4, 4, 6, 9]}, "model": "M0"}
    found = recapjags.compare(varied, "scd2,marginal", run=True, draws=300, cores=1)
    found.fits["scd2"].warnings.append("Its own.")
    # Monte Carlo error puts other figures in each run's words.
    fit = found.fits["marginal"]
    (check,) = (each for each in fit.checks if each.name == "heterogeneity")
    fit.checks[fit.checks.index(check)] = replace(check, warnings=("Other heterogeneity.",))
    fit.warnings[fit.warnings.index(check.warnings[0])] = "Other heterogeneity."
    assert "In scd2: Its own." in found.warnings
    assert sum("heterogeneity." in text or "heterogeneity," in text for text in found.warnings) == 1


def test_a_run_gives_kings_table(comparison):
    assert list(comparison.result_rows) == [*supporting(comparison.problem), "exact"]
    assert all(row["ess_per_second"] > 0 for row in comparison.results.values())
    assert "converged once ESS is 1,000" in comparison.to_markdown()


@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        ("Mtbh", "N trace predictive discrepancy"),
        ("beta", "N trace predictive discrepancy"),
        ("mixture", "N trace predictive discrepancy"),
        ("covariates", "N trace predictive discrepancy"),
        ("blne", "N trace predictive discrepancy"),
        ("zpne-heterogeneity", "N trace predictive"),
        ("trend", "N groups trace predictive"),
        ("habitat", "N trace predictive detection traps captures density centres"),
    ],
)
def test_every_kind_of_fit_has_its_plots(name, kinds, tmp_path):
    fit = recapjags.fit(EVERY_KIND[name], draws=40)
    recapjags.write_report(fit, tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text().count("<svg") == len(kinds.split())
    assert recapjags.plot(fit, kinds.split()[-1]).axes[0].has_data()


def test_fit_writes_a_report(cli, tmp_path):
    assert cli("fit", "gibbons", "--draws", 40, "--report", tmp_path / "plots.png").status == 0
    assert (tmp_path / "plots.png").read_bytes().startswith(b"\x89PNG")


def test_what_a_notebook_shows_keeps_the_title_as_text(comparison):
    fit = comparison.fits["marginal"]
    for shown in (fit.spec, fit.code, fit, comparison.exact, comparison):
        html = shown._repr_html_()
        assert "onerror" in html
        assert "<img" not in html
