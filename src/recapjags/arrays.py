"""Names for the array types used throughout."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Nodes: TypeAlias = dict[str, Any]
"""Numbers or arrays by node name. NaN stands for a missing value."""
Draws: TypeAlias = dict[str, Array]
"""Arrays by name, indexed by chain, then draw, then the quantity's own dimensions."""

QUANTILES = {"median": 0.5, "lower": 0.025, "upper": 0.975}
"""The quantiles in every summary."""
