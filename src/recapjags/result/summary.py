"""Posterior summaries and convergence."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from recapjags.arrays import QUANTILES, Array, Draws
from recapjags.posterior.summarised import Rows
from recapjags.result.arviz_bridge import ess, rhat
from recapjags.result.labels import Axes
from recapjags.spec import Sampling

NOT_CONVERGED = "Not converged: "


def scalars(draws: Draws, axes: Axes | None = None) -> Iterator[tuple[str, Array]]:
    """Each scalar quantity, named as in `p[2]` or `N_group[north]`."""
    for name, values in draws.items():
        own = (axes or {}).get(name, {})
        labels = list(own.values()) or [range(1, size + 1) for size in values.shape[2:]]
        for index in np.ndindex(values.shape[2:]):
            position = ", ".join(str(labels[axis][i]) for axis, i in enumerate(index))
            # An element that a group lacks, such as an occasion, has no draws.
            if not np.isnan(column := values[:, :, *index]).all():
                yield f"{name}[{position}]" if index else name, column


def elements(draws: Draws) -> dict[str, Array]:
    """Named as in BUGS: `y[1,2]`."""
    return {name.replace(" ", ""): values for name, values in scalars(draws)}


def main_size(draws: Draws, axes: Axes) -> tuple[str, Array]:
    """N or, when primary intervals have no total, the first of them."""
    return next(scalars({"N": draws["N"]}, axes))


def size_ess(draws: Draws) -> float:
    """The effective draws of N: the least, if there are several."""
    sizes: Draws = {name: draws[name] for name in ("N", "N_group") if name in draws}
    return min(ess(values) for _, values in scalars(sizes))


def mean_error(values: Array) -> float:
    """The Monte Carlo standard error of the mean."""
    return float(values.std(ddof=1) / math.sqrt(ess(values, method="mean")))


def autocorrelation(values: Array, lags: int) -> Array:
    """At lags 0 to `lags`, within chains."""
    centred = values - values.mean()
    length = centred.shape[1]
    spectrum = np.abs(np.fft.rfft(centred, 2 * length)) ** 2
    covariances = np.fft.irfft(spectrum).mean(axis=0)[: lags + 1]
    return np.asarray(covariances / (covariances[0] or 1))


def summarise(draws: Draws, axes: Axes | None = None) -> Rows:
    return {
        name: {
            "mean": float(values.mean()),
            "sd": float(values.std(ddof=1)),
            **{
                key: float(np.quantile(values, level, method="inverted_cdf"))
                for key, level in QUANTILES.items()
            },
            "ess": ess(values),
            "rhat": rhat(values),
            "mcse": mean_error(values),
        }
        for name, values in scalars(draws, axes)
    }


@dataclass(frozen=True)
class Convergence:
    ess: float
    """The effective draws of `scarcest`."""
    rhat: float
    """The largest R-hat, which belongs to `slowest`."""
    slowest: str
    scarcest: str = "N"

    @classmethod
    def of(cls, draws: Draws, axes: Axes | None = None) -> Self:
        rhats = {name: rhat(values) for name, values in scalars(draws, axes)}
        slowest = max(rhats, key=lambda name: np.nan_to_num(rhats[name], nan=np.inf))
        return cls(size_ess(draws), rhats[slowest], slowest)

    @classmethod
    def of_all(cls, draws: Draws) -> Self:
        """Of the worst elements, leaving out any that never move, or are not finite."""
        moving = {k: v for k, v in elements(draws).items() if np.isfinite(v).all() and np.ptp(v)}
        if not moving:
            return cls(np.inf, 1, "", "")
        sizes = {name: ess(values) for name, values in moving.items()}
        # R-hat is not a number for a node with two values in equal shares.
        rhats = {k: np.nan_to_num(rhat(v), nan=1, posinf=np.inf) for k, v in moving.items()}
        scarcest, slowest = min(sizes, key=sizes.__getitem__), max(rhats, key=rhats.__getitem__)
        return cls(sizes[scarcest], float(rhats[slowest]), slowest, scarcest)

    def reached(self, sampling: Sampling) -> bool:
        return self.ess >= sampling.target_ess and self.rhat <= sampling.target_rhat

    def warnings(self, sampling: Sampling, advice: str) -> list[str]:
        shortfalls = []
        if not self.rhat <= sampling.target_rhat:
            shortfalls.append(
                f"R-hat is {self.rhat:.3f} for {self.slowest}, above {sampling.target_rhat}"
            )
        if not self.ess >= sampling.target_ess:
            shortfalls.append(
                f"{self.scarcest} has {self.ess:,.0f} effective draws, "
                f"short of {sampling.target_ess:,}"
            )
        return [f"{NOT_CONVERGED}{', and '.join(shortfalls)}. {advice}"] if shortfalls else []


def run_description(draws: Draws, seed: int | None) -> str:
    chains, length = next(iter(draws.values())).shape[:2]
    seeded = "" if seed is None else f", seed {seed}"
    return f"{chains} chain{'s' * (chains > 1)} of {length:,} draws{seeded}"


def run_record(result: Any) -> dict[str, Any]:
    """What `--json` says of how a `Fit` or a `Run` was sampled."""
    chains, length = next(iter(result.draws.values())).shape[:2]
    return {
        "seed": result.seed,
        "chains": chains,
        "draws": length,
        "run": result.run_description,
        "converged": result.converged,
        "warnings": result.warnings,
        "notes": result.notes,
        "versions": result.versions,
    }
