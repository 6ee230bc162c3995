"""The plot of a spatial fit's detection function."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from recapjags.arrays import Array, Draws
from recapjags.models.base import group_shift
from recapjags.models.spatial.parameters import Parameters
from recapjags.problem import Problem
from recapjags.problem.terms import Slope
from recapjags.report.plots import COLOURS, DASHES
from recapjags.result.fit import Fit
from recapjags.result.labels import draws_by_group

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LINES = 6
_MOST_DRAWS = 1000
_STATES = {
    "behaviour": ("not yet caught", "caught before"),
    "trap_behaviour": ("new to this trap", "caught here before"),
}


class _Line(NamedTuple):
    part: Problem
    draws: Draws
    condition: Array
    """What each slope of detection multiplies."""

    def parameters(self) -> tuple[Array, Array, Array]:
        """g0, sigma and z, each a column of draws."""
        parameters, size = Parameters(self.part), self.draws["N"].size
        every = -(-size // _MOST_DRAWS)

        def column(values: Array | float) -> Array:
            return np.broadcast_to(np.ravel(values), size)[::every, None]

        def drawn(name: str) -> Array:
            return column(self.draws[name] if name in self.draws else parameters.value({}, name))

        shifts = {"g0": column(group_shift(self.draws)), "sigma": column(0)}
        for slope, value in zip(self.part.terms.of("g0", "sigma"), self.condition, strict=True):
            shifts[slope.parameter] = shifts[slope.parameter] + value * drawn(slope.name)
        g0 = parameters.shifted(drawn("g0"), shifts["g0"])
        return g0, drawn("sigma") * np.exp(shifts["sigma"]), drawn("z")


def _lines(fit: Fit) -> dict[str, _Line]:
    """One for each combination of levels that occurs, with numbers at their centres."""
    problem, found = fit.problem, dict[str, _Line]()
    slopes = problem.terms.of("g0", "sigma")
    differ = problem.model.pools_detection or not problem.model.shares_detection
    for part, draws in zip(problem.parts, draws_by_group(problem, fit.draws), strict=True):
        levels = np.vstack([*part.state_space.conditions]) * [s.level > 0 for s in slopes]
        for row in sorted(set(map(tuple, levels)), key=lambda row: row[::-1]):
            names = [part.label or ""] * differ + _levels(slopes, row)
            found.setdefault(", ".join(filter(None, names)), _Line(part, draws, np.array(row)))
    return found


def _levels(slopes: list[Slope], row: tuple[float, ...]) -> list[str]:
    levels = {slope.term: 0 for slope in slopes if slope.level}
    levels |= {slope.term: slope.level - 1 for slope, on in zip(slopes, row, strict=True) if on}
    return [
        _STATES[term.source][level]
        if term.source in _STATES
        else f"{term.covariate.heading} {term.covariate.levels[level]}"
        for term, level in levels.items()
    ]


def caption(fit: Fit) -> str:
    model = fit.spec.model
    what = "A rate, not a chance" if model.on_hazard else "The chance of detection"
    alone = ", if no other trap competed" * model.holds_animals
    numbers = [s.term.covariate for s in fit.problem.terms.of("g0", "sigma") if not s.level]
    held = ", ".join(dict.fromkeys(f"{each.heading} is {each.centre:.4g}" for each in numbers))
    return f"{what}: at one trap on one occasion{alone}." + f" Here {held}." * bool(held)


def detection(axes: "Axes", fit: Fit) -> None:
    every, curve, model = _lines(fit), fit.problem.curve, fit.spec.model
    shown = {name: line.parameters() for name, line in list(every.items())[:MOST_LINES]}
    reach = max(
        np.median(sigma) * min(curve.reach(float(np.median(z)), 0.004), 10)
        for _, sigma, z in shown.values()
    )
    distances = np.linspace(0, 1.15 * reach, 120)
    for number, (name, (g0, sigma, z)) in enumerate(shown.items()):
        values = g0 * np.exp(curve.log(distances**2, sigma, z))
        lower, median, upper = np.quantile(values, [0.025, 0.5, 0.975], axis=0)
        colour, alpha = COLOURS[number], 0.25 / len(shown) ** 0.5
        axes.fill_between(distances, lower, upper, color=colour, alpha=alpha, linewidth=0)
        # Matplotlib leaves out of a legend any label that starts with an underscore.
        label = f" {name[:60] or curve.name}"
        axes.plot(distances, median, color=colour, linestyle=DASHES[number], label=label)
    rate = "expected detections" if model.detector == "count" else "hazard"
    axes.set(
        xlabel=f"distance from the activity centre ({fit.problem.length_unit})",
        ylabel=f"rate: {rate} per occasion" if model.on_hazard else "chance of detection",
        ylim=(0, None),
    )
    axes.margins(x=0)
    omitted = f"\nthe first {MOST_LINES} of {len(every)}" * (len(every) > MOST_LINES)
    axes.legend(title=f"median and 95% interval{omitted}", title_fontsize=9, loc="upper right")
