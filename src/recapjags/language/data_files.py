"""Data and initial values, as each engine reads them."""

import math
from collections.abc import Mapping

import numpy as np

from recapjags.arrays import Array, Nodes
from recapjags.language.printer import number

_WIDTH = 90


def _entry(opening: str, values: Array, indent: str, by_row: bool = False) -> str:
    # BUGS reads two digits of an exponent at most, and only R reads Inf.
    largest = 9e99 if by_row else 1e308
    values = np.clip(values, -largest, largest)
    flat = np.where(by_row & (np.abs(values) < 1e-99), 0, values).ravel("C" if by_row else "F")
    items = ["NA" if math.isnan(value) else number(value) for value in flat.tolist()]
    if values.ndim:
        items = _enclosed("c(", items, ")")
    if values.ndim > 1:
        items += _enclosed(".Dim = c(", [str(size) for size in values.shape], ")")
        items = _enclosed("structure(.Data = " if by_row else "structure(", items, ")")
    first, *others = _enclosed(opening, items, "")
    lines = [indent + first]
    for item in others:
        if len(lines[-1]) + 2 + len(item) > _WIDTH:
            lines[-1] += ","
            lines.append(f"{indent}  {item}")
        else:
            lines[-1] += f", {item}"
    return "\n".join(lines)


def _enclosed(opening: str, items: list[str], closing: str) -> list[str]:
    items = [opening + "".join(items[:1]), *items[1:]]
    return [*items[:-1], items[-1] + closing]


def r_dump(nodes: Nodes, seed: int | None = None) -> str:
    """For JAGS and R, which fill an array by column."""
    lines = [_entry(f'"{name}" <- ', values, "") for name, values in nodes.items()]
    if seed is not None:
        lines += ['".RNG.name" <- "base::Mersenne-Twister"', f'".RNG.seed" <- {seed}']
    return "\n".join([*lines, ""])


def r_list(nodes: Mapping[str, Array], by_row: bool = False) -> str:
    """For R or, filled `by_row`, for BUGS."""
    items = [_entry(f"{name} = ", values, "  ", by_row) for name, values in nodes.items()]
    return "list(\n" + ",\n".join(items) + "\n)"
