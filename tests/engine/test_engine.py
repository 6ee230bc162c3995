import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import closing

import numpy as np
import pytest

import recapjags
from recapjags import EngineError
from recapjags.engine import open_engine
from recapjags.engine.command_line import CommandLine
from recapjags.engine.pools import open_pool
from recapjags.engine.processes import Processes
from recapjags.language.program import Program

from support import COMMAND
from support.cases import GENERAL, spec


def ignore(steps):
    pass


@pytest.mark.parametrize("formulation", GENERAL)
def test_one_seed_gives_the_same_draws_on_one_core_and_two(formulation):
    case = spec("Mh", sampling={"chains": 3, "draws": 60, "warmup": 50, "thin": 2})
    one, two = (recapjags.fit(case, formulation=formulation, cores=k) for k in (1, 2))
    np.testing.assert_equal(one.draws, two.draws)
    assert one.draws["N"].shape == (3, 60)
    assert not np.array_equal(one.draws["p"][0], one.draws["p"][1])


def test_the_seed_that_was_chosen_repeats_an_automatic_run():
    first = recapjags.fit("hares", model="M0", cores=2)
    np.testing.assert_equal(recapjags.fit(first.spec, cores=1).draws, first.draws)
    other = recapjags.fit(first.spec, seed=first.seed + 1)
    assert not np.array_equal(other.draws["N"], first.draws["N"])


def test_forward_sampled_binomials_are_sound_on_two_cores():
    """In threads, these residuals have an SD above 3."""
    code = "model { p ~ dunif(0.2, 0.8)\n x ~ dbin(p, 500) }"
    program = Program(code, {}, ({}, {}), (1, 2), ("p", "x"))
    with closing(Processes(2)) as engine:
        engine.start(program, 0, ignore)
        engine.extend(20_000, 1, ignore)
        p, x = engine.draws().values()
    residuals = (x - 500 * p) / np.sqrt(500 * p * (1 - p))
    assert residuals.std() == pytest.approx(1, abs=4 / np.sqrt(2 * residuals.size))


def test_it_samples_until_converged():
    fit = recapjags.fit(spec("Mh"), formulation="scd1")
    assert fit.draws["N"].shape[1] > 1000
    assert fit.summary.loc["N", "ess"] >= 1000
    assert fit.summary["rhat"].max() <= 1.01
    assert fit.converged


def test_it_says_so_when_it_stops_at_the_cap():
    fit = recapjags.fit(spec("Mh", sampling={"max_draws": 200}), formulation="scd1")
    assert fit.draws["N"].shape[1] == 200
    assert not fit.converged
    assert "cap of 200 draws" in fit.warnings[-1]


@pytest.mark.parametrize("as_file", [True, False], ids=["script", "no-main-file"])
def test_it_needs_no_main_guard(tmp_path, as_file):
    code = "import recapjags\nprint('once', recapjags.fit('hares', draws=10).draws['N'].shape)"
    (tmp_path / "script.py").write_text(code)
    command = [sys.executable, *([tmp_path / "script.py"] if as_file else ["-c", code])]
    assert subprocess.check_output(command, text=True) == "once (4, 10)\n"


def test_an_error_in_jags_is_reported():
    program = Program("model { x ~ dnorm(nowhere, 1) }", {}, ({},), (1,), ("x",))
    with closing(Processes(1)) as engine, pytest.raises(EngineError, match="nowhere"):
        engine.start(program, 0, ignore)


def test_files_in_the_working_folder_hide_no_module_from_a_worker(tmp_path):
    (tmp_path / "random.py").write_text("raise SystemExit('hidden')")
    command = [sys.executable, "-P", *COMMAND[1:], "fit", "hares", "--draws", "10", "--json"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.stderr == ""
    assert "summary" in json.loads(result.stdout)


def test_what_a_worker_prints_is_not_output(capfd):
    with open_pool(1) as pool:
        assert pool.submit(os.write, 1, b"noise").result() == 5
    assert capfd.readouterr().out == ""


def test_a_worker_imports_little():
    with closing(Processes(1)) as engine:
        (pool,) = engine._workers
        modules = pool.submit(lambda: set(sys.modules)).result()
    assert "pyjags" in modules
    assert not modules & {"jinja2", "lark", "pandas", "pydantic", "rich", "scipy", "xarray"}


def test_a_worker_that_grows_keeps_its_chains():
    def grow():
        sys.ballast = np.ones(50_000_000)
        time.sleep(1.1)  # loky looks once a second.

    with closing(Processes(1)) as engine:
        engine.start(Program("model { x ~ dnorm(0, 1) }", {}, ({},), (1,), ("x",)), 0, ignore)
        (pool,) = engine._workers
        pool.submit(grow).result()
        engine.extend(10, 1, ignore)
        assert engine.draws()["x"].shape == (1, 10)


def test_a_pyjags_that_does_not_start_gives_way_to_the_jags_program(tmp_path, monkeypatch):
    if not shutil.which("jags"):
        pytest.skip("needs the jags program")
    (tmp_path / "pyjags.py").write_text("raise OSError('no libjags')")
    monkeypatch.syspath_prepend(tmp_path)
    with closing(open_engine(1)) as engine:
        assert isinstance(engine, CommandLine)
    monkeypatch.setenv("PATH", "")
    with pytest.raises(EngineError, match=r"does not start.*no libjags"):
        open_engine(1)
