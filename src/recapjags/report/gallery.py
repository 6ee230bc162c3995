"""Which pictures a fit, a choice, a run or a comparison has, with their captions."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from recapjags.arrays import Array, Nodes
from recapjags.choosing.choice import Choice
from recapjags.language.tree import Model
from recapjags.quadrature import ExactPosterior
from recapjags.report import choices, detection, graphs, plots
from recapjags.report.diagram import Diagram
from recapjags.report.maps import Atlas
from recapjags.report.panels import panels_of
from recapjags.report.pictures import Picture
from recapjags.report.surfaces import surfaces_of
from recapjags.result.fit import Fit
from recapjags.result.predictive import predictive_check, replicated_counts
from recapjags.result.run import Run, elements
from recapjags.result.summary import main_size, scalars

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase

_MOST_PANELS = 8
_TRACE_CAPTION = "Each chain has its own colour. They should overlap, and none should drift."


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
        f"The posterior of {choice.subject} under each model, with its median and 95% interval. "
        "The average weighs them by their probabilities, and the dashed line is its median. "
        "Any interval that runs off the scale ends in an arrow."
    )
    size = choices.height(choice), choices.WIDTH
    found = [Picture("N", caption, lambda figure: choices.models(figure, choice), *size)]
    if choice.groups:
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
