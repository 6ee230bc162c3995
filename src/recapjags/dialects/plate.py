"""Repeats one population's code for several groups, so that no template need know of them."""

import re
from collections.abc import Sequence

import numpy as np

from recapjags.arrays import Array, Nodes
from recapjags.dialects.text import NAME

_INDEXED_NAME = re.compile(rf"({NAME.pattern})(\[?)")


def for_each_group(lines: list[str], own: set[str]) -> list[str]:
    """Wrap the lines in a loop, and give each group's `own` nodes a first index, g."""

    def index(match: re.Match[str]) -> str:
        name, bracket = match.groups()
        if name not in own:
            return match[0]
        return f"{name}[g, " if bracket else f"{name}[g]"

    indexed = []
    for line in lines:
        code, mark, remark = line.partition("#")
        indexed.append(_INDEXED_NAME.sub(index, code) + mark + remark)
    return ["for (g in 1:groups) {", *indexed, "}"]


def stack(by_group: Sequence[Nodes], own: set[str]) -> Nodes:
    """The groups' values as one set of nodes. Those not in `own` are the first group's."""
    return {
        name: _padded([nodes[name] for nodes in by_group]) if name in own else value
        for name, value in by_group[0].items()
    }


def _padded(arrays: list[Array]) -> Array:
    stacked = np.full((len(arrays), *np.max([a.shape for a in arrays], axis=0).astype(int)), np.nan)
    for group, array in enumerate(arrays):
        corner = tuple(slice(size) for size in array.shape)
        stacked[group, ...][corner] = array
    return stacked
