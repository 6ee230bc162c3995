"""Are the animals of groups that share detection recaptured equally often?"""

import numpy as np

from recapjags.result.checks.evidence import CannotTell, Evidence
from recapjags.result.checks.surprise import (
    LEVEL,
    chance_either_way,
    chance_of_more,
    unexplained,
    worded,
)


def judge(evidence: Evidence) -> list[str] | None:
    if evidence.model.detection != "shared":
        return None
    evidence.require_recaptures()
    if len(evidence.groups) < 2:
        raise CannotTell("only one group has captures")
    captures = np.column_stack([each.totals["captures"] for each in evidence.tallies])
    excess = unexplained(captures, captures.sum(axis=1, keepdims=True))
    scores = excess / np.sqrt(excess[1:].var(axis=0) + 0.25)
    chances = [chance_of_more((scores**2).sum(axis=1))]
    # A drift along a covariate is the pattern that harms a trend, so it is looked for too.
    has_captures = [part.data.individuals > 0 for part in evidence.problem.parts]
    for _, values in evidence.problem.group_covariates:
        chances.append(chance_either_way(excess @ values[has_captures]))
    if (chance := min(chances) * len(chances)) >= LEVEL:
        return []
    low, high = (evidence.groups[k].problem.label for k in (scores[0].argmin(), scores[0].argmax()))
    return [
        f"The groups' recaptures contradict shared detection ({worded(chance)}): it is lowest in "
        f"{low!r}, where {evidence.answer} is then too low, and highest in {high!r}, so a trend or "
        'difference between groups may be false. Try detection = "pooled".'
    ]
