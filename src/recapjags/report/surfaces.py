"""A fit's density surface, as a table that a GIS opens."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from recapjags.errors import UnsupportedError
from recapjags.files import replacing, require_ending
from recapjags.models.spatial.surface import Surface
from recapjags.problem import Problem
from recapjags.readers.layouts.places.coordinates import Projection
from recapjags.result.fit import Fit
from recapjags.result.labels import draws_by_group
from recapjags.spec import Model

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"(?![-+][0-9.]+$)\s*[-+=@]")


def surfaces_of(fit: Fit) -> list[Surface]:
    """One for each group."""
    pairs = zip(fit.problem.parts, draws_by_group(fit.problem, fit.draws), strict=True)
    return [Surface(part, draws) for part, draws in pairs]


def projection_of(part: Problem) -> Projection | None:
    """None unless this group's traps were given in degrees."""
    origin = part.state_space.survey.origin
    return None if origin is None else Projection(origin, 1000 if part.length_unit == "km" else 1)


def require_spatial(model: Model) -> None:
    if not model.is_spatial:
        raise UnsupportedError(f"A density surface needs the model secr, and this is {model.name}.")


def require_table(path: Path) -> None:
    require_ending(path, "surface", (".csv",))


def surface_table(fit: Fit) -> "pd.DataFrame":
    import pandas as pd

    require_spatial(fit.spec.model)
    surfaces, frames = surfaces_of(fit), []
    has_arrays = any(len(surface.tracts) > 1 for surface in surfaces)
    for surface in surfaces:
        projection = projection_of(surface.problem)
        for number, tract in enumerate(surface.tracts):
            points, (median, lower, upper) = tract.cells.points, surface.expected[number]
            degrees = (projection.inverse(points).T + 180) % 360 - 180 if projection else None
            columns: dict[str, Any] = {
                "group": surface.problem.label,
                "array": number + 1 if has_arrays else None,
                "x": points[:, 0],
                "y": points[:, 1],
                "longitude": None if degrees is None else degrees[0],
                "latitude": None if degrees is None else degrees[1],
                "cell_area": surface.cell_area(tract),
                "density": median,
                "density_lower": lower,
                "density_upper": upper,
                "centres": surface.centres.density[number],
                "in_region": surface.in_region,
            }
            frames.append(pd.DataFrame({k: v for k, v in columns.items() if v is not None}))
    table = pd.concat(frames, ignore_index=True)
    return table[[name for name in columns if name in table]]


def write_table(table: "pd.DataFrame", path: Path) -> None:
    if "group" in table:
        # An apostrophe stops a spreadsheet from running a label as a formula.
        safe = {k: "'" * bool(_FORMULA.match(k)) + k for k in table["group"].unique()}
        table = table.assign(group=table["group"].map(safe))
    with replacing(path) as scratch:
        table.to_csv(scratch, index=False, float_format="%.10g", lineterminator="\n")
