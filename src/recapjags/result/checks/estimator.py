"""Does a mark-resight interval allow for chance in the sightings of the unmarked?"""

import numpy as np

from recapjags.models.base import some_draws
from recapjags.models.closed.base import Closed
from recapjags.models.resight.poisson import PoissonCounts
from recapjags.result.checks.evidence import Evidence, Group

# Above the 90% that is wanted, as this estimate of the coverage tends to be generous.
_LEAST_COVERAGE = 0.92
_DRAWS, _FOR_EACH = 200, 20


def judge(evidence: Evidence) -> list[str] | None:
    if not evidence.model.is_resight or evidence.problem.estimator == "likelihood":
        return None
    return [
        group.problem.about(text)
        for group in evidence.groups
        if (text := _warning(group, evidence.problem.estimator))
    ]


def _warning(group: Group, estimator: str) -> str | None:
    """The estimator's interval, held against the N that `likelihood` gives from the same draws."""
    rng, data, sizes = np.random.default_rng(0), group.problem.data, []
    assert isinstance(group.observation, Closed | PoissonCounts)
    sightings = data.unmarked_sightings or 0.5
    for draw in some_draws(group.draws, _DRAWS):
        mean, variance = group.observation.count_moments(draw)
        unmarked = rng.wald(sightings / mean, sightings**2 / max(variance, 1e-9), _FOR_EACH)
        sizes.append(unmarked.round() + (data.marks_present or draw["marks"]))
    lower, upper = np.quantile(group.draws["N"], [0.025, 0.975])
    below, above = np.mean(np.less(sizes, lower)), np.mean(np.greater(sizes, upper))
    if 1 - below - above >= _LEAST_COVERAGE:
        return None
    cause = "leaves out chance in the unmarked sightings"
    if estimator == "median-p" and group.problem.model.has_heterogeneity:
        cause += ", and takes the median animal for the average one"
    way = "is too narrow"
    if max(below, above) > 4 * min(below, above):
        way = f"probably lies too {'high' if below > above else 'low'}"
    return (
        f"The estimator {estimator} {cause}. Here its interval {way}, and would cover N only about "
        f'{1 - below - above:.0%} of the time; try estimator = "likelihood".'
    )
