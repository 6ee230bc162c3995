"""Are an animal's captures bunched in time, as if it had come or gone?"""

import numpy as np

from recapjags.result.checks.evidence import Evidence
from recapjags.result.checks.surprise import LEVEL, chance_of_more, worded


def judge(evidence: Evidence) -> list[str] | None:
    if evidence.model.replacement or evidence.problem.data.occasions < 3:
        return None
    evidence.require_recaptures()
    tallies = evidence.tallies_with("spans", "each animal's history")
    spans = np.sum([each.unexplained("spans", "pairs", "waits") for each in tallies], axis=0)
    if (chance := chance_of_more(-spans)) >= LEVEL:
        return []
    return [
        f"Each animal's captures fall closer together in time than closure allows "
        f"({worded(chance)}), as when animals arrive or leave. Then {evidence.answer} is probably "
        "too high for any one time; try a shorter run of occasions, or an open-population model."
    ]
