"""A process that runs chains in pyjags, one at a time, for the process that started it.

It is run as a script, and speaks pickles over its standard input and output. It never
imports the user's main module, so a script needs no main guard.
"""

import importlib
import os
import pickle
import signal
import sys
import time
import types
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

_SECONDS_BETWEEN_REPORTS = 0.25
_MOST_VALUES_HELD = 500_000


def _import_pyjags() -> Any:
    """Without ArviZ and h5py, which cost seconds and serve nothing that is used here."""
    for name in ("arviz", "h5py"):
        sys.modules[name] = types.ModuleType(name)
    try:
        return importlib.import_module("pyjags")
    except (AttributeError, ImportError):
        for name in ("arviz", "h5py"):
            del sys.modules[name]
        return importlib.import_module("pyjags")


def _masked(nodes: dict[str, Any]) -> dict[str, Any]:
    # JAGS would take NaN for an observed value.
    return {name: np.ma.masked_invalid(np.atleast_1d(value)) for name, value in nodes.items()}


def _steps(total: int) -> Iterator[int]:
    """Split a run into pieces of similar duration. The draws do not depend on the split."""
    size = 1
    while total > 0:
        step, began = min(size, total), time.monotonic()
        yield step
        total -= step
        spent = max(time.monotonic() - began, 1e-6)
        size = max(1, min(8 * step, int(step * _SECONDS_BETWEEN_REPORTS / spent)))


class Chains:
    def __init__(self, send: Callable[..., None]) -> None:
        self.send, self.pyjags = send, _import_pyjags()
        self.models: dict[int, Any] = {}
        self.recorders: dict[int, _Recorder] = {}

    def start(
        self, code: str, data: dict[str, Any], chains: dict[int, tuple[dict[str, Any], int]]
    ) -> None:
        self.models, self.recorders = {}, {}
        for chain, (inits, seed) in chains.items():
            generator = {".RNG.name": "base::Mersenne-Twister", ".RNG.seed": seed}
            self.models[chain] = self.pyjags.Model(
                code=code,
                data=_masked(data),
                init=_masked(inits) | generator,
                chains=1,
                adapt=0,
                progress_bar=False,
            )

    def warm_up(self, iterations: int) -> None:
        for step in _steps(iterations):
            for model in self.models.values():
                model.console.update(step)
                self.send("warmed", step)

    def sample(self, draws: int, thin: int, monitors: tuple[str, ...]) -> None:
        for step in _steps(draws):
            for chain, model in self.models.items():
                recorder = self.recorders.setdefault(chain, _Recorder(model.console))
                recorder.watch(monitors, thin)
                began = time.process_time()
                model.console.update(step * thin)
                spent = time.process_time() - began
                self.send("draws", chain, recorder.latest(monitors, step), spent)


class _Recorder:
    """Keeps JAGS's monitors set between pieces, as setting one walks the whole graph."""

    def __init__(self, console: Any) -> None:
        self.console = console
        self.nodes: list[str] = []

    def watch(self, monitors: tuple[str, ...], thin: int) -> None:
        if not self.nodes:
            self.nodes = sorted({monitor.partition("[")[0] for monitor in monitors})
            for node in self.nodes:
                self.console.setMonitor(node, thin, "trace")

    def latest(self, monitors: tuple[str, ...], draws: int) -> dict[str, Any]:
        sampled = self.console.dumpMonitors("trace", False)
        if sum(values.size for values in sampled.values()) > _MOST_VALUES_HELD:
            while self.nodes:
                self.console.clearMonitor(self.nodes.pop(), "trace")
        return {monitor: _select(sampled, monitor)[-draws:] for monitor in monitors}


def _select(sampled: dict[str, Any], monitor: str) -> Any:
    """The draws of `x` or `x[2, 3]`, with the draw as the first axis."""
    node, _, index = monitor.rstrip("]").partition("[")
    values: Any = np.moveaxis(sampled[node][..., 0], -1, 0)
    if index:
        return values[:, *(int(position) - 1 for position in index.split(","))]
    return values[:, 0] if values.shape[1:] == (1,) else values


def main() -> None:
    # The parent decides what Ctrl-C means.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Anything that JAGS prints must stay out of the replies.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def send(*message: Any) -> None:
        pickle.dump(message, replies)
        replies.flush()

    chains = Chains(send)
    send("version", ".".join(map(str, chains.pyjags.version())))
    send("done")
    while True:
        try:
            command, *arguments = pickle.load(sys.stdin.buffer)
            getattr(chains, command)(*arguments)
            send("done")
        except (EOFError, BrokenPipeError):
            os._exit(0)
        except Exception as error:
            send("error", str(error) or repr(error))


if __name__ == "__main__":
    main()
