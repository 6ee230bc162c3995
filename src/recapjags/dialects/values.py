"""Data and initial values, as each engine reads them."""

from collections.abc import Mapping

import numpy as np

from recapjags.arrays import Array, Nodes
from recapjags.dialects.text import number


def _array(values: Array, by_row: bool = False) -> str:
    # BUGS reads two digits of an exponent at most.
    flat = np.where(by_row & (np.abs(values) < 1e-99), 0, values).ravel("C" if by_row else "F")
    texts = ["NA" if np.isnan(value) else number(value) for value in flat.tolist()]
    if values.ndim == 0:
        return texts[0]
    listed = f"c({', '.join(texts)})"
    if values.ndim == 1:
        return listed
    data = f".Data = {listed}" if by_row else listed
    return f"structure({data}, .Dim = c({', '.join(map(str, values.shape))}))"


def _wrapped(text: str, indent: str) -> str:
    lines = [indent]
    for piece in text.split(", "):
        if len(lines[-1]) + len(piece) > 90 and lines[-1].strip():
            lines.append(indent + "  ")
        lines[-1] += f"{piece}, "
    return "\n".join(line.rstrip() for line in lines).removesuffix(",")


def r_dump(nodes: Nodes, seed: int | None = None) -> str:
    """For JAGS and R, which fill an array by column."""
    lines = [_wrapped(f'"{name}" <- {_array(values)}', "") for name, values in nodes.items()]
    if seed is not None:
        lines += ['".RNG.name" <- "base::Mersenne-Twister"', f'".RNG.seed" <- {seed}']
    return "\n".join([*lines, ""])


def r_list(nodes: Mapping[str, Array], by_row: bool = False) -> str:
    """For R or, filled `by_row`, for BUGS."""
    items = [_wrapped(f"{name} = {_array(values, by_row)}", "  ") for name, values in nodes.items()]
    return "list(\n" + ",\n".join(items) + "\n)"
