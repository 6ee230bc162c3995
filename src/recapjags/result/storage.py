"""A fit on disk: ArviZ's `posterior` group, and a `recapjags` group with the rest as JSON."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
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
    record = extras | {
        "problem": records.problem_to_record(problem),
        "program": records.program_to_record(program),
        "order": list(draws),
    }
    posterior = posterior_dataset(draws, axes_of(problem, draws))
    write_groups(path, {"posterior": posterior, "recapjags": as_dataset(record, FIT_FORMAT)})


def read(path: Path) -> dict[str, Any]:
    """The fields of a `Fit`."""
    import xarray

    with reading(path, "fit"):
        record = read_record(path, "recapjags", FIT_FORMAT)
        posterior = xarray.load_dataset(path, group="posterior", engine="h5netcdf")
        return {name: record[name] for name in PLAIN_FIELDS} | {
            "problem": records.problem_from_record(record["problem"]),
            "program": records.program_from_record(record["program"]),
            "draws": {name: posterior[name].to_numpy() for name in record["order"]},
            "checks": [Outcome.from_dict(each) for each in record.get("checks", ())],
        }


def as_dataset(record: dict[str, Any], version: int) -> Any:
    import xarray

    encoded = np.frombuffer(json.dumps(record).encode(), dtype=np.uint8)
    return xarray.Dataset({"record": ("byte", encoded)}, attrs={"format_version": version})


def write_groups(path: Path, groups: dict[str, Any]) -> None:
    import xarray

    for group in groups.values():
        for variable in group.data_vars.values():
            variable.encoding["zlib"] = True
    with replacing(path) as scratch:
        xarray.DataTree.from_dict(groups).to_netcdf(scratch, engine="h5netcdf")


def has_group(path: Path, group: str) -> bool:
    import h5netcdf

    with suppress(OSError), h5netcdf.File(path, "r") as file:
        return group in file.groups
    return False


def read_record(path: Path, group: str, latest: int) -> dict[str, Any]:
    import xarray

    own = xarray.load_dataset(path, group=group, engine="h5netcdf")
    if (version := int(own.attrs["format_version"])) > latest:
        raise InputError(
            f"{path} is in format {version}, and this recapjags reads up to format {latest}. "
            "Upgrade recapjags."
        )
    return dict(json.loads(own["record"].to_numpy().tobytes()))


@contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    require_file(path)
    try:
        yield
    except (OSError, KeyError, json.JSONDecodeError) as error:
        raise InputError(f"{path} is not a {kind} saved by recapjags, or is damaged.") from error
