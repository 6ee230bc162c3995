"""A posterior's answer and its checks, in words."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from recapjags.errors import join
from recapjags.problem import Problem

Row = Mapping[str, float]
_MOST_LISTED = 6
_METHODS = {
    "secr": "spatial capture-recapture",
    "resight": "mark-resight",
    "removal": "the removal method",
}


def answer(problem: Problem, rows: Mapping[str, Row]) -> str:
    model, data = problem.model, problem.data
    lengths = sorted({int(part.data.run.sum()) for part in problem.parts})
    basis = f"From {_counted(data.individuals, 'marked animal' if model.is_resight else 'animal')}"
    if model.is_removal:
        shortest = f"{lengths[0]} to " if lengths[1:] else ""
        basis += f" removed in {shortest}{lengths[-1]} passes"
    elif not model.replacement:
        shortest = f"{lengths[0]} to " if lengths[1:] else ""
        basis += f" seen over {shortest}{_counted(lengths[-1], 'occasion')}"
    if problem.is_grouped:
        basis += f" in {len(problem.parts)} {'intervals' if model.is_resight else 'groups'}"
    name = _METHODS.get(model.name)
    basis += f", {name or f'model {model.name}'} estimates"

    is_total = problem.is_grouped and not model.is_resight
    if model.is_spatial:
        stem, what, unit = "density", "a density of", f"animals per {problem.area_unit[0]}"
    else:
        stem, what, unit = "N", f"a {'total ' * is_total}population of", "animals"
    if stem in rows:
        median, lower, upper = figures(rows[stem], is_count=stem == "N")
        unit = "animal" if (median, unit) == ("1", "animals") else unit
        text = (
            f"{what} {median} {unit} (posterior median; 95% credible interval {lower} to {upper})"
        )
    else:
        own = {
            str(p.label): figures(rows[f"{stem}[{p.label}]"], stem == "N") for p in problem.parts
        }
        if len(own) > _MOST_LISTED:
            ranked = sorted(own, key=lambda label: rows[f"{stem}[{label}]"]["median"])
            own = {label: own[label] for label in (ranked[0], ranked[-1])}
            what += " between"
        each = join(
            f"{m} ({lower} to {upper}) in {label}" for label, (m, lower, upper) in own.items()
        )
        text = f"{what} {each} ({unit}; posterior medians and 95% credible intervals)"
    needs_recaptures = not (model.is_resight or model.has_behaviour or model.is_removal)
    if data.captures == data.individuals and needs_recaptures:
        text += ", but with no recaptures that rests on the priors"
    return " ".join([f"{basis} {text}.", *_trends(problem, rows)])


def _trends(problem: Problem, rows: Mapping[str, Row]) -> list[str]:
    found, size = [], "density" if problem.model.is_spatial else "abundance"
    for covariate, _ in problem.group_covariates:
        if row := rows.get(f"abundance_{covariate.name}_slope"):
            median, lower, upper = (_rounded(row[key], 2) for key in ("median", "lower", "upper"))
            found.append(
                f"Log {size} changes by {median} ({lower} to {upper}) for each unit of "
                f"{covariate.heading}."
            )
    return found


def figures(row: Row, is_count: bool) -> list[str]:
    """The median and the ends of the interval."""
    values = [row[key] for key in ("median", "lower", "upper")]
    return [f"{value:,.0f}" if is_count else _rounded(value, 3) for value in values]


def _rounded(value: float, digits: int) -> str:
    places = digits - 1 - math.floor(math.log10(abs(value))) if value else 0
    return f"{value:,.{max(places, 0)}f}"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def verdicts(checks: Sequence[Mapping[str, Any]]) -> dict[str, str]:
    """From outcomes as `--json` gives them. A heading with no checks is left out."""
    headings = {True: "Checks passed", False: "Checks failed", None: "Not checked"}
    found: dict[str, list[str]] = {heading: [] for heading in headings.values()}
    for check in checks:
        reason = f" ({check['reason']})" if check["reason"] else ""
        found[headings[check["passed"]]].append(check["name"] + reason)
    return {heading: ", ".join(names) + "." for heading, names in found.items() if names}
