"""Real JAGS runs, written again with the digits that other programs keep."""

import shutil
import subprocess

import numpy as np
import pytest

import recapjags
from recapjags import DataError

from support.cases import spec
from support.specs import RESIGHT, TWO

pytestmark = pytest.mark.skipif(not shutil.which("jags"), reason="no jags program on the PATH")


def census(seen, **priors):
    """So many recaptures that only one or two animals are missed."""
    shares = np.array([0.0005, 0.0081, 0.0729, 0.3280])
    frequencies = [int(count) for count in shares * seen]
    data = {"frequencies": [*frequencies, seen - sum(frequencies)]}
    return {"data": data, "model": "M0", "priors": priors}


def run(case, folder, digits=None):
    recapjags.export(case, folder, chains=2, draws=600)
    subprocess.run(["jags", "run.jags"], cwd=folder, check=True, capture_output=True, timeout=600)
    for chain in folder.glob("CODAchain*") if digits else ():
        lines = (line.split() for line in chain.read_text().splitlines())
        chain.write_text("".join(f"{i}\t{float(x):.{digits - 1}E}\n" for i, x in lines))
    return folder


def about_digits(warnings):
    return [text for text in warnings if "digits" in text]


def with_record_of(case, folder):
    other = recapjags.export(case, folder / "other")
    shutil.copy(other / "recapjags.json", folder)
    return folder


def test_the_openbugs_script_asks_for_more_digits(tmp_path):
    recapjags.export("hares-m0", tmp_path, dialect="bugs")
    commands = (tmp_path / "script.txt").read_text().splitlines()
    assert commands.index("modelPrecision(10)") < commands.index("samplesCoda('*', '')")


def test_n_rounded_below_the_number_seen_is_read_with_a_warning(tmp_path):
    fit = recapjags.load(run(census(12_343), tmp_path, digits=4))
    assert "1.234E+04" in (tmp_path / "CODAchain1.txt").read_text()
    assert fit.draws["N"].min() == 12_343
    (warning,) = about_digits(fit.warnings)
    assert all(words in warning for words in ("4 digits", "of N", "modelPrecision(10)"))


def test_each_group_is_restored_to_its_own_limit(tmp_path):
    groups = {name: census(seen)["data"] for name, seen in (("a", 12_343), ("b", 23_452))}
    fit = recapjags.load(run({"data": {"groups": groups}, "model": "M0"}, tmp_path, digits=4))
    assert fit.draws["N_group"].min(axis=(0, 1)).tolist() == [12_343, 23_452]


def test_n_rounded_above_its_bound_is_brought_back(tmp_path):
    case = census(12_346, N={"dist": "uniform", "max": 12_348})
    assert recapjags.load(run(case, tmp_path, digits=4)).draws["N"].max() == 12_348


@pytest.mark.slow
def test_the_six_digits_of_the_jags_program_are_coarse_above_a_million(tmp_path):
    (warning,) = about_digits(recapjags.load(run(census(1_000_000), tmp_path)).warnings)
    assert all(words in warning for words in ("6 digits", "of N", "Rscript run.R"))


def test_coda_files_alone_get_the_warning(cli, tmp_path):
    (run(census(12_343), tmp_path, digits=4) / "recapjags.json").unlink()
    assert about_digits(cli("summary", tmp_path, "--json").json()["warnings"])


@pytest.mark.parametrize(
    ("case", "digits"),
    [
        (census(12_343), None),
        (spec("Mh", individual_sd=0.5), 4),
        (RESIGHT["blne"], 4),
        ({"data": {"frequencies": [4000, 500, 30]}, "model": "M0"}, 4),
    ],
    ids=["enough-digits", "fixed-parameter", "resight", "wide-posterior"],
)
def test_harmless_rounding_gets_no_warning(tmp_path, case, digits):
    assert not about_digits(recapjags.load(run(case, tmp_path, digits)).warnings)


@pytest.mark.parametrize(
    ("ran", "digits", "recorded"),
    [
        (census(12_343), 4, census(12_346)),
        (census(12_340), None, census(12_343)),
        (census(1000), 4, census(1001)),
        (spec("M0"), None, spec("M0", TWO)),
        (spec("M0", TWO), None, spec("M0")),
    ],
    ids=["beyond-rounding", "not-rounded", "small", "no-groups", "groups"],
)
def test_another_models_files_are_refused(tmp_path, ran, digits, recorded):
    with pytest.raises(DataError, match="not from the model"):
        recapjags.load(with_record_of(recorded, run(ran, tmp_path, digits)))
