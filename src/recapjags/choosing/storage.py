"""A choice on disk: netCDF, with one group that holds it as JSON."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from recapjags.choosing.weighing import Weighed
from recapjags.posterior.summarised import Outcome
from recapjags.quadrature import Distribution
from recapjags.result import records, storage

CHOICE_FORMAT = 1
GROUP = "recapjags_choice"


def write(path: Path, models: dict[str, Weighed], plain: dict[str, Any]) -> None:
    listed = {
        name: records.plain(own) | {"checks": [check.to_dict() for check in own.checks]}
        for name, own in models.items()
    }
    storage.write_groups(
        path, {GROUP: storage.as_dataset(plain | {"models": listed}, CHOICE_FORMAT)}
    )


def read(path: Path) -> dict[str, Any]:
    """The fields of a `Choice`."""
    with storage.reading(path, "choice"):
        record = storage.read_record(path, GROUP, CHOICE_FORMAT)
        return record | {"models": {name: _weighed(own) for name, own in record["models"].items()}}


def _weighed(record: dict[str, Any]) -> Weighed:
    sizes = {
        name: Distribution(**own | {key: np.array(own[key]) for key in ("edges", "probabilities")})
        for name, own in record["sizes"].items()
    }
    scores = None if record["scores"] is None else np.array(record["scores"], dtype=float)
    checks = [Outcome.from_dict(each) for each in record["checks"]]
    return replace(Weighed(**record), sizes=sizes, scores=scores, checks=checks)
