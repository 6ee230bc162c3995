"""Catches by pass, as the histories of animals that were each removed when first caught."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from recapjags import limits
from recapjags.errors import DataError
from recapjags.readers.captures import Captures


def from_catches(caught: Sequence[int], effort: Sequence[float] | None = None) -> Captures:
    limits.require(len(caught), limits.OCCASIONS, "passes")
    limits.require(sum(caught), limits.ANIMALS, "animals")
    limits.require(sum(caught) * len(caught), limits.CELLS, "animal-passes")
    if effort is not None and len(effort) != len(caught):
        raise DataError(f"data.effort has {len(effort)} values for {len(caught)} passes.")
    histories = np.eye(len(caught), dtype=int).repeat(list(caught), axis=0)
    captures = Captures.from_histories(histories, lost=np.ones(len(histories)))
    pass_effort = None if effort is None else np.array(effort, dtype=float)
    return replace(captures, pass_effort=pass_effort, layout="catches by pass")
