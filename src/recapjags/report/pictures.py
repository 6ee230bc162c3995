"""A picture that is yet to be drawn, and how pictures become figures and files."""

import io
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from recapjags.files import PathLike, replacing, require_ending

if TYPE_CHECKING:
    from matplotlib.figure import Figure, FigureBase

IMAGE_FORMATS = (".png", ".pdf", ".svg")
_STYLE: Any = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 9,
    # Users' labels are text, even with dollar signs in them.
    "text.parse_math": False,
    "svg.hashsalt": "recapjags",
}


@dataclass(frozen=True)
class Picture:
    kind: str
    caption: str
    draw: Callable[["FigureBase"], None]
    height: float = 3.8
    width: float = 5.6
    """Both in inches."""

    @property
    def svg(self) -> str:
        text = io.StringIO()
        sheet([self]).savefig(
            text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
        return "<svg" + text.getvalue().partition("<svg")[2]


def require_image(path: Path) -> None:
    require_ending(path, "picture", IMAGE_FORMATS)


def require_report(path: Path) -> None:
    require_ending(path, "report", (".html", ".htm", *IMAGE_FORMATS))


def sheet(chosen: list[Picture], path: PathLike | None = None) -> "Figure":
    """The pictures in two columns. It never touches pyplot, so no window opens."""
    import matplotlib
    from matplotlib.figure import Figure

    class ShownFigure(Figure):
        def _repr_png_(self) -> bytes:
            image = io.BytesIO()
            self.savefig(image, format="png")
            return image.getvalue()

    columns, rows = min(len(chosen), 2), -(-len(chosen) // 2)
    heights = [max(each.height for each in chosen[2 * row : 2 * row + 2]) for row in range(rows)]
    width = max(each.width for each in chosen)
    with matplotlib.rc_context(_STYLE):
        figure = ShownFigure(figsize=(width * columns, sum(heights)), layout="constrained")
        panels = figure.subfigures(
            rows, columns, squeeze=False, wspace=0.05, hspace=0.05, height_ratios=heights
        )
        for picture, panel in zip(chosen, panels.flat, strict=False):
            picture.draw(panel)
    if path is not None:
        require_image(Path(path))
        with replacing(Path(path)) as scratch:
            figure.savefig(scratch, format=Path(path).suffix[1:].lower(), dpi=130)
    return figure
