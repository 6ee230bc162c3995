"""A fit on disk: ArviZ's `posterior` group, and a `recapjags` group with the rest as JSON."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from recapjags.arrays import Draws
from recapjags.errors import InputError
from recapjags.files import replacing, require_file
from recapjags.language.program import Program
from recapjags.posterior.summarised import Outcome
from recapjags.problem import Problem
from recapjags.result import records
from recapjags.result.arviz_bridge import posterior_dataset
from recapjags.result.labels import axes_of

FIT_FORMAT = 2
PLAIN_FIELDS = ("warnings", "notes", "versions", "cpu_seconds")


def write(
    path: Path, problem: Problem, program: Program, draws: Draws, extras: dict[str, Any]
) -> None:
    import xarray

    record = extras | {
        "problem": records.problem_to_record(problem),
        "program": records.program_to_record(program),
        "order": list(draws),
    }
    encoded = np.frombuffer(json.dumps(record).encode(), dtype=np.uint8)
    own = xarray.Dataset({"record": ("byte", encoded)}, attrs={"format_version": FIT_FORMAT})
    groups = {"posterior": posterior_dataset(draws, axes_of(problem, draws)), "recapjags": own}
    for group in groups.values():
        for variable in group.data_vars.values():
            variable.encoding["zlib"] = True
    with replacing(path) as scratch:
        xarray.DataTree.from_dict(groups).to_netcdf(scratch, engine="h5netcdf")


def read(path: Path) -> dict[str, Any]:
    """The fields of a `Fit`."""
    import xarray

    require_file(path)
    try:
        own = xarray.load_dataset(path, group="recapjags", engine="h5netcdf")
        version = int(own.attrs["format_version"])
        if version > FIT_FORMAT:
            raise InputError(
                f"{path} is in format {version}, and this recapjags reads up to format "
                f"{FIT_FORMAT}. Upgrade recapjags."
            )
        record = json.loads(own["record"].to_numpy().tobytes())
        posterior = xarray.load_dataset(path, group="posterior", engine="h5netcdf")
        return {name: record[name] for name in PLAIN_FIELDS} | {
            "problem": records.problem_from_record(record["problem"]),
            "program": records.program_from_record(record["program"]),
            "draws": {name: posterior[name].to_numpy() for name in record["order"]},
            "checks": [
                Outcome(**each | {"warnings": tuple(each["warnings"])})
                for each in record.get("checks", ())
            ],
        }
    except (OSError, KeyError, json.JSONDecodeError) as error:
        raise InputError(f"{path} is not a fit saved by recapjags, or is damaged.") from error
