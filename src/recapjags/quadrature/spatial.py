"""Spatial capture-recapture: a grid of sigma and g0 at each of a few values of z."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from recapjags.arrays import Array, Nodes
from recapjags.problem import Problem
from recapjags.quadrature.axes import Axis, positive_axis
from recapjags.quadrature.centres import Centres
from recapjags.quadrature.grid import Grid, integrate
from recapjags.quadrature.nodes import Sketch
from recapjags.quadrature.posterior import Distribution, Solution
from recapjags.quadrature.sizes import Sizes
from recapjags.quadrature.surface import Surface
from recapjags.spec import Beta, Fixed

_FEWEST_NODES = 8
_ROUGH = 0.25
_SLIGHT = 1e-12


class Solver:
    """A rough pass finds the posterior once, and each fineness then looks only there."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def __call__(self, fineness: int) -> Solution:
        problem, (sigma, g0, sketch) = self.problem, self._found
        if sketch:
            nodes, log_weights = sketch.nodes(_FEWEST_NODES + 3 * fineness - 2)
            z = sketch.axis.value(nodes)
        else:
            z, log_weights = np.array([self._fixed_z]), np.zeros(1)
        sizes = Sizes.of(problem, fineness)
        cells = (96 if g0.is_fixed else 32, 32 if sketch else 64)
        surfaces = (Surface(self._regions, sigma, g0, value, fineness) for value in z)
        grids = [integrate(sigma, g0, each, sizes, fineness, cells) for each in surfaces]
        evidence = np.array([grid.log_evidence for grid in grids])
        shares = special.softmax(log_weights + evidence)

        by_size = log_weights[:, None] + [grid.log_size_weights for grid in grids]
        size = sizes.distribution(special.logsumexp(by_size, axis=0))
        density = Distribution(
            (size.edges + 0.5) / problem.area, size.probabilities, False, size.open_ended
        )
        found = {"N": size, "density": density}
        if not g0.is_fixed:
            found["g0"] = Distribution.mixed([g.inner_distribution() for g in grids], shares)
        if not sigma.is_fixed:
            found["sigma"] = Distribution.mixed([g.outer_distribution() for g in grids], shares)
        if sketch:
            found["z"] = sketch.corrected(nodes, evidence)

        def sample(rng: np.random.Generator, count: int) -> Nodes:
            node = rng.choice(len(z), count, p=shares)
            draws = np.empty((3, count))
            for k in np.unique(node):
                draws[:, node == k] = grids[k].sample(rng, int((node == k).sum()))
            shape = {"z": z[node]} if problem.model.has_shape else {}
            return dict(zip(("sigma", "g0", "N"), draws, strict=True)) | shape

        return Solution(found, sample, float(special.logsumexp(by_size)))

    @cached_property
    def _regions(self) -> list[Centres]:
        return [Centres(self.problem, region) for region in self.problem.state_space.regions]

    @property
    def _fixed_z(self) -> float:
        prior = self.problem.priors.z
        return prior.value if isinstance(prior, Fixed) else np.nan

    @cached_property
    def _found(self) -> tuple[Axis, Axis, Sketch | None]:
        """The spans of sigma and g0 that hold the posterior, and a sketch of z's if it is free."""
        problem, priors = self.problem, self.problem.priors
        assert priors.sigma is not None
        assert priors.g0 is not None
        extent = max(float(region.size.max()) for region in problem.state_space.regions)
        is_rate = problem.model.on_hazard and not isinstance(priors.g0, Beta)
        sigma = positive_axis(priors.sigma, extent / 100, 100 * extent)
        g0 = positive_axis(priors.g0, 0.005, 1e4 if is_rate else 1)
        sizes = Sizes.of(problem, 1)

        def rough(z: float) -> Grid:
            surface = Surface(self._regions, sigma, g0, z, _ROUGH)
            return integrate(sigma, g0, surface, sizes, 1, cells=(24, 24))

        if priors.z is None or isinstance(priors.z, Fixed):
            grids, sketch = [rough(self._fixed_z)], None
        else:
            tried: dict[float, Grid] = {}
            axis = positive_axis(priors.z, 1, 1e4)
            sketch = Sketch.of(axis, lambda z: tried.setdefault(z, rough(z)).log_evidence)
            # The trials on either side of the furthest nodes that the finest grid will use.
            trials, nodes = np.sort([*tried]), sketch.axis.value(sketch.nodes(2 * _FEWEST_NODES)[0])
            first, last = np.searchsorted(trials, nodes[[0, -1]])
            grids = [tried[z] for z in trials[max(first - 1, 0) : last + 1]]
        outer = [(grid.outer, grid.weights.sum(axis=1)) for grid in grids]
        inner = [row for grid in grids for row in zip(grid.inner, grid.weights, strict=True)]
        return _narrowed(sigma, outer), _narrowed(g0, inner), sketch


def _narrowed(axis: Axis, rows: list[tuple[Array, Array]]) -> Axis:
    """To a cell beyond those that matter, in any of these rows of values and their weights."""
    if axis.is_fixed:
        return axis
    x, ends = np.linspace(axis.low, axis.high, 10_001), []
    for values, weights in rows:
        cells = np.interp(values, axis.value(x), x)
        kept, width = cells[weights > _SLIGHT], cells[1] - cells[0]
        ends += [*(kept - width), *(kept + width)]
    return replace(axis, low=max(axis.low, min(ends)), high=min(axis.high, max(ends)))
