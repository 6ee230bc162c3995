import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import recapjags
from recapjags import DataError, InputError
from recapjags.engine.coda import assemble, read_coda
from recapjags.language.data_files import r_dump, r_list

from support.cases import SMALL, spec
from support.specs import SPATIAL


def has_rjags():
    command = ["Rscript", "-e", "library(rjags)"]
    return shutil.which("Rscript") and not subprocess.run(command, capture_output=True).returncode


needs_jags = pytest.mark.skipif(not shutil.which("jags"), reason="no jags program on the PATH")
needs_rjags = pytest.mark.skipif(not has_rjags(), reason="R with rjags is not installed")
RUNNERS = [
    pytest.param(["jags", "run.jags"], marks=needs_jags, id="jags"),
    pytest.param(["Rscript", "run.R"], marks=needs_rjags, id="rjags"),
]
HOSTILE = 'x"); system("touch broke-out") #\n} model { \\ `rm` <script>\r\''
MATRIX = np.array([[1 / 3, np.nan, 1e-5], [4e20, -5.5, np.nan]])


def run_in(folder, command):
    subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=600)


@pytest.mark.slow_in("robins-bblne")
@pytest.mark.parametrize("command", RUNNERS)
@pytest.mark.parametrize(
    ("source", "formulation", "draws"),
    [
        ("hares", "marginal", None),
        (spec("Mh"), "rdl", 3000),
        (spec("Mt"), "durban-elston", 2000),
        ("robins", "bblne", 3000),
        ("gibbons", "marginal", 500),
    ],
)
def test_an_exported_folder_gives_the_exact_posterior(
    tmp_path, command, source, formulation, draws
):
    recapjags.export(source, tmp_path, formulation=formulation, draws=draws)
    run_in(tmp_path, command)
    fit = recapjags.load(tmp_path)
    assert recapjags.check(fit).passed
    assert fit.converged or draws


@pytest.mark.parametrize("command", RUNNERS)
def test_a_matrix_with_missing_values_makes_the_round_trip(tmp_path, command):
    recapjags.export("hares", tmp_path, draws=10, chains=1)
    (tmp_path / "data.R").write_text(r_dump({"x": MATRIX}))
    (tmp_path / "inits1.R").write_text(r_dump({}, seed=1))
    (tmp_path / "model.bug").write_text(
        "model { N ~ dpois(5)\n individual_sd <- (x[1, 1] - 1 / 3) * 1.0E+17 + N * 0\n"
        "for (i in 1:2) { for (j in 1:3) { x[i, j] ~ dnorm(77, 1.0E+20)\n"
        "intercept[i, j] <- x[i, j] } } }"
    )
    run_in(tmp_path, command)
    draws = assemble(read_coda(tmp_path))
    np.testing.assert_allclose(draws["intercept"][0, 0], np.nan_to_num(MATRIX, nan=77), rtol=1e-5)
    assert draws["individual_sd"][0, 0] == 0, "every digit of 1/3 arrived"


def test_bugs_lists_are_in_row_order():
    listed = " ".join(r_list({"x": MATRIX}, by_row=True).split())
    assert ".Data = c(0.3333333333333333, NA, 1.0E-05, 4.0E+20, -5.5, NA), .Dim = c(2, 3)" in listed


@pytest.mark.parametrize("dialect", ["jags", "bugs", "nimble"])
def test_the_same_spec_gives_the_same_bytes(tmp_path, dialect):
    for name, hash_seed in (("a", "1"), ("b", "2")):
        command = [sys.executable, "-m", "recapjags", "export", "hares-mth", "--out", name]
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        subprocess.run([*command, "--dialect", dialect], cwd=tmp_path, env=environment, check=True)
    first, second = ({p.name: p.read_bytes() for p in (tmp_path / d).iterdir()} for d in "ab")
    assert first == second
    assert b"| 97 | 77 | 177 |" in first["README.md"]


def test_nimble_gets_as_data_what_is_looked_up_by_an_unknown_index(tmp_path):
    recapjags.export(SPATIAL["habitat"], tmp_path, formulation="scd2", dialect="nimble")
    constants, data = (tmp_path / "run.R").read_text().split("\nconstants <-")[1].split("\ndata <-")
    assert all(f"{name} = " in data for name in ("habitat_x", "strip_first", "y"))
    assert "trap_x = " in constants


@pytest.mark.parametrize(
    ("dialect", "stated", "used"),
    [
        ("bugs", 0, 4000),
        ("bugs", 300, 4000),
        ("bugs", 4000, 4000),
        ("bugs", 5000, 5000),
        ("jags", 300, 300),
        ("nimble", 300, 300),
    ],
)
def test_a_warmup_too_short_for_openbugs_is_lengthened(cli, tmp_path, dialect, stated, used):
    source, folder = tmp_path / "spec.toml", tmp_path / "out"
    source.write_text(f"model.name = 'M0'\ndata.frequencies = [9, 6]\nsampling.warmup = {stated}")
    said = cli("export", source, "--out", folder, "--dialect", dialect).out
    script, line = {
        "bugs": ("script.txt", f"modelUpdate({used})"),
        "jags": ("run.jags", f"update {used}\n"),
        "nimble": ("run.R", f"nburnin = {used},"),
    }[dialect]
    assert line in (folder / script).read_text()
    for text in (said, (folder / "README.md").read_text()):
        assert (f"lengthened from {stated:,} to {used:,}" in text) == (stated != used)


def test_a_folder_is_replaced_only_by_force_and_its_results_are_kept(tmp_path):
    recapjags.export("hares-m0", tmp_path)
    (tmp_path / "CODAchain1.txt").write_text("results")
    with pytest.raises(InputError, match="--force"):
        recapjags.export("hares-mt", tmp_path)
    assert "Model: M0" in (tmp_path / "model.bug").read_text()
    recapjags.export("hares-mt", tmp_path, force=True)
    assert "Model: Mt" in (tmp_path / "model.bug").read_text()
    assert (tmp_path / "earlier-results-1/CODAchain1.txt").read_text() == "results"


@pytest.mark.parametrize("dialect", ["jags", "bugs", "nimble"])
def test_a_title_or_heading_appears_only_in_comments(tmp_path, dialect):
    frame = pd.DataFrame(SMALL).add_prefix("y").assign(**{HOSTILE: np.arange(len(SMALL)) % 5})
    case = spec({"name": "M0", "covariates": [HOSTILE]}, frame) | {"title": HOSTILE}
    recapjags.export(case, tmp_path, dialect=dialect)
    for path in tmp_path.iterdir():
        if path.suffix not in (".md", ".json"):
            assert "broke" not in re.sub(r"(?m)^ *#.*", "", path.read_text()), path.name
    assert "<script>" not in (tmp_path / "README.md").read_text()


@pytest.fixture(scope="module")
def returned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("returned")
    recapjags.export(spec("Mh", individual_sd=0.5), folder, draws=800)
    run_in(folder, ["jags", "run.jags"])
    return folder


@needs_jags
def test_summary_reads_a_returned_folder(cli, returned):
    result = cli("summary", returned, "--check", "--json").json()
    assert (result["check"]["passed"], result["chains"], result["draws"]) == (True, 2, 800)


@needs_jags
def test_constants_that_bugs_cannot_monitor_are_filled_in(returned, tmp_path):
    shutil.copytree(returned, tmp_path, dirs_exist_ok=True)
    index = (tmp_path / "CODAindex.txt").read_text().splitlines()
    assert index[-1].startswith("individual_sd")
    (tmp_path / "CODAindex.txt").write_text("\n".join(index[:-1]))
    for chain in tmp_path.glob("CODAchain*"):
        chain.write_text("\n".join(chain.read_text().splitlines()[:-800]))
    assert recapjags.load(tmp_path).to_dict() == recapjags.load(returned).to_dict()


@needs_jags
def test_coda_files_alone_are_summarised(cli, returned, tmp_path):
    for path in returned.glob("CODA*"):
        shutil.copy(path, tmp_path)
    alone, whole = (cli("summary", folder, "--json").json() for folder in (tmp_path, returned))
    assert alone["summary"]["N"] == whole["summary"]["N"]


@needs_jags
def test_a_run_that_was_cut_short_is_refused(returned, tmp_path):
    shutil.copytree(returned, tmp_path, dirs_exist_ok=True)
    chain = tmp_path / "CODAchain2.txt"
    chain.write_text(chain.read_text()[:5000])
    with pytest.raises(DataError, match="cut short"):
        recapjags.load(tmp_path)


def without_pyjags(code, path):
    program = f"import sys; sys.modules['pyjags'] = None\nimport recapjags\n{code}"
    environment = os.environ | {"PATH": path}
    return subprocess.run(
        [sys.executable, "-c", program], env=environment, capture_output=True, text=True
    )


@needs_jags
def test_without_pyjags_fit_uses_the_jags_program():
    code = (
        "fit = recapjags.fit('hares', seed=1, chains=2)\n"
        "case = {'data': {'frequencies': [9, 6, 3]}, 'model': 'Mh', 'sampling': {'warmup': 50}}\n"
        "piloted = recapjags.fit(case, formulation='durban-elston', chains=1, draws=20)\n"
        "print(fit.converged, recapjags.check(fit).passed, 'pilot' in piloted.notes[-1])"
    )
    result = without_pyjags(code, os.environ["PATH"])
    assert result.stdout.split() == ["True"] * 3, result.stderr


def test_with_no_jags_at_all_export_works_and_fit_says_how_to_get_one(tmp_path):
    code = f"recapjags.export('hares-m0', {str(tmp_path)!r}); recapjags.fit('hares')"
    assert "Install JAGS 4 from" in without_pyjags(code, "").stderr
    assert (tmp_path / "run.jags").exists()
