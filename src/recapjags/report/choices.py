"""The plots of a choice among models."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from recapjags.arrays import Array
from recapjags.choosing.choice import Choice
from recapjags.formatting import comment
from recapjags.quadrature import Distribution
from recapjags.report.plots import BLUE, GREY, ORANGE, SKY, VERMILION

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import FigureBase

WIDTH = 7.6
_NAME_WIDTH, _NAME_LINES = 28, 3
# A model less probable than this may run off the scale, so as not to squeeze the others.
_MATTERS = 0.05
_WIDEST_LINEAR = 8
_MOST_LABELS = 30


def _with_unit(choice: Choice, text: str) -> str:
    described: Any = choice.models[choice.ranked[0]].described
    return f"{text}, {described['units']['density']}" if text.startswith("density") else text


def _wrapped(name: str) -> str:
    lines = textwrap.wrap(comment(name), _NAME_WIDTH)
    if len(lines) > _NAME_LINES:
        # Long names tend to differ at their ends.
        lines[_NAME_LINES - 1 :] = ["…" + comment(name)[1 - _NAME_WIDTH :]]
    return "\n".join(lines)


def height(choice: Choice) -> float:
    """In inches."""
    lines = max(_wrapped(name).count("\n") + 1 for name in choice.models)
    return 1.1 + (len(choice.models) + 1.3) * max(0.45, 0.19 * lines)


def _scale(axes: "Axes", shown: list[Distribution], others: list[Distribution]) -> None:
    """Wide enough for the 95% intervals of `shown`, and for those of `others` within reason."""
    from matplotlib import ticker

    def extent(some: list[Distribution]) -> tuple[float, float]:
        return min(d.quantile(0.025) for d in some), max(d.quantile(0.975) for d in some)

    (low, high), (lowest, highest) = extent(shown), extent(shown + others)
    low, high = max(lowest, low / 4), min(highest, high * 4)
    if low > 0 and high > _WIDEST_LINEAR * low:
        margin = (high / low) ** 0.06
        axes.set(xscale="log", xlim=(low / margin, high * margin))
        axes.set_xlabel(f"{axes.get_xlabel()} (log scale)", parse_math=False)
        steps = (1, 2, 5) if high < 100 * low else (1,)
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=steps, numticks=6))
        axes.xaxis.set_minor_locator(ticker.NullLocator())
    else:
        margin = max(0.1 * (high - low), shown[0].whole, 1e-3 * high)
        axes.set_xlim(max(low - margin, 0), high + margin)
        axes.locator_params(axis="x", nbins=6, integer=shown[0].whole)
    axes.xaxis.set_major_formatter(lambda x, _: f"{x:,.10g}" if x < 1e7 else f"{x:.3g}")


def _shape(axes: "Axes", size: Distribution) -> tuple[Array, Array]:
    """The edges of bins, and the density in each on the axes' scale, with a peak of 1."""
    is_log, (left, right) = axes.get_xscale() == "log", axes.get_xlim()
    low, high = np.clip([size.quantile(0.001), size.quantile(0.998)], left, right)
    if not size.whole:
        cuts = edges = (np.geomspace if is_log else np.linspace)(low, high + 1e-9 * right, 41)
    else:
        step = max(round((high - low) / 40), 1)
        even = np.arange(np.floor(low) - 1, high + step, step)
        cuts = np.unique(np.r_[even[0], np.geomspace(low, high, 40).round()]) if is_log else even
        edges = (cuts + 0.5).clip(0.5 * is_log)
    density = np.diff(size.cdf(cuts)) / np.diff(np.log(edges) if is_log else edges).clip(1e-300)
    return edges, density / max(density.max(), 1e-300)


def _interval(axes: "Axes", size: Distribution, y: float, colour: str, **style: Any) -> None:
    row, (left, right) = size.row, axes.get_xlim()
    axes.plot([row["lower"], row["upper"]], [y, y], color=colour, linewidth=2.2)
    axes.plot(row["median"], y, "o", color=colour, markeredgecolor="white", markersize=7, **style)
    for is_cut, end, arrow in (
        (row["lower"] < left, left, "<"),
        (row["upper"] > right, right, ">"),
    ):
        if is_cut:
            axes.plot(end, y, arrow, color=colour, markersize=7, clip_on=False)


def _probability(value: float) -> str:
    return "< 0.001" if value < 0.0005 else "> 0.999" if value > 0.9995 else f"{value:.3f}"


def models(figure: "FigureBase", choice: Choice) -> None:
    """Each model's posterior and the average, beside the models' probabilities."""
    axes, bars = figure.subplots(1, 2, sharey=True, width_ratios=(4, 1.3))
    names, average = choice.ranked, choice.averaged[choice.quantity]
    sizes = [choice.models[name].sizes[choice.quantity] for name in names]
    shares = [choice.probabilities[name] for name in names]
    places = [*range(len(names)), len(names) + 0.3]
    subject = textwrap.fill(comment(choice.subject), 40, max_lines=2, placeholder="…")
    axes.set_xlabel(_with_unit(choice, subject))
    _scale(
        axes, [average, *(d for d, p in zip(sizes, shares, strict=True) if p >= _MATTERS)], sizes
    )
    axes.axvline(average.quantile(0.5), color=GREY, linestyle="--", linewidth=1, zorder=0)
    for y, size in zip(places, [*sizes, average], strict=True):
        fill, line = (ORANGE, VERMILION) if size is average else (SKY, BLUE)
        edges, density = _shape(axes, size)
        axes.stairs(y - 0.68 * density, edges, baseline=y, fill=True, color=fill, alpha=0.55)
        _interval(axes, size, y, line)
    axes.set_yticks(places, [*map(_wrapped, names), "Average"], parse_math=False)
    axes.get_yticklabels()[-1].set_fontweight("bold")
    axes.set_ylim(places[-1] + 0.4, -0.8)

    bars.barh(places[:-1], 1, 0.3, color="#EEF0F3")
    bars.barh(places[:-1], shares, 0.3, color=BLUE)
    for y, share in enumerate(shares):
        bars.text(2.2, y, _probability(share), ha="right", va="center")
    bars.set(xlim=(-0.1, 2.2), xticks=[])
    bars.set_title("probability", fontsize=10, pad=0)
    bars.spines[:].set_visible(False)
    axes.spines["left"].set_visible(False)
    for each in (axes, bars):
        each.tick_params(axis="y", length=0)


def groups_height(choice: Choice) -> float:
    return 1.3 + 0.36 * min(len(choice.groups), _MOST_LABELS)


def groups(axes: "Axes", choice: Choice) -> None:
    """Each group's size, averaged over the models and under the most probable one."""
    found, best = choice.groups, choice.models[choice.ranked[0]].sizes
    stem = "density" if next(iter(found.values())).startswith("density") else "N"
    axes.set_xlabel(_with_unit(choice, f"{stem} of each group"))
    _scale(axes, [choice.averaged[k] for k in found.values()], [best[k] for k in found.values()])
    for y, name in enumerate(found.values()):
        _interval(axes, best[name], y - 0.15, BLUE, label="most probable model" if not y else None)
        _interval(axes, choice.averaged[name], y + 0.15, VERMILION, label=None if y else "average")
    every = -(-len(found) // _MOST_LABELS)
    labels = [textwrap.fill(comment(k), _NAME_WIDTH, max_lines=2, placeholder="…") for k in found]
    axes.set_yticks(range(len(found))[::every], labels[::every], parse_math=False)
    axes.set_ylim(len(found) - 0.4, -0.6)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0.2)
