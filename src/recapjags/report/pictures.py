"""Which plots a fit, a choice or a comparison has, and how they become figures and files."""

import io
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from recapjags.arrays import Array, Nodes
from recapjags.choosing.choice import Choice
from recapjags.errors import InputError, UnsupportedError, join, unknown
from recapjags.files import PathLike, replacing, require_writable, write_text
from recapjags.language.tree import Model
from recapjags.quadrature import ExactPosterior
from recapjags.report import choices, detection, graphs, plots
from recapjags.report.diagram import Diagram
from recapjags.report.maps import Atlas
from recapjags.report.methods import methods_of
from recapjags.report.panels import panels_of
from recapjags.report.surfaces import surfaces_of
from recapjags.result.fit import Fit, require_fit
from recapjags.result.predictive import predictive_check, replicated_counts
from recapjags.result.run import Run, elements
from recapjags.result.summary import main_size, scalars
from recapjags.spec import Priors
from recapjags.templating import render_template

if TYPE_CHECKING:
    from matplotlib.figure import Figure, FigureBase

IMAGE_FORMATS = (".png", ".pdf", ".svg")
_SIZE, _MOST_PANELS = (5.6, 3.8), 8
_TRACE_CAPTION = "Each chain has its own colour. They should overlap, and none should drift."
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
    height: float = _SIZE[1]
    width: float = _SIZE[0]

    @property
    def svg(self) -> str:
        text = io.StringIO()
        sheet([self]).savefig(
            text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
        return "<svg" + text.getvalue().partition("<svg")[2]


def _single(kind: str, caption: str, plot: Callable[..., None], *arguments: Any) -> Picture:
    return Picture(kind, caption, lambda figure: plot(figure.subplots(), *arguments))


def _grid(
    kind: str,
    caption: str,
    plot: Callable[..., None],
    panels: list[tuple[str, Array]],
    is_shared: bool = False,
) -> Picture:
    """Each panel is a heading, and draws by chain."""

    def draw(figure: "FigureBase") -> None:
        columns = 2 if len(panels) > 3 else 1
        grid = figure.subplots(-(-len(panels) // columns), columns, squeeze=False, sharey=is_shared)
        for axes, (heading, draws) in zip(grid.flat, panels, strict=False):
            plot(axes, draws)
            axes.tick_params(labelsize=8)
            axes.set_title(heading, fontsize=9, pad=2)
        for axes in grid.flat[len(panels) :]:
            axes.set_visible(False)
        if kind == "trace":
            figure.supxlabel("draw", fontsize=10)

    return Picture(kind, caption, draw)


def of_graph(model: Model, data: Nodes, only: str | None = None) -> Picture:
    diagram = Diagram(model, data, only)
    caption = f"Arrows run from parents to children, and each plate is a loop. {diagram.omitted}"
    return Picture(
        "graph", caption.strip(), lambda f: graphs.draw(f, diagram), *graphs.size(diagram)
    )


def of_run(run: Run) -> list[Picture]:
    every = {k: v for k, v in elements(run.draws).items() if np.isfinite(v).all()}
    slowest = sorted(every, key=lambda name: run.rows[name]["ess"])[:_MOST_PANELS]
    panels = [(name, values) for name, values in every.items() if name in slowest]
    which = " These are the elements that mix most slowly." * (len(every) > len(panels))
    found = [
        _grid("posterior", f"Each chain's posterior.{which}", plots.histograms, panels),
        _grid("trace", _TRACE_CAPTION + which, plots.trace, panels),
    ]
    return found if panels else []


def of_fit(fit: Fit) -> list[Picture]:
    size = main_size(fit.draws, fit.axes)[0]
    # Of two scales for one parameter, one is enough.
    others = [
        n
        for n in fit.rows
        if not n.startswith(("N", "intercept", "density")) and "variance" not in n
    ]
    every = dict(scalars(fit.draws, fit.axes))
    slowest = sorted(others, key=lambda name: fit.rows[name]["ess"])[:2]
    found = [
        _single("N", f"The posterior of {size}.", plots.size, fit),
        _grid("trace", _TRACE_CAPTION, plots.trace, [(n, every[n]) for n in (size, *slowest)]),
        Picture(
            "predictive",
            "The data and their replicates. A bar far outside its interval is a misfit.",
            lambda figure: plots.replicates(figure.subplots(), replicated_counts(fit)),
        ),
    ]
    if fit.problem.is_grouped:
        found.insert(1, _single("groups", "The size of each group.", plots.groups, fit))
    elif not (fit.spec.model.is_spatial or fit.spec.model.replacement or fit.spec.model.is_removal):
        caption = (
            "Durban and Elston's check. p is the share above the line; near 0 or 1 is a misfit."
        )
        found.append(
            Picture(
                "discrepancy",
                caption,
                lambda f: plots.discrepancy(f.subplots(), predictive_check(fit, 1000)),
            )
        )
    return found + (_spatial(fit) if fit.spec.model.is_spatial else [])


def _spatial(fit: Fit) -> list[Picture]:
    atlas = Atlas(panels_of(surfaces_of(fit)))
    order = (
        "Arrows follow it from one occasion to a later one."
        if atlas.has_order
        else "This fit was saved without the occasions, so lines join its traps in no order."
    )
    shape = (
        "as the covariates of density predict it."
        if fit.spec.model.varies.density
        else "which this model takes to be the same throughout the state space."
    )
    maps = {
        "traps": ("The state space and the traps. A circle's area is its count.", atlas.traps),
        "captures": (f"Each animal is drawn a little off its traps. {order}", atlas.captures),
        "density": (f"The posterior median of expected density, {shape}", atlas.density),
        "centres": (
            "The posterior density of the activity centres of all animals, seen or not. This is "
            "no map of habitat quality: it has detail only near the traps, and fades to the "
            "expected density away from them.",
            atlas.centres,
        ),
    }
    return [
        _single("detection", detection.caption(fit), detection.detection, fit),
        *(
            Picture(kind, f"{caption} {atlas.omitted}".strip(), draw, atlas.height)
            for kind, (caption, draw) in maps.items()
        ),
    ]


def of_choice(choice: Choice) -> list[Picture]:
    caption = (
        f"The posterior of {choice.quantity} under each model, with its median and 95% interval. "
        "The average weighs them by their probabilities, and the dashed line is its median. "
        "Any interval that runs off the scale ends in an arrow."
    )
    size = choices.height(choice), choices.WIDTH
    found = [Picture("N", caption, lambda figure: choices.models(figure, choice), *size)]
    if choices.of_groups(choice):
        found.append(
            Picture(
                "groups",
                "Each group's median and 95% interval.",
                lambda figure: choices.groups(figure.subplots(), choice),
                choices.groups_height(choice),
                choices.WIDTH,
            )
        )
    return found


def of_comparison(fits: Mapping[str, Fit], exact: ExactPosterior | None) -> list[Picture]:
    return [
        _single(
            "N",
            "Every formulation aims at the same posterior.",
            plots.posteriors,
            fits,
            exact and exact.N,
        ),
        _grid(
            "trace",
            "The chains of N. The more slowly they wander, the more draws are needed.",
            plots.trace,
            [(plots.marked(k, fit), main_size(fit.draws, fit.axes)[1]) for k, fit in fits.items()],
            is_shared=True,
        ),
        _single(
            "autocorrelation", "How long a chain remembers where it was.", plots.correlations, fits
        ),
        _single("speed", "The cost, on a log scale, leaving out warm-up.", plots.speeds, fits),
    ]


def require_image(path: Path) -> None:
    if path.suffix.lower() not in IMAGE_FORMATS:
        raise InputError(f"{path}: a picture's name must end in one of {', '.join(IMAGE_FORMATS)}.")
    require_writable(path)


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


def _of_result(result: Fit | Choice | Run, purpose: str) -> list[Picture]:
    if isinstance(result, Choice):
        return of_choice(result)
    if isinstance(result, Run):
        return of_run(result)
    require_fit(result, purpose)
    return of_fit(result)


def plot(
    fit: Fit | Choice | Run, kind: str | None = None, path: PathLike | None = None
) -> "Figure":
    """One of the plots of a fit or a choice, or all. It is also saved to `path`, if given.

    Kinds: N, trace, predictive and, where they apply, groups and discrepancy. A spatial fit
    also has detection, and the maps traps, captures, density and centres. A choice has N and,
    where it applies, groups. A run of your own model has posterior and trace.
    """
    available = {picture.kind: picture for picture in _of_result(fit, "A plot")}
    if kind is not None and kind not in available:
        if isinstance(fit, Choice):
            raise UnsupportedError(
                f"A choice among models has no plot {kind!r}, only {join(available)}. "
                "The other kinds need one model's fit."
            )
        raise UnsupportedError(f"For this fit, {unknown('plot', kind, available)}")
    return sheet([available[kind]] if kind else list(available.values()), path)


def require_report(path: Path) -> None:
    formats = (".html", ".htm", *IMAGE_FORMATS)
    if path.suffix.lower() not in formats:
        raise InputError(f"{path}: a report's name must end in one of {', '.join(formats)}.")
    require_writable(path)


def write_report(fit: Fit | Choice | Run, path: PathLike) -> None:
    """A page with the plots, the figures and the methods; or, for an image's name, the plots."""
    require_report(Path(path))
    if Path(path).suffix.lower() in IMAGE_FORMATS:
        plot(fit, path=path)
        return
    if isinstance(fit, Run):
        page = render_template("report/run.html.j2", run=fit, title=fit.title, pictures=of_run(fit))
        write_text(Path(path), page)
        return
    shared = {"pictures": _of_result(fit, "A report"), "methods": methods_of(fit)}
    if isinstance(fit, Choice):
        priors = {
            name: Priors.model_validate(fit.models[name].described["priors"]).given()
            for name in fit.ranked
        }
        title = fit.title or "Choice among models"
        page = render_template(
            "report/choice.html.j2", choice=fit, title=title, priors=priors, **shared
        )
    else:
        title = fit.spec.title or "Population size"
        page = render_template("report/fit.html.j2", fit=fit, title=title, **shared)
    write_text(Path(path), page)
