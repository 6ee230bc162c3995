"""The detection functions of `templates/detection_functions.toml`, as code and as numbers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from recapjags.arrays import Array
from recapjags.language.evaluation import Values
from recapjags.language.graph import Graph
from recapjags.language.parser import fragment, parse
from recapjags.language.passes.simplify import simplify
from recapjags.language.printer import outline
from recapjags.language.tree import Expression, Logical
from recapjags.resources import detection_functions

HIGHEST_CHANCE = 0.999999
"""Stands for a g0 of 1, whose hazard would be infinite."""


@dataclass(frozen=True)
class Curve:
    name: str
    on_hazard: bool

    def code(self, **nodes: str) -> str:
        """With these nodes in the place of d2, sigma and shape."""
        values = {key: _expression(node) for key, node in nodes.items()}
        (line,) = outline(fragment(f"x <- {detection_functions()[self.name]}", **values))
        return line.text.removeprefix("x <- ")

    @cached_property
    def _log(self) -> Expression:
        text = f"model {{ x <- log({detection_functions()[self.name]}) }}"
        (statement,) = simplify(Graph(parse(text))).block.body
        assert isinstance(statement, Logical)
        return statement.value

    def log(self, d2: Array, sigma: Array | float, z: Array | float = np.nan) -> Array:
        """Of the curve, which is 1 at the centre, at these squared distances."""
        given = {"d2": d2, "sigma": sigma, "shape": z}
        return np.minimum(_NO_MODEL.of(self._log, given), 0)  # type: ignore[arg-type]

    def hazards(self, g0: Array | float, log_curve: Array) -> tuple[Array, Array]:
        """For an effort of 1; and its logarithm, which holds where the hazard underflows."""
        log_g = np.log(g0 if self.on_hazard else np.minimum(g0, HIGHEST_CHANCE)) + log_curve
        g = np.exp(np.maximum(log_g, -600))
        if self.on_hazard:
            return g, log_g
        hazard = -np.log1p(-g)
        return hazard, log_g + np.log(hazard / g)

    def reach(self, z: float = np.nan, share: float = 1e-4) -> float:
        """How many sigmas from the centre the curve falls to this share of g0, up to 40."""
        distances = np.linspace(0, 40, 401)
        return float(distances[self.log(distances**2, 1.0, z) >= np.log(share)][-1])


def _expression(text: str) -> Expression:
    (statement,) = fragment(f"x <- {text}")
    assert isinstance(statement, Logical)
    return statement.value


_NO_MODEL = Values(Graph(parse("model {}")))
