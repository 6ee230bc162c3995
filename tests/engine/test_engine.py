import os
import pty
import signal
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import pytest

import recapjags
from recapjags import EngineError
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


@pytest.fixture
def long_run(tmp_path):
    """A fit on a terminal, once its progress bar shows that it is sampling."""
    if sys.platform != "linux":
        pytest.skip("finds the workers through /proc")
    screen, terminal = pty.openpty()
    arguments = ["fit", "hares", "--draws", "2000000", "--cores", "2", "--out", tmp_path / "fit.nc"]
    environment = os.environ | {"TERM": "xterm"}
    process = subprocess.Popen(
        [*COMMAND, *arguments],
        stderr=terminal,
        env=environment,
        start_new_session=True,
        # Tests run as a shell's background job would otherwise pass on an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(terminal)
    shown = b""
    while b"  1%" not in shown.partition(b"Sampling")[2]:
        shown += os.read(screen, 4096)
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()

    def finish():
        rest = b""
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                rest += chunk
        return process.wait(), rest.decode()

    yield process, [int(child) for child in children], finish
    process.kill()
    os.close(screen)


def is_running(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"
    return False


def test_ctrl_c_ends_the_workers_and_keeps_the_draws(long_run, tmp_path):
    process, workers, finish = long_run
    os.killpg(process.pid, signal.SIGINT)
    status, said = finish()
    assert (status, len(workers)) == (130, 2)
    assert "Traceback" not in said
    assert not any(map(is_running, workers))
    assert "Interrupted after" in recapjags.load(tmp_path / "fit.nc").warnings[0]


def test_a_worker_that_dies_gives_an_error(long_run):
    _, workers, finish = long_run
    os.kill(workers[0], signal.SIGKILL)
    status, said = finish()
    assert status == 1
    assert "killed by signal 9" in said
    assert not any(map(is_running, workers))


def test_workers_do_not_outlive_a_killed_parent(long_run):
    process, workers, _ = long_run
    process.kill()
    deadline = time.monotonic() + 60
    while any(map(is_running, workers)) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert not any(map(is_running, workers))
