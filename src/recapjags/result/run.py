"""The posterior of a user's own model."""

from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from recapjags.arrays import Array, Draws
from recapjags.files import PathLike
from recapjags.formatting import Code
from recapjags.posterior.summarised import Rows, Summarised
from recapjags.result import storage
from recapjags.result.arviz_bridge import ess, inference_data, posterior_dataset, rhat
from recapjags.result.labels import Axes
from recapjags.result.summary import scalars, summarise
from recapjags.spec import Sampling
from recapjags.templating import render_template

GROUP, RUN_FORMAT = "recapjags_run", 1
_TARGETS = Sampling()


def elements(draws: Draws) -> dict[str, Array]:
    """Named as in BUGS: `y[1,2]`."""
    return {name.replace(" ", ""): values for name, values in scalars(draws)}


@dataclass(frozen=True)
class Mixing:
    """That of the worst elements. Any that never move, or are not finite, are left out."""

    ess: float = np.inf
    scarcest: str = ""
    rhat: float = 1
    slowest: str = ""

    @classmethod
    def of(cls, draws: Draws) -> "Mixing":
        moving = {k: v for k, v in elements(draws).items() if np.isfinite(v).all() and np.ptp(v)}
        if not moving:
            return cls()
        sizes = {name: ess(values) for name, values in moving.items()}
        # R-hat is not a number for a node with two values in equal shares.
        rhats = {k: np.nan_to_num(rhat(v), nan=1, posinf=np.inf) for k, v in moving.items()}
        scarcest, slowest = min(sizes, key=sizes.__getitem__), max(rhats, key=rhats.__getitem__)
        return cls(sizes[scarcest], scarcest, float(rhats[slowest]), slowest)

    @property
    def is_enough(self) -> bool:
        return self.ess >= _TARGETS.target_ess and self.rhat <= _TARGETS.target_rhat


def shortfalls(draws: Draws, advice: str) -> list[str]:
    mixing, found = Mixing.of(draws), []
    if mixing.rhat > _TARGETS.target_rhat:
        found.append(
            f"R-hat is {mixing.rhat:.3f} for {mixing.slowest}, above {_TARGETS.target_rhat}"
        )
    if not mixing.ess >= _TARGETS.target_ess:
        found.append(
            f"{mixing.scarcest} has {mixing.ess:,.0f} effective draws, short of "
            f"{_TARGETS.target_ess:,}"
        )
    return [f"{_NOT_CONVERGED}{', and '.join(found)}. {advice}"] if found else []


_NOT_CONVERGED = "Not converged: "


@dataclass(frozen=True, eq=False, repr=False)
class Run(Summarised):
    title: str
    program_code: str
    draws: Draws
    """Arrays by monitor, indexed by chain and draw. An element that is not defined is NaN."""
    seed: int | None
    warnings: list[str]
    notes: list[str]
    versions: dict[str, str]

    @property
    def code(self) -> str:
        """What the engine ran."""
        return Code(self.program_code)

    @cached_property
    def rows(self) -> Rows:
        with np.errstate(all="ignore"):
            return summarise(elements(self.draws))

    @property
    def converged(self) -> bool:
        return not any(text.startswith(_NOT_CONVERGED) for text in self.warnings)

    @property
    def _size(self) -> tuple[int, ...]:
        return tuple(next(iter(self.draws.values())).shape[:2])

    @property
    def run_description(self) -> str:
        chains, draws = self._size
        seed = "" if self.seed is None else f", seed {self.seed}"
        return f"{chains} chain{'s' * (chains > 1)} of {draws:,} draws{seed}"

    def _posterior(self) -> Any:
        draws = {_stored(name): values for name, values in self.draws.items()}
        axes: Axes = {
            name: {f"{name}_dim_{k}": list(range(1, n + 1)) for k, n in enumerate(x.shape[2:])}
            for name, x in draws.items()
        }
        return posterior_dataset(draws, axes)

    @cached_property
    def idata(self) -> Any:
        """The draws as ArviZ data, with subscripts that count from 1."""
        return inference_data({"posterior": self._posterior()})

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        chains, draws = self._size
        return {
            "title": self.title,
            "summary": self.finite_rows,
            "seed": self.seed,
            "chains": chains,
            "draws": draws,
            "run": self.run_description,
            "converged": self.converged,
            "warnings": self.warnings,
            "notes": self.notes,
            "versions": self.versions,
        }

    def save(self, path: PathLike) -> None:
        """Write netCDF that both `recapjags.load` and ArviZ read."""
        record = {each.name: getattr(self, each.name) for each in fields(self)}
        own = storage.as_dataset(record | {"draws": list(self.draws)}, RUN_FORMAT)
        storage.write_groups(Path(path), {"posterior": self._posterior(), GROUP: own})

    @classmethod
    def load(cls, path: PathLike) -> "Run":
        import xarray

        with storage.reading(Path(path), "run"):
            record = storage.read_record(Path(path), GROUP, RUN_FORMAT)
            posterior = xarray.load_dataset(path, group="posterior", engine="h5netcdf")
            record["draws"] = {
                name: posterior[_stored(name)].to_numpy() for name in record["draws"]
            }
            return cls(**{each.name: record[each.name] for each in fields(cls)})

    def _repr_html_(self) -> str:
        return render_template("report/run-summary.html.j2", run=self)

    def __repr__(self) -> str:
        lines = [f"{self.title}: {self.run_description}", self.summary.round(3).to_string()]
        return "\n".join([*lines, *(f"Warning: {text}" for text in self.warnings), *self.notes])


def _stored(name: str) -> str:
    """ArviZ keeps two names for its own axes."""
    return f"{name} (node)" if name in ("chain", "draw") else name
