"""Do the distances between an animal's detections have the detection function's shape?"""

import numpy as np

from recapjags.result.checks.evidence import Evidence
from recapjags.result.checks.surprise import LEVEL, chance_of_more, worded


def judge(evidence: Evidence) -> list[str] | None:
    if not evidence.model.is_spatial:
        return None
    evidence.require_moves()
    # For a given sum of squares, the mean log of the ranges falls as they grow unequal.
    ranges, longest = (
        np.sum([each.unexplained(total) for each in evidence.tallies], axis=0)
        for total in ("ranges", "longest")
    )
    chance, seen = min(
        (chance_of_more(-ranges), "some animals range much further than others"),
        (chance_of_more(longest), "a few moves are far too long"),
    )
    if 2 * chance >= LEVEL:
        return []
    curve = evidence.model.curve
    longer = ' try model.detection_function = "exponential",' * (curve == "half-normal")
    return [
        f"The spread of recaptures does not fit one {curve}: {seen} ({worded(2 * chance)}). "
        "Long moves raise sigma, so density is probably too low. Look for misread marks or "
        f"dispersing animals,{longer} or let sigma vary with a class, such as sex, in "
        "model.covariates."
    ]
