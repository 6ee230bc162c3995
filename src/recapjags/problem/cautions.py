"""What the user should know about the data, whatever is done with them."""

from typing import TYPE_CHECKING

import numpy as np

from recapjags.errors import join
from recapjags.readers import Captures, known
from recapjags.readers.tables import cells
from recapjags.spec import Model, PriorOnN

if TYPE_CHECKING:
    from recapjags.problem.problem import Problem

_NO_DEPLETION = (
    "The catch does not fall from pass to pass, for its effort. That fall is what shows N, so the "
    "answer comes mostly from the priors."
)


def cautions(problem: "Problem") -> list[str]:
    model, stated = problem.model, problem.spec.data
    judged = [problem] if model.shares_detection else problem.parts
    found = [part.about(text) for part in judged for text in _data_warnings(part.data, model)]
    survey = problem.parts[0].data.survey
    if survey and problem.length_unit == "m" and 0 < np.ptp(survey.traps, axis=0).max() < 5:
        found.append(
            'The traps span less than 5 m. Are they in degrees, or in km (data.units = "km")?'
        )
    found += _empty_group_warnings(problem.data, problem.prior_on_n)
    if problem.group_covariates and not (stated.groups or stated.group_names):
        found += _missing_year_warnings(list(problem.data.groups))
    if cells_unknown := problem.data.unknown_cells:
        found.append(
            f"{cells_unknown:,} cell(s) have no record, and add nothing for their animals. The "
            "unseen are taken to be at risk on every occasion that was run; if they missed some "
            "too, N is too low."
        )
    return [*problem.data.notices, *found]


def _data_warnings(data: Captures, model: Model) -> list[str]:
    if data.survey is not None and (data.survey.counts > 0).sum(axis=1).max() < 2:
        return [
            "No animal was detected at two traps, so the data say little of sigma, or of density: "
            "the answer comes from the priors."
        ]
    if model.is_removal:
        return [] if any(map(_is_depleted, data.parts)) else [_NO_DEPLETION]
    if model.has_behaviour and data.caught is not None:
        first = data.caught - known(data.recaptured)
        if first @ (np.arange(data.occasions) - (data.occasions - 1) / 2) >= 0:
            return [
                "First captures do not decline over the study. With a behavioural response that "
                "decline is what shows N, so the answer comes mostly from the priors."
            ]
    elif data.captures == data.individuals and data.marks_present is None:
        return [
            "No animal was caught twice, so the data set no upper limit on N: "
            "the answer comes from the priors."
        ]
    return []


def _is_depleted(data: Captures) -> bool:
    """Whether animals were caught earlier than if the effort alone decided it."""
    effort = np.ones(data.occasions) if data.pass_effort is None else data.pass_effort
    when = effort.cumsum() - effort / 2
    return bool(known(data.caught) @ (when - effort.sum() / 2) < -1e-9)


def _empty_group_warnings(data: Captures, prior: PriorOnN) -> list[str]:
    if prior.dist != "uniform" or all(group.individuals for group in data.groups.values()):
        return []
    return [
        "Under a uniform prior on N, a group with no captures is as likely to be large and missed "
        "as to be small, which lowers detection and raises every group's N. Prefer log_linear."
    ]


def _missing_year_warnings(labels: list[str]) -> list[str]:
    """A table of captures has no rows for a year in which nothing was caught."""
    years = sorted({year for label in labels if (year := cells.whole(label)) is not None})
    if len(years) < len(labels):
        return []
    steps = np.diff(years)
    gaps = [year + steps.min() for year in np.compress(steps > steps.min(), years)]
    # Surveys that are mostly irregular have no gaps to speak of.
    if not gaps or len(gaps) > len(steps) / 2:
        return []
    return [
        f"The data have no rows for {join(gaps)}. Leaving out a survey that caught nothing "
        "biases the trend, so list every group that was surveyed in data.group_names."
    ]
