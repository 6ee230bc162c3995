"""The maps of a spatial fit, each drawn on a figure that the caller supplies."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from recapjags.arrays import Array
from recapjags.report.panels import Panel
from recapjags.report.plots import BLACK, COLOURS, GREY, ORANGE
from recapjags.report.surfaces import projection_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import FigureBase

MOST_PANELS = 6
_GROUND = "#EEF0F3"
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


@dataclass(frozen=True, eq=False)
class Atlas:
    every: list[Panel]

    @property
    def panels(self) -> list[Panel]:
        return self.every[:MOST_PANELS]

    @property
    def omitted(self) -> str:
        total = len(self.every)
        return f"The first {MOST_PANELS} of {total} panels are shown." * (total > MOST_PANELS)

    @property
    def shape(self) -> tuple[int, int]:
        count = len(self.panels)
        return (1, count) if count < 3 else (-(-count // 2), 2)

    @property
    def height(self) -> float:
        """In inches."""
        return 4.9 if len(self.panels) == 1 else 1.4 + 2.3 * self.shape[0]

    @property
    def has_order(self) -> bool:
        return all(panel.survey.detections is not None for panel in self.panels)

    def traps(self, figure: "FigureBase") -> None:
        totals = [_totals(panel) for panel in self.panels]
        most = max(1, *(counts.max(initial=0) for _, counts in totals))
        grid = self._axes(figure)
        for axes, panel, (places, counts) in zip(grid, self.panels, totals, strict=True):
            _ground(axes, panel)
            largest = 160 * min(1, 20 / max(len(places), 1)) ** 0.5 / self.shape[1]
            axes.scatter(places[:, 0], places[:, 1], largest * counts / most, color=ORANGE, lw=0)
            label = f"detections (largest {most:,.0f})"
            axes.scatter([], [], largest, color=ORANGE, lw=0, label=label)
            self._frame(axes, panel)
        self._finish(figure, grid, "Traps and detections")

    def captures(self, figure: "FigureBase") -> None:
        grid = self._axes(figure)
        for axes, panel in zip(grid, self.panels, strict=True):
            _ground(axes, panel)
            self._frame(axes, panel, is_close=True)
            _paths(axes, panel, 1 / self.shape[1])
        self._finish(figure, grid, "Captures and movements: each path is one animal")

    def density(self, figure: "FigureBase") -> None:
        rasters = [p.raster([each[0] for each in p.surface.expected]) for p in self.panels]
        grid = self._shaded(figure, rasters, "expected animals")
        is_flat = not self.panels[0].surface.problem.model.varies.density
        for axes, raster in zip(grid, rasters if is_flat else (), strict=False):
            level = f"{float(f'{np.nanmax(raster):.3g}'):,.10g} throughout"
            axes.set_title(": ".join(filter(None, [axes.get_title(), level])), size=9)
        self._finish(figure, grid, "Expected density: posterior median")

    def centres(self, figure: "FigureBase") -> None:
        rasters = [panel.raster(panel.surface.centres.density) for panel in self.panels]
        grid = self._shaded(figure, rasters, "activity centres")
        for axes, panel in zip(grid, self.panels, strict=True):
            x, y = panel.surface.centres.means[panel.animals].T
            axes.scatter(
                x,
                y,
                s=14 / self.shape[1],
                color=ORANGE,
                edgecolor=BLACK,
                linewidth=0.4,
                label="a seen animal's mean centre",
                zorder=4,
            )
        self._finish(figure, grid, "Where the activity centres probably are (not habitat quality)")

    def _axes(self, figure: "FigureBase") -> list["Axes"]:
        return [figure.add_subplot(*self.shape, k + 1) for k in range(len(self.panels))]

    def _shaded(self, figure: "FigureBase", rasters: list[Array], what: str) -> list["Axes"]:
        from matplotlib import colormaps
        from matplotlib.colors import ListedColormap

        # It darkens steadily, so it reads in grey, and stops short of hiding the black traps.
        shades = ListedColormap(colormaps["YlGnBu"](np.linspace(0.06, 0.78, 200)))
        values = np.concatenate([raster.ravel() for raster in rasters])
        # A surface that is nearly flat sits in the middle of the scale, and not at its dark end.
        top = max(np.nanmax(values), 1.7 * np.nanmedian(values)) or 1
        grid = self._axes(figure)
        for axes, panel, raster in zip(grid, self.panels, rasters, strict=True):
            image = _image(axes, panel, raster, cmap=shades, vmin=0, vmax=top)
            _outline(axes, panel, ~np.isnan(raster), color=GREY, linewidth=0.6)
            self._frame(axes, panel)
        label = f"{what} per {self.panels[0].surface.problem.area_unit[0]}"
        bar = grid[0].inset_axes((1.04, 0, 0.04, 1)) if len(grid) == 1 else None
        figure.colorbar(image, bar, grid, label=label, shrink=0.8, aspect=28, pad=0.03)
        return grid

    def _frame(self, axes: "Axes", panel: Panel, is_close: bool = False) -> None:
        """What every map has: the traps, the region, and a true scale."""
        traps, columns = panel.survey.traps[panel.traps], self.shape[1]
        size = 4.5 / columns**0.5 * min(1, 60 / max(len(traps), 1)) ** 0.3
        axes.plot(*traps.T, "+", color=BLACK, markersize=size, markeredgewidth=0.6, label="trap")
        if (shares := panel.surface.in_region) is not None:
            inside = panel.raster([shares]) >= shares.max() / 2
            _outline(axes, panel, inside, color=BLACK, linewidth=1.5, label="region")
        is_close = is_close and len(traps) > 0 and bool(np.ptp(traps, axis=0).any())
        shown = traps if is_close else np.vstack([traps, panel.box])
        span = np.ptp(shown, axis=0)
        # A line of traps would leave a map with no height.
        half = np.maximum(span / 2 + span.max() * (0.1 if is_close else 0.02), span.max() / 4)
        middle = shown.min(axis=0) + span / 2
        across, up = np.transpose([middle - half, middle + half])
        axes.set(xlim=across, ylim=up, aspect="equal")
        axes.set_title(panel.title, size=9)
        axes.ticklabel_format(style="plain", useOffset=False)
        axes.locator_params(nbins=5 if columns == 1 else 2 if np.abs(across).max() > 1e4 else 4)
        axes.tick_params(labelsize=9 - columns)

    def _finish(self, figure: "FigureBase", grid: list["Axes"], heading: str) -> None:
        columns, entries = self.shape[1], dict[str, Any]()
        for number, (axes, panel) in enumerate(zip(grid, self.panels, strict=True)):
            problem = panel.surface.problem
            names = ("east", "north") if projection_of(problem) else ("x", "y")
            if number >= len(grid) - columns:
                axes.set_xlabel(f"{names[0]} ({problem.length_unit})")
            if number % columns == 0:
                axes.set_ylabel(f"{names[1]} ({problem.length_unit})")
            entries |= {
                label: mark for mark, label in zip(*axes.get_legend_handles_labels(), strict=True)
            }
        figure.suptitle(f"{heading}\n{self.omitted}".strip(), fontsize=10)
        figure.legend(
            entries.values(),
            entries,
            loc="outside lower center",
            ncols=4 if len(entries) < 5 else 3,
            columnspacing=1.2,
            handlelength=1.4,
            handletextpad=0.5,
        )


def _totals(panel: Panel) -> tuple[Array, Array]:
    """The places that have a trap, and the detections at each."""
    places, index = np.unique(panel.survey.traps[panel.traps], axis=0, return_inverse=True)
    return places, np.bincount(index.ravel(), panel.survey.counts[:, panel.traps].sum(axis=0))


def _image(axes: "Axes", panel: Panel, raster: Array, **style: Any) -> Any:
    extent = tuple(panel.box.T.ravel())
    return axes.imshow(raster.T, origin="lower", extent=extent, interpolation="nearest", **style)


def _ground(axes: "Axes", panel: Panel) -> None:
    from matplotlib.colors import ListedColormap

    raster = panel.raster()
    _image(axes, panel, raster, cmap=ListedColormap([_GROUND]))
    _outline(axes, panel, ~np.isnan(raster), color=GREY, linewidth=1, label="state space")


def _outline(axes: "Axes", panel: Panel, inside: Array, **style: Any) -> None:
    """The edges between pixels that are inside and those that are not."""
    (corner, pixel, _), edges = panel.grid, []
    for axis, along in enumerate(np.eye(2)[::-1]):
        starts = np.argwhere(np.diff(inside, axis=axis, prepend=False, append=False))
        edges.append(np.stack([starts, starts + along, starts * np.nan], axis=1).reshape(-1, 2))
    axes.plot(*(corner + pixel * np.vstack(edges)).T, **style)


def _paths(axes: "Axes", panel: Panel, scale: float) -> None:
    """Arrows join detections whose order is known, and plain lines join the rest."""
    from matplotlib.collections import LineCollection

    survey = panel.survey
    if survey.detections is None:
        animal, trap = survey.counts.nonzero()
        records = np.c_[animal, 0 * animal, trap]
    else:
        records = np.unique(survey.detections, axis=0)
    animal, occasion, trap = records[np.isin(records[:, 2], panel.traps)].T
    if not len(animal):
        return
    # Each animal is set a little way off its traps, so that those that share one all show.
    distinct, span = _totals(panel)[0], float(np.ptp(axes.get_xlim()))
    gap = np.median(scipy.spatial.KDTree(distinct).query(distinct, [2])[0])
    rank = np.unique(animal, return_inverse=True)[1]
    shift = np.sqrt((rank + 1) / (rank.max() + 1)) * np.exp(1j * _GOLDEN_ANGLE * rank)
    places = survey.traps[trap] + min(0.3 * gap, span / 15) * np.c_[shift.real, shift.imag]
    colours = np.array(COLOURS[:-1])[rank % (len(COLOURS) - 1)]
    axes.scatter(places[:, 0], places[:, 1], 13 * scale, colours, lw=0, zorder=3, label="detection")
    moves = np.flatnonzero((np.diff(animal) == 0) & (np.diff(trap) != 0))
    is_later = occasion[moves + 1] > occasion[moves]
    if len(own := moves[~is_later]):
        lines = np.stack([places[own], places[own + 1]], axis=1)
        axes.add_collection(LineCollection(list(lines), colors=colours[own], lw=0.7, alpha=0.7))
        axes.plot([], [], color=BLACK, linewidth=0.7, label="order unknown")
    if len(own := moves[is_later]):
        axes.quiver(
            *places[own].T,
            *(places[own + 1] - places[own]).T,
            color=colours[own],
            angles="xy",
            scale_units="xy",
            scale=1,
            units="inches",
            width=0.012 * scale**0.5,
            headwidth=5,
            headlength=7,
            headaxislength=6,
            zorder=2.5,
        )
        axes.plot([], [], "->", color=BLACK, linewidth=0.8, markersize=4, label="next detection")
