"""Sizes beyond which recapjags refuses, each far above any real study. See docs/data.md."""

from recapjags.errors import DataError

FILE_BYTES = 50_000_000
ROWS = 1_000_000
CELLS = 10_000_000
ANIMALS = 1_000_000
OCCASIONS = 500
TRAPS = 5000
GROUPS = 200
LEVELS = 20
GRID_POINTS = 100_000
MODEL_NODES = 5_000_000
KEPT_DRAWS = 20_000_000
MONITORED = 20_000
CODE_CHARACTERS = 500_000
ELEMENTS = 10_000_000
"""In one array of a user's own model, or turns in one of its loops."""
UNROLLING = 1_500_000_000
"""Elements handled in working through such a model, which takes about ten seconds."""


def require(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise DataError(f"There are {count:,} {what}, and the limit is {limit:,}.")
