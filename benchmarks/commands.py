"""Whole commands: wall time, and the peak memory of all their processes together."""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

import recapjags

_COMMAND = [sys.executable, "-m", "recapjags"]
# An installed package has its bytecode cached, so let a checkout have it too.
_ENVIRONMENT = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}


def _megabytes(pid: int) -> float:
    """Of a process and all its children. Linux only."""
    with suppress(OSError):
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        children = " ".join(
            path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/children")
        )
        return pages * 4096 / 1e6 + sum(_megabytes(int(child)) for child in children.split())
    return 0


def measured(*commands: str) -> tuple[float, float, str]:
    """Run the commands at once. Gives seconds, megabytes, and what they printed."""
    with tempfile.TemporaryFile("w+") as output:
        began, peak = time.perf_counter(), 0.0
        running = [
            subprocess.Popen([*_COMMAND, *command.split()], stdout=output, env=_ENVIRONMENT)
            for command in commands
        ]
        while any(process.poll() is None for process in running):
            peak = max(peak, sum(_megabytes(process.pid) for process in running))
            time.sleep(0.02)
        seconds = time.perf_counter() - began
        if any(process.returncode for process in running):
            raise SystemExit(f"Failed: {commands}")
        output.seek(0)
        return seconds, peak, output.read()


def everyday() -> Iterator[list[str]]:
    yield ["Command", "Seconds", "MB"]
    for command in ("--help", "list", "render hares", "exact hares", "fit hares"):
        seconds, peak, _ = sorted(measured(command) for _ in range(3))[1]
        yield [f"`recapjags {command}`", f"{seconds:.2f}", f"{peak:.0f}"]


def parallel() -> Iterator[list[str]]:
    yield ["Run", "Seconds"]
    fit = "fit hares --formulation rdl --draws 35000"
    together = measured(f"{fit} --chains 2 --cores 2 --seed 1")[0]
    apart = measured(*(f"{fit} --chains 1 --seed {seed}" for seed in (1, 2)))[0]
    yield ["Two chains on two cores", f"{together:.1f}"]
    yield ["Two one-chain fits side by side", f"{apart:.1f}"]


_REGRESSION = """  for (i in 1:n) {
    y#[i] ~ dnorm(mu#[i], tau#)
    mu#[i] <- a# + b# * (x#[i] - mean(x#[]))
  }
  a# ~ dflat()
  b# ~ dnorm(0, 1.0E-6)I(0, )
  tau# ~ dgamma(0.001, 0.001)
  sd# <- 1 / sqrt(tau#)
"""


def translation() -> Iterator[list[str]]:
    """63 regressions, which make 506 lines and 100,800 values, round the three dialects."""
    yield ["From", "To", "Seconds", "MB"]
    rng, parts = np.random.default_rng(1), list(map(str, range(63)))
    columns = (
        f"{name}{k} = c({', '.join(map(str, rng.normal(size=800).round(4)))})"
        for k in parts
        for name in "xy"
    )
    with tempfile.TemporaryDirectory() as name:
        code = "".join(_REGRESSION.replace("#", k) for k in parts)
        source = Path(name, "model.txt")
        source.write_text(f"model {{\n{code}}}\nlist(n = 800, {', '.join(columns)})")
        for own, to in (("bugs", "jags"), ("jags", "nimble"), ("nimble", "bugs")):
            command = f"translate {source} --from {own} --to {to} --out {name}/{to} --force"
            seconds, peak, _ = sorted(measured(command) for _ in range(3))[1]
            yield [f"`{own}`", f"`{to}`", f"{seconds:.1f}", f"{peak:.0f}"]
            source = Path(name, to)


def reading() -> Iterator[list[str]]:
    yield ["Layout", "Animals", "File, kB", "Milliseconds", "Peak MB"]
    with tempfile.TemporaryDirectory() as name:
        for layout in ("wide.csv", "long.csv", "mark.inp"):
            for animals in (500, 5000):
                path = Path(name, layout)
                _save(path, np.random.default_rng(1).random((animals, 50)) < 0.2)
                tracemalloc.start()
                recapjags.data(path)
                tracemalloc.reset_peak()
                held = tracemalloc.get_traced_memory()[0]
                recapjags.data(path)
                peak = tracemalloc.get_traced_memory()[1] - held
                tracemalloc.stop()
                began = time.perf_counter()
                recapjags.data(path)
                figures = path.stat().st_size / 1e3, 1e3 * (time.perf_counter() - began)
                yield [layout, f"{animals:,}", *(f"{x:.0f}" for x in figures), f"{peak / 1e6:.1f}"]


def _save(path: Path, histories: np.ndarray) -> None:
    if path.stem == "wide":
        write_table(path, ",".join(f"y{t + 1}" for t in range(histories.shape[1])), histories)
    elif path.stem == "long":
        write_table(path, "id,occasion", np.argwhere(histories) + 1)
    else:
        np.savetxt(path, histories, "%d", delimiter="", newline=" 1;\n")


def write_table(path: Path, header: str, rows: np.ndarray) -> None:
    np.savetxt(path, rows, "%.10g", delimiter=",", header=header, comments="")
