"""A model ready for an engine."""

from dataclasses import dataclass

from recapjags.arrays import Nodes


@dataclass(frozen=True, eq=False)
class Program:
    """Code, data, and for each chain its initial values and seed. Plain and picklable."""

    code: str
    data: Nodes
    inits: tuple[Nodes, ...]
    seeds: tuple[int, ...]
    monitors: tuple[str, ...]
    adapts: bool = True
    """Whether the samplers may tune themselves in the warm-up."""
