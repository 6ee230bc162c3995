"""Exports in OpenBUGS and NIMBLE, where those are installed."""

import pytest

import recapjags

from support.cases import spec
from support.engines import needs_nimble, needs_openbugs, output_of, run_folder
from support.specs import EVERY_KIND, TWO


def in_openbugs(case, folder, **options):
    recapjags.export(case, folder, dialect="bugs", **options)
    return run_folder(folder, "bugs")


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
