"""Exports in OpenBUGS and NIMBLE, where those are installed."""

import shutil
import subprocess

import pytest

import recapjags

from support.cases import spec
from support.specs import EVERY_KIND, TWO


def has_nimble():
    command = ["Rscript", "-e", "find.package('nimble')"]
    return shutil.which("Rscript") and not subprocess.run(command, capture_output=True).returncode


needs_openbugs = pytest.mark.skipif(not shutil.which("OpenBUGS"), reason="no OpenBUGS on the PATH")
needs_nimble = pytest.mark.skipif(not has_nimble(), reason="R with nimble is not installed")


def output_of(command, folder, script=""):
    options = {"cwd": folder, "input": script, "text": True, "timeout": 900}
    return subprocess.check_output(command, stderr=subprocess.STDOUT, **options)


def in_openbugs(case, folder, **options):
    recapjags.export(case, folder, dialect="bugs", **options)
    output_of(["OpenBUGS"], folder, (folder / "script.txt").read_text())
    return recapjags.load(folder)


@needs_openbugs
def test_openbugs_keeps_every_digit_of_n(tmp_path):
    case = {"data": {"frequencies": [6, 100, 900, 4049, 7288]}, "model": "M0"}
    fit = in_openbugs(case, tmp_path, chains=2, draws=3000)
    assert {12_343, 12_344} <= set(fit.draws["N"].ravel())
    assert recapjags.check(fit).passed


@needs_openbugs
@pytest.mark.parametrize("kind", ["Mh", "covariates"], ids=["discrete-slice", "hybrid"])
def test_openbugs_writes_every_draw_after_a_short_stated_warmup(tmp_path, kind):
    fit = in_openbugs(EVERY_KIND[kind], tmp_path, formulation="scd2", chains=1, draws=50)
    assert fit.draws["N"].shape == (1, 50)


@needs_nimble
def test_nimble_slices_the_parameters_of_each_group_and_occasion(tmp_path):
    recapjags.export(spec("Mt", TWO), tmp_path, dialect="nimble", draws=2000)
    said = output_of(["Rscript", "run.R"], tmp_path)
    assert "RW sampler" not in said
    assert "p[]  (8 elements)" in said.partition("slice sampler")[2]
    assert recapjags.load(tmp_path).convergence.rhat < 1.05


def test_the_nimble_script_chooses_what_to_slice_by_its_sampler_alone(tmp_path):
    recapjags.export(spec("Mt", TWO), tmp_path, dialect="nimble")
    choosing = (tmp_path / "run.R").read_text().split("configureMCMC")[1].split("compileNimble")[0]
    assert 'type = "slice"' in choosing
    assert "grep" not in choosing
