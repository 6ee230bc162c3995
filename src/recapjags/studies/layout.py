"""A scenario's traps and habitat, read as a fit reads them, and restated as plain tables."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from recapjags.arrays import Array
from recapjags.errors import DataError, SpecError
from recapjags.readers import Captures, Survey, known, read_data
from recapjags.readers.layouts.places.survey import effort_of
from recapjags.readers.layouts.traps import Traps, read_layouts
from recapjags.spec import Data, Model, Source
from recapjags.spec.base import validated
from recapjags.studies.spatial_truth import LAYOUT_KEYS, Grid, SpatialTruth

if TYPE_CHECKING:
    import pandas as pd


def frame(columns: dict[str, Any]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(columns)


@dataclass(frozen=True, eq=False)
class Layout:
    data: Data
    """With one made-up capture, as the readers take no survey without any."""
    labels: dict[str, Array]
    """The columns by which a capture names its trap, for the traps that are ever set."""

    @cached_property
    def spare_columns(self) -> tuple[str, ...]:
        return read_data(self.data).unused

    def read(self, model: Model) -> Captures:
        """With the covariates that the model names."""
        captures = read_data(self.data, model)
        if captures.groups:
            raise DataError("A scenario has one session, and truth.habitat has several.")
        return captures

    def tables(self, survey: Survey) -> dict[str, "pd.DataFrame"]:
        """Under their keys of `data`."""
        usage = known(survey.usage)
        columns = self.labels | _coordinates(survey.traps)
        if np.any(usage != 1):
            columns |= {f"usage{t + 1}": effort for t, effort in enumerate(usage.T)}
        found = {"traps": frame(columns | survey.trap_covariates)}
        if survey.habitat is not None:
            found["habitat"] = frame(_coordinates(survey.habitat) | survey.habitat_covariates)
        return found


def read_layout(truth: SpatialTruth) -> Layout:
    stated = {key: getattr(truth, key) for key in LAYOUT_KEYS}
    if isinstance(truth.traps, Grid):
        stated["traps"] = _grid(truth.traps)
    source = Source.model_construct(
        occasions=truth.occasions, units=truth.units, ignore=truth.ignore
    )
    traps, *others = read_layouts(stated["traps"], source).traps.parts
    if others:
        raise DataError("A scenario has one session, and truth.traps has several.")
    usage = _usage(traps, source)
    labels = {key: column[usage.any(axis=1)] for key, column in _labels(traps).items()}
    capture = {"id": [1], "occasion": [np.argwhere(usage)[0, 1] + 1]}
    capture |= {key: column[:1].tolist() for key, column in labels.items()}
    stated |= {"histories": frame(capture), "occasions": usage.shape[1]}
    return Layout(validated(Data, stated), labels)


def _grid(grid: Grid) -> "pd.DataFrame":
    points = np.indices((grid.rows, grid.columns)).reshape(2, -1).T[:, ::-1] * grid.spacing
    return frame({"trap": np.arange(len(points)) + 1} | _coordinates(points))


def _coordinates(points: Array) -> dict[str, Any]:
    return {"x": points[:, 0], "y": points[:, 1]}


def _labels(traps: Traps) -> dict[str, Array]:
    sheet, roles = traps.table.sheet, {role: index for index, role in traps.table.roles.items()}
    found = {"trap": np.array([name for _, name in traps.keys])}
    for heading, role in (("trap", "id"), ("array", "array")):
        if role in roles:
            found[heading] = np.array(sheet.labels(roles[role]))[traps.rows]
    return found


def _usage(traps: Traps, source: Source) -> Array:
    occasions = source.occasions if traps.usage is None else traps.usage.shape[1]
    if occasions is None:
        raise SpecError("truth.occasions: is required, unless truth.traps has a usage for each.")
    if source.occasions not in (None, occasions):
        raise SpecError(
            f"truth.occasions: is {source.occasions}, but truth.traps has usage for {occasions}."
        )
    usage = None if traps.effort.schedule else effort_of(traps, occasions, source, True)[1]
    if usage is None:
        raise DataError(
            "truth.traps gives each trap's dates or total effort, and a survey is simulated "
            "occasion by occasion. Give its usage on each, or its first and last occasion."
        )
    if not usage.any():
        raise DataError("truth.traps: no trap is set on any occasion.")
    return usage
