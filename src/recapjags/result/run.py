"""The posterior of a user's own model."""

from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from recapjags.arrays import Draws
from recapjags.files import PathLike
from recapjags.formatting import Code
from recapjags.posterior.summarised import Rows, Summarised
from recapjags.result import storage
from recapjags.result.arviz_bridge import inference_data, posterior_dataset
from recapjags.result.labels import Axes
from recapjags.result.summary import NOT_CONVERGED, run_description, run_record, summarise
from recapjags.result.summary import elements as elements
from recapjags.templating import render_template

GROUP, RUN_FORMAT = "recapjags_run", 1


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
        return not any(text.startswith(NOT_CONVERGED) for text in self.warnings)

    @property
    def run_description(self) -> str:
        return run_description(self.draws, self.seed)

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
        return {"title": self.title, "summary": self.finite_rows} | run_record(self)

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
