"""Each plot, drawn on axes that the caller supplies."""

from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from recapjags.arrays import Array
from recapjags.quadrature import Distribution
from recapjags.quadrature.sizes import log_prior
from recapjags.result.fit import Fit
from recapjags.result.predictive import PredictiveCheck, Replicated
from recapjags.result.summary import autocorrelation, main_size, scalars
from recapjags.spec import LogLinear

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, without its yellow, which is faint on white.
BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, BLACK = COLOURS = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000",
)  # fmt: skip
GREY = "#BBC0C7"
# Dashes repeat what the colours say, for print and for those who cannot tell them apart.
DASHES = ("-", "--", "-.", ":", (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1)), (0, (1, 1)))
_MOST_TRACE_POINTS = 600


def _sizes(fit: Fit) -> tuple[str, Array]:
    return main_size(fit.draws, fit.axes)


def _edges(draws: Array, bins: int) -> Array:
    """Bins over all but the far tails, each holding the same number of whole values."""
    low, high = np.quantile(draws, [0.0005, 0.993])
    if draws.dtype.kind != "i":
        return np.linspace(low, high + 1e-9, bins + 1)
    step = max(1, round((high - low) / bins))
    return np.arange(np.floor(low) - 0.5, high + step + 0.5, step)


def _density(draws: Array, edges: Array) -> Array:
    return np.asarray(np.histogram(draws, edges)[0] / draws.size / np.diff(edges))


def _as_densities(axes: "Axes", name: str) -> None:
    axes.set(xlabel=name, yticks=[], ylim=(0, None))
    axes.spines["left"].set_visible(False)
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)


def size(axes: "Axes", fit: Fit) -> None:
    name, draws = _sizes(fit)
    edges, row, prior = _edges(draws, 45), fit.rows[name], fit.spec.priors.N
    axes.stairs(_density(draws, edges), edges, fill=True, color=SKY, label="posterior")
    is_single = not fit.problem.is_grouped
    if prior is not None and is_single and not isinstance(prior, LogLinear):
        values = np.linspace(max(edges[0], 1), min(edges[-1], prior.max or np.inf), 200)
        shape = special.softmax(log_prior(prior, values)) * len(values) / np.ptp(edges)
        axes.plot(
            values, shape, color=BLACK, linestyle="--", linewidth=1.2, label="prior, rescaled"
        )
    if fit.bound and is_single:
        is_near = fit.bound < edges[-1] + np.ptp(edges) / 2
        label = f"bound, {fit.bound:,}" + ("" if is_near else " (off the scale)")
        axes.plot([fit.bound] * 2 if is_near else [], [0, 1] if is_near else [], color=VERMILION,
                  transform=axes.get_xaxis_transform(), label=label)  # fmt: skip
    height = 0.04 * axes.get_ylim()[1]
    axes.plot(
        [row["lower"], row["upper"]], [height] * 2, color=BLUE, linewidth=3, label="95% interval"
    )
    axes.plot(
        row["median"],
        height,
        "o",
        color=BLUE,
        markeredgecolor="white",
        markersize=8,
        label="median",
    )
    _as_densities(axes, name)
    axes.legend()


def groups(axes: "Axes", fit: Fit) -> None:
    node = "N_group" if "N_group" in fit.draws else "N"
    rows = [fit.rows[name] for name, _ in scalars({node: fit.draws[node]}, fit.axes)]
    median, lower, upper = np.array(
        [[row[k] for row in rows] for k in ("median", "lower", "upper")]
    )
    positions, parts = np.arange(len(rows)), fit.problem.parts
    errors = [median - lower, upper - median]
    axes.errorbar(
        positions, median, errors, fmt="o", color=BLUE, label="N: median and 95% interval"
    )
    axes.plot(
        positions, [p.data.individuals for p in parts], "x", color=BLACK, label="animals seen"
    )
    every = 1 + len(rows) // 12
    axes.set_xticks(positions[::every], [str(part.label)[:14] for part in parts][::every])
    axes.set(ylabel="animals", ylim=(0, None), xlim=(-0.5, len(rows) - 0.5))
    axes.legend()


def histograms(axes: "Axes", draws: Array) -> None:
    is_whole = bool((draws == np.rint(draws)).all() and np.abs(draws).max() < 1e15)
    low, high = np.quantile(draws, [0.001, 0.999])
    edges = np.linspace(low, max(high, low + 1e-9 * (1 + abs(low))), 31)
    edges = _edges(draws.astype(int), 30) if is_whole else edges
    for chain, values in enumerate(draws):
        axes.stairs(_density(values, edges), edges, color=COLOURS[chain % len(COLOURS)])
    axes.set(yticks=[], ylim=(0, None))
    axes.spines["left"].set_visible(False)


def trace(axes: "Axes", draws: Array) -> None:
    every = -(-draws.shape[1] // _MOST_TRACE_POINTS)
    for chain, values in enumerate(draws):
        positions, colour = np.arange(len(values))[::every], COLOURS[chain % len(COLOURS)]
        axes.plot(positions, values[::every], color=colour, linewidth=0.6, alpha=0.8)
    axes.margins(x=0)


def replicates(axes: "Axes", replicated: Replicated) -> None:
    lower, median, upper = np.quantile(replicated.replicates, [0.025, 0.5, 0.975], axis=0)
    shown = max(np.flatnonzero(upper + replicated.observed).max() + 1, 2)
    positions = np.arange(1, len(median) + 1)
    errors = [median - lower, upper - median]
    axes.bar(positions, replicated.observed, color=GREY, label="observed")
    axes.errorbar(
        positions, median, errors, fmt="o", color=BLUE, label="replicated: median and 95%"
    )
    axes.set(xlabel=replicated.by, ylabel="animals", xlim=(0.4, shown + 0.6))
    axes.locator_params(integer=True)
    axes.legend()


def discrepancy(axes: "Axes", check: PredictiveCheck) -> None:
    axes.plot(check.observed, check.replicated, ".", color=BLUE, alpha=0.35, markersize=4)
    middle = float(np.median(check.observed))
    axes.axline((middle, middle), slope=1, color=BLACK, linewidth=1)
    axes.set(xlabel="log likelihood of the data", ylabel="log likelihood of a replicate")
    axes.text(0.03, 0.95, f"p = {check.p_value:.2f}", transform=axes.transAxes, va="top")


def _styles(fits: Mapping[str, Fit]) -> list[dict[str, Any]]:
    return [
        {"color": colour, "linestyle": dashes, "label": marked(*run)}
        for run, colour, dashes in zip(fits.items(), cycle(COLOURS), cycle(DASHES))
    ]


def marked(name: str, fit: Fit) -> str:
    return name if fit.converged else f"{name} (not converged)"


def posteriors(axes: "Axes", fits: Mapping[str, Fit], exact: Distribution | None) -> None:
    name, best = _sizes(max(fits.values(), key=lambda fit: fit.convergence.ess))
    edges = _edges(best, 32)
    middles = (edges[1:] + edges[:-1]) / 2
    if exact is not None:
        shape = np.diff(exact.cdf(edges)) / np.diff(edges)
        axes.fill_between(middles, shape, color="#DDE0E5", linewidth=0, label="exact")
    for fit, style in zip(fits.values(), _styles(fits), strict=True):
        axes.plot(middles, _density(_sizes(fit)[1], edges), linewidth=1.5, **style)
    _as_densities(axes, name)
    axes.legend()


def correlations(axes: "Axes", fits: Mapping[str, Fit]) -> None:
    for fit, style in zip(fits.values(), _styles(fits), strict=True):
        draws = _sizes(fit)[1]
        axes.plot(autocorrelation(draws, min(100, draws.shape[1] // 2)), **style)
    axes.axhline(0, color=GREY, linewidth=0.8, zorder=0)
    axes.set(xlabel="lag", ylabel="autocorrelation of N")
    axes.margins(x=0)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0.2)


def rate(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{float(f'{value:.2g}'):,.{0 if value >= 10 else 1 if value >= 1 else 2}f}"


def speeds(axes: "Axes", fits: Mapping[str, Fit]) -> None:
    values = np.array([fit.speed or np.nan for fit in fits.values()])
    for row, (fit, style) in enumerate(zip(fits.values(), _styles(fits), strict=True)):
        face = style["color"] if fit.converged else "white"
        axes.plot(
            values[row],
            row,
            "o",
            markersize=10,
            color=style["color"],
            markerfacecolor=face,
            markeredgewidth=2,
        )
        axes.annotate(
            rate(values[row]), (values[row], row), (10, 0), textcoords="offset points", va="center"
        )
    axes.set_yticks(
        range(len(fits)), [marked(name, fit).replace(" (", "\n(") for name, fit in fits.items()]
    )
    axes.set(
        xscale="log", xlabel="effective draws of N per CPU second", ylim=(len(fits) - 0.5, -0.5)
    )
    axes.set_xlim(np.nanmin(values) / 3, np.nanmax(values) * 10)
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    axes.minorticks_off()
    axes.grid(axis="y", color="#E3E6EA")
