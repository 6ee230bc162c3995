"""Catches by pass, as the histories of animals that were each removed when first caught."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError
from recapjags.readers.captures import Captures, known
from recapjags.spec import Source


def from_catches(caught: Sequence[int], effort: Sequence[float] | Array | None = None) -> Captures:
    limits.require(len(caught), limits.OCCASIONS, "passes")
    limits.require(sum(caught), limits.ANIMALS, "animals")
    limits.require(sum(caught) * len(caught), limits.CELLS, "animal-passes")
    if effort is not None and len(effort) != len(caught):
        raise DataError(f"data.effort has {len(effort)} values for {len(caught)} passes.")
    histories = np.eye(len(caught), dtype=int).repeat(list(caught), axis=0)
    captures = Captures.from_histories(histories, lost=np.ones(len(histories)))
    pass_effort = None if effort is None else np.array(effort, dtype=float)
    return replace(captures, pass_effort=pass_effort, layout="catches by pass")


def as_removals(captures: Captures, source: Source) -> Captures:
    """The first captures of any data."""
    if captures.groups:
        groups = {label: as_removals(each, source) for label, each in captures.groups.items()}
        return replace(captures, groups=groups, **_totals(Captures.from_groups(groups)))
    if captures.recaptured is None:
        raise DataError("removal needs data.caught, the catch of each pass.")
    if captures.unknown is not None and (captures.unknown & captures.run).any():
        raise DataError("In a removal, only a whole pass can be missing, not one animal's record.")
    effort = captures.pass_effort if source.effort is None else source.effort
    found = from_catches((known(captures.caught) - captures.recaptured).tolist(), effort)
    notices = captures.notices
    if again := captures.recaptured.sum():
        notices += (f"removal uses first captures alone, so {again:,} recaptures were left out.",)
    return replace(
        found,
        **{key: getattr(captures, key) for key in ("layout", "columns", "unused", "skipped")},
        notices=notices,
    )


def _totals(whole: Captures) -> dict[str, Any]:
    return {key: getattr(whole, key) for key in ("frequencies", "caught", "recaptured")}
