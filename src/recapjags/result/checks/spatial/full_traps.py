"""Were single-catch traps so often full that they kept animals out?"""

import numpy as np

from recapjags.readers import known
from recapjags.result.checks.evidence import Evidence

_MOST_FULL = 0.5


def judge(evidence: Evidence) -> list[str] | None:
    if evidence.model.detector != "single":
        return None
    warnings = []
    for group in evidence.groups:
        space = group.problem.state_space
        filled = len(np.unique(known(space.survey.detections)[:, 1:], axis=0))
        if (share := filled / np.count_nonzero(known(space.usage))) > _MOST_FULL:
            warning = (
                f"The traps were full on {share:.0%} of the occasions that they were set, and the "
                "multi-catch likelihood lets a full trap catch more. So g0 is too low, and "
                "differences in density are understated; the mean density suffers least."
            )
            warnings.append(group.problem.about(warning))
    return warnings
