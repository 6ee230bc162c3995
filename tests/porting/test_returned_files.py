"""What a colleague types and sends back, in the forms that their own tools use."""

import numpy as np
import pytest

import recapjags

MODEL = "model {\n  x ~ dnorm(0, 1)\n}\n"


@pytest.mark.parametrize("chain", ["CODAchain{}.txt", "coda{}.txt"])
@pytest.mark.parametrize("named", ["", "codaIndex.txt"], ids=["folder", "index"])
def test_coda_files_open_by_their_folder_or_their_index(tmp_path, chain, named):
    draws = np.random.default_rng(0).normal(size=(2, 50))
    (tmp_path / "codaIndex.txt").write_text("x 1 50\n")
    for number, values in enumerate(draws, 1):
        np.savetxt(tmp_path / chain.format(number), np.c_[1:51, values])
    assert recapjags.summary(tmp_path / named).loc["x", "mean"] == pytest.approx(draws.mean())


def test_a_dialect_may_be_named_by_its_program(cli, tmp_path):
    (tmp_path / "model.txt").write_text(MODEL)
    command = ["translate", tmp_path / "model.txt", "--from", "WinBUGS", "--to", "OpenBUGS"]
    assert cli(*command, "--out", tmp_path / "out").status == 0
    assert (tmp_path / "out/script.txt").exists()


def test_a_syntax_errors_caret_stands_under_the_fault(cli, tmp_path):
    (tmp_path / "model.txt").write_text(MODEL.replace("dnorm(0, 1)", "dnorm(0,    ? 1)"))
    *_, quoted, caret = cli("run", tmp_path / "model.txt").err.splitlines()
    assert quoted[caret.index("^")] == "?"
