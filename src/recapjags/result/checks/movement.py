"""Do the distances between an animal's detections have a half-normal's shape?"""

import numpy as np

from recapjags.result.checks.evidence import CannotTell, Evidence
from recapjags.result.checks.surprise import LEVEL, chance_of_more, worded


def judge(evidence: Evidence) -> list[str] | None:
    if not evidence.model.is_spatial:
        return None
    if not any(each.totals["squares"][0] > 1e-9 for each in evidence.tallies):
        raise CannotTell("no animal was detected at two traps")
    # For a given sum of squares, a low sum of distances means that a few of them are very long.
    distances = np.sum([each.unexplained("distances") for each in evidence.tallies], axis=0)
    if (chance := chance_of_more(-distances)) >= LEVEL:
        return []
    return [
        "The spread of recaptures does not fit the half-normal: there are too many very short and "
        f"very long moves ({worded(chance)}). Long moves raise sigma, so density is probably too "
        "low; look for misread marks or dispersing animals, or fit the sexes as groups."
    ]
