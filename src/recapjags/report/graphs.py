"""A model's graph, drawn."""

from typing import TYPE_CHECKING, Any

import numpy as np

from recapjags.report.diagram import NODE_HEIGHT, Diagram, Vertex

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import FigureBase

_INK, _SOFT, _SHADE = "#1B1F24", "#69717B", "#C9DFF0"
_STYLES: dict[str, dict[str, Any]] = {
    "unknown": {"facecolor": "white", "edgecolor": _INK},
    "observed": {"facecolor": _SHADE, "edgecolor": _INK},
    "partly observed": {"facecolor": "#EAF3FA", "edgecolor": _INK, "linestyle": "--"},
    "computed": {"facecolor": "white", "edgecolor": _SOFT, "linewidth": 0.7},
    "fixed": {"facecolor": "#E1E4E8", "edgecolor": "none"},
}
_BENDS = (0, 0.12, -0.12, 0.24, -0.24, 0.36, -0.36, 0.5, -0.5, 0.7, -0.7, 0.9, -0.9)
_MARGIN, _KEY_HEIGHT, _LEAST_WIDTH = 0.25, 0.45, 4.6


def size(diagram: Diagram) -> tuple[float, float]:
    """Its height and width, in inches."""
    top, bottom = diagram.page.edges
    return bottom - top + _KEY_HEIGHT, max(diagram.page.width + 2 * _MARGIN, _LEAST_WIDTH)


def draw(figure: "FigureBase", diagram: Diagram) -> None:
    from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

    axes, (height, width) = figure.add_axes((0, 0, 1, 1)), size(diagram)
    top, middle = diagram.page.edges[0], diagram.page.x
    axes.set(xlim=(middle - width / 2, middle + width / 2), ylim=(-top - height, -top), aspect=1)
    axes.set_axis_off()
    for plate in diagram.page.plates:
        (upper, lower), left = plate.edges, plate.x - plate.width / 2
        corners = "round,pad=0,rounding_size=0.06"
        colours: Any = {"facecolor": "#0000000A", "edgecolor": _SOFT, "linewidth": 0.6}
        axes.add_patch(
            FancyBboxPatch((left, -lower), plate.width, lower - upper, boxstyle=corners, **colours)
        )
        axes.text(
            left + plate.width - 0.05,
            0.03 - lower,
            plate.label,
            ha="right",
            va="bottom",
            fontsize=7,
            color=_SOFT,
            zorder=4,
        )
    shapes = {each: _node(axes, each) for each in diagram.vertices.values()}
    for child in shapes:
        for parent in (diagram.vertices[name] for name in sorted(child.parents)):
            ends, bend = ((parent.x, -parent.y), (child.x, -child.y)), _bend(parent, child, diagram)
            clipped: Any = {"patchA": shapes[parent], "patchB": shapes[child]}
            if parent is child:
                side = child.x + 0.42 * child.width
                ends, bend, clipped = ((side, 0.1 - child.y), (side, -0.1 - child.y)), -1.6, {}
            is_formula = child.kind == "computed"
            arrow = FancyArrowPatch(
                *ends,
                connectionstyle=f"arc3,rad={bend}",
                arrowstyle="-|>",
                mutation_scale=8,
                color=_SOFT if is_formula else _INK,
                linewidth=0.6 if is_formula else 0.9,
                shrinkA=0,
                shrinkB=1,
                zorder=2,
                **clipped,
            )
            axes.add_patch(arrow)
    kinds = {each.kind for each in shapes}
    key = [
        Vertex(kind, kind, (), set(), y=top + height - 0.25) for kind in _STYLES if kind in kinds
    ]
    x = middle - sum(each.width * 0.8 + 0.06 for each in key) / 2
    for each in key:
        each.x, x = x + each.width * 0.4, x + each.width * 0.8 + 0.06
        _node(axes, each, scale=0.8)


def _node(axes: "Axes", vertex: Vertex, scale: float = 1) -> Any:
    from matplotlib.patches import Ellipse, Rectangle

    x, y, width, height = vertex.x, -vertex.y, scale * vertex.width, scale * NODE_HEIGHT
    style: dict[str, Any] = _STYLES[vertex.kind] | {"zorder": 3}
    shape: Any = Ellipse((x, y), width, height, **style)
    if vertex.kind in ("computed", "fixed"):
        shape = Rectangle((x - width / 2, y - 0.38 * height), width, 0.76 * height, **style)
    axes.text(x, y, vertex.label, ha="center", va="center", fontsize=9 * scale, zorder=4)
    return axes.add_patch(shape)


def _bend(parent: Vertex, child: Vertex, diagram: Diagram) -> float:
    """The least that takes the arrow clear of other nodes."""
    start, end = complex(parent.x, -parent.y), complex(child.x, -child.y)
    others = [each for each in diagram.vertices.values() if each not in (parent, child)]
    t, page = np.linspace(0, 1, 40), diagram.page

    def crossings(bend: float) -> int:
        control = (start + end) / 2 - 1j * bend * (end - start)
        path = (1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * end
        is_off = (abs(path.real - page.x) > size(diagram)[1] / 2).any()
        return 9 * int(is_off) + sum(
            bool(
                ((abs(path.real - v.x) < v.width / 2 + 0.03) & (abs(path.imag + v.y) < 0.18)).any()
            )
            for v in others
        )

    return min(_BENDS, key=crossings) if crossings(0) else 0
