"""All use of ArviZ, whose containers differ between 0.23 and 1.x."""

import importlib
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from recapjags.arrays import Array, Draws
from recapjags.result.labels import Axes

_SHORT_TAIL = 1.0
_LONGEST_IMPORT = 20


@cache
def arviz() -> Any:
    with warnings.catch_warnings():
        # 0.23 announces 1.0 on import.
        warnings.simplefilter("ignore", FutureWarning)
        return importlib.import_module("arviz")


@contextmanager
def arviz_loading() -> Iterator[None]:
    """It takes seconds to import, which the workers can spend sampling."""
    importer = threading.Thread(target=arviz, daemon=True)
    importer.start()
    try:
        yield
    finally:
        # Ctrl-C within an import of our own can leave Python's import lock held for ever.
        importer.join(_LONGEST_IMPORT)


def _statistic(name: str, draws: Array, **options: Any) -> float:
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        # Its hint that chains and draws may be swapped, in very short runs.
        warnings.simplefilter("ignore", UserWarning)
        return float(getattr(arviz(), name)(np.asarray(draws, dtype=float), **options))


def ess(draws: Array, method: str = "bulk") -> float:
    return _statistic("ess", draws, method=method) if np.ptp(draws) else float(draws.size)


def rhat(draws: Array) -> float:
    """Rank-normalised split R-hat. A single chain is compared with itself."""
    if not np.ptp(draws):
        return 1.0
    if len(draws) == 1:
        draws = draws[0, : draws.size // 2 * 2].reshape(2, -1)
    return _statistic("rhat", draws)


def smoothed_weights(log_weights: Array) -> Array:
    """Pareto-smoothed importance weights, which sum to 1."""
    # Weights with no tail need no smoothing, which spares `exact` the import of ArviZ.
    if log_weights.max() - np.quantile(log_weights, 0.97) > _SHORT_TAIL:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            smoothed = _psis(log_weights)
        log_weights = smoothed if np.isfinite(smoothed).all() else log_weights
    weights = np.exp(log_weights - log_weights.max())
    return np.asarray(weights / weights.sum())


def _psis(log_weights: Array) -> Array:
    if arviz().__version__.startswith("0."):
        return np.asarray(arviz().psislw(log_weights.copy())[0])
    # This one takes log likelihoods, and negates them.
    statistics = importlib.import_module("arviz_stats.base").array_stats
    return np.asarray(statistics.psislw(-log_weights)[0])


def posterior_dataset(draws: Draws, axes: Axes) -> Any:
    import xarray

    chains, length = next(iter(draws.values())).shape[:2]
    coordinates: dict[str, Any] = {"chain": np.arange(chains), "draw": np.arange(length)}
    coordinates |= {axis: labels for own in axes.values() for axis, labels in own.items()}
    variables = {name: (["chain", "draw", *axes[name]], draws[name]) for name in draws}
    return xarray.Dataset(variables, coordinates, attrs={"inference_library": "recapjags"})


def inference_data(groups: dict[str, Any]) -> Any:
    """From datasets, an `InferenceData` under ArviZ 0.23, and a `DataTree` under 1.x."""
    import xarray

    if arviz().__version__.startswith("0."):
        return arviz().InferenceData(**groups)
    return xarray.DataTree.from_dict(groups)
