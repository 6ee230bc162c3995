"""Runs that are cut short keep their draws, and leave no process behind."""

import os
import pty
import shutil
import signal
import subprocess
import sys
import threading
import time
from contextlib import closing, suppress
from dataclasses import replace

import psutil
import pytest

import recapjags
from recapjags import EngineError
from recapjags.engine.command_line import CommandLine
from recapjags.engine.processes import Processes
from recapjags.fitting import run
from recapjags.problem import Problem

from support import COMMAND


def until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


def is_running(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def all_end(processes):
    return until(lambda: not any(map(is_running, processes)))


def heed_ctrl_c():
    # Tests run as a shell's background job would otherwise pass on an ignored Ctrl-C.
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@pytest.fixture
def long_run(tmp_path):
    """A fit on a terminal, once its progress bar shows that it is sampling."""
    screen, terminal = pty.openpty()
    arguments = ["fit", "hares", "--draws", "2000000", "--cores", "2", "--out", tmp_path / "fit.nc"]
    process = psutil.Popen(
        [*COMMAND, *arguments],
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "500"},
        start_new_session=True,
        preexec_fn=heed_ctrl_c,
    )
    os.close(terminal)
    shown = b""
    while b"  1%" not in shown.partition(b"Sampling")[2]:
        shown += os.read(screen, 4096)
    family = process.children(recursive=True)
    workers = [each for each in family if "--process-name" in each.cmdline()]
    assert len(workers) == 2

    def finish():
        rest = b""
        with suppress(OSError):
            while chunk := os.read(screen, 4096):
                rest += chunk
        assert all_end(family)
        assert b"Traceback" not in rest
        assert b"leaked" not in rest
        return process.wait(), rest.decode()

    yield process, workers, finish
    with suppress(psutil.NoSuchProcess):
        process.kill()
    os.close(screen)


def test_ctrl_c_keeps_the_draws(long_run, tmp_path):
    process, _, finish = long_run
    os.killpg(process.pid, signal.SIGINT)
    status, said = finish()
    assert status == 130
    assert f"draws so far are in {tmp_path / 'fit.nc'}" in said
    assert "Interrupted after" in recapjags.load(tmp_path / "fit.nc").warnings[0]


def test_ctrl_c_as_a_worker_is_launched_prints_no_traceback():
    process = psutil.Popen(
        [*COMMAND, "fit", "hares", "--draws", "2000000", "--json"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=heed_ctrl_c,
    )
    while process.poll() is None and len(process.children()) < 3:  # The first two are trackers.
        pass
    os.killpg(process.pid, signal.SIGINT)
    assert process.communicate() == (b"", b"Interrupted: nothing was saved.\n")


def test_a_worker_that_dies_gives_an_error_and_keeps_the_draws(long_run, tmp_path):
    _, workers, finish = long_run
    workers[1].kill()
    status, said = finish()
    assert status == 1
    assert "killed by signal 9. The machine may have run out of memory." in said
    assert f"draws so far are in {tmp_path / 'fit.nc'}" in said
    saved = recapjags.load(tmp_path / "fit.nc")
    assert "killed by signal 9" in saved.warnings[0]
    assert f"after {saved.draws['N'].shape[1]:,} draws" in saved.warnings[0]


def test_draws_that_cannot_be_saved_do_not_hide_the_cause(long_run, tmp_path):
    _, workers, finish = long_run
    (tmp_path / "fit.nc").mkdir()
    workers[0].terminate()
    status, said = finish()
    assert status == 1
    assert "killed by signal 15. The draws so far could not be saved" in said


def test_nothing_outlives_a_killed_parent(long_run):
    process, _, finish = long_run
    process.kill()
    assert finish()[0] == -signal.SIGKILL


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere, it ends once the call does")
def test_a_worker_that_holds_the_gil_does_not_outlive_a_killed_parent():
    code = (
        "import ctypes, os\n"
        "from recapjags.engine.pools import open_pool\n"
        "with open_pool(1) as pool:\n"
        "    pool.submit(lambda: (os.write(2, b'in\\n'), ctypes.PyDLL(None).sleep(300))).result()"
    )
    with psutil.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE) as process:
        assert process.stderr.readline() == b"in\n"
        family = process.children()
        process.kill()
        assert all_end(family)


def test_a_worker_that_dies_in_the_middle_of_a_reply_is_noticed():
    def die_replying():
        frame = sys._getframe()
        while "result_queue" not in frame.f_locals:
            frame = frame.f_back
        os.write(frame.f_locals["result_queue"]._writer.fileno(), (1000).to_bytes(4) + b"part")
        os._exit(3)

    with closing(Processes(1)) as engine:
        (pool,) = engine._workers
        assert pool.submit(die_replying).exception(timeout=120)
        with pytest.raises(EngineError, match="exited with status 3"):
            engine.extend(1, 1, lambda steps: None)


def failure(engine, **sampling):
    case = recapjags.load_spec("hares", model="M0", chains=2, seed=1, **sampling)
    with closing(engine), pytest.raises(EngineError) as caught:
        run.fit_problem(Problem.from_spec(case), False, engine)
    return caught.value


class Doomed(Processes):
    """Adds a node whose parent is invalid once in `lifetime` iterations, which stops JAGS."""

    def __init__(self, lifetime):
        super().__init__(1)
        self.doom = f"luck ~ dunif(-1, {lifetime})\n doom ~ dnorm(0, luck)\n}}"

    def start(self, program, warmup, advance):
        code = program.code.rpartition("}")[0] + self.doom
        super().start(replace(program, code=code, monitors=(*program.monitors, "doom")), 0, advance)


def test_an_error_in_jags_keeps_the_draws():
    error = failure(Doomed(50_000), draws=1_000_000)
    assert "doom" in str(error)
    assert str(error) in error.fit.warnings[0]
    assert 8 <= error.fit.draws["N"].shape[1] < 1_000_000


def test_with_too_few_draws_the_cause_is_still_reported():
    error = failure(Doomed(1), draws=1000)
    assert "doom" in str(error)
    assert error.fit is None


def test_draws_that_cannot_be_judged_do_not_hide_the_cause(monkeypatch):
    monkeypatch.setattr(run, "judged", lambda *arguments: 1 / 0)
    error = failure(Doomed(50_000), draws=1_000_000)
    assert "doom" in str(error)
    assert error.fit is None


@pytest.mark.skipif(not shutil.which("jags"), reason="needs the jags program")
def test_a_jags_program_that_dies_keeps_the_earlier_extensions():
    engine = CommandLine(shutil.which("jags"), 2)

    def kill_in_a_later_extension():
        until(engine.draws)
        while not engine._closed:
            engine._running[-1].kill()
            time.sleep(0.001)

    threading.Thread(target=kill_in_a_later_extension, daemon=True).start()
    case = recapjags.load_spec("hares", model="M0", chains=2, seed=1)
    problem = Problem.from_spec(case).with_settings(sampling={"target_ess": 10**6})
    with closing(engine), pytest.raises(EngineError, match="killed by signal 9") as caught:
        run.fit_problem(problem, False, engine)
    assert "killed by signal 9" in caught.value.fit.warnings[0]
    assert caught.value.fit.draws["N"].shape[1] >= 1000
