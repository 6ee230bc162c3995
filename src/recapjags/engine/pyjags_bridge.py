"""All use of pyjags. It goes past the public interface, so pyproject.toml bounds both forks."""

import sys
import time
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np

from recapjags.arrays import Draws, Nodes

_MOST_VALUES_HELD = 500_000


def _pyjags() -> Any:
    """For workers only: ArviZ and h5py, which cost seconds and go unused, are left empty."""
    for name in ("arviz", "h5py"):
        sys.modules.setdefault(name, ModuleType(name))
    return import_module("pyjags")


def jags_version() -> str:
    return ".".join(map(str, _pyjags().version()))


class Chain:
    """Drives the console, as `Model.sample` sets its monitors anew, which walks the whole graph."""

    def __init__(
        self, code: str, data: Nodes, inits: Nodes, seed: int, adapts: bool = True
    ) -> None:
        start = _masked(inits) | {".RNG.name": "base::Mersenne-Twister", ".RNG.seed": seed}
        model = _pyjags().Model(code=code, data=_masked(data), init=start, chains=1, adapt=0)
        self._console = model.console
        if not adapts:
            self._console.adaptOff()
        self._watched: set[str] = set()

    def update(self, iterations: int) -> None:
        self._console.update(iterations)

    def sample(self, draws: int, thin: int, monitors: tuple[str, ...]) -> tuple[Draws, float]:
        """The next draws, and the CPU seconds that JAGS spent on them."""
        for node in sorted({monitor.partition("[")[0] for monitor in monitors} - self._watched):
            self._console.setMonitor(node, thin, "trace")
            self._watched.add(node)
        began = time.process_time()
        self.update(draws * thin)
        spent = time.process_time() - began
        held = self._console.dumpMonitors("trace", False)
        if sum(values.size for values in held.values()) > _MOST_VALUES_HELD:
            while self._watched:
                self._console.clearMonitor(self._watched.pop(), "trace")
        return {monitor: _select(held, monitor)[-draws:] for monitor in monitors}, spent


def _masked(nodes: Nodes) -> Nodes:
    # JAGS would take NaN for an observed value.
    return {name: np.ma.masked_invalid(np.atleast_1d(value)) for name, value in nodes.items()}


def _select(held: Draws, monitor: str) -> Any:
    """The draws of `x` or `x[2, 3]`, with the draw as the first axis."""
    node, _, index = monitor.rstrip("]").partition("[")
    values: Any = np.moveaxis(held[node][..., 0], -1, 0)
    if index:
        return values[:, *(int(position) - 1 for position in index.split(","))]
    return values[:, 0] if values.shape[1:] == (1,) else values
