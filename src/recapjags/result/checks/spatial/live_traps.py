"""Was no animal ever at two detectors on one occasion, as if the first had held it?"""

import numpy as np

from recapjags.result.checks.evidence import CannotTell, Evidence
from recapjags.result.checks.surprise import LEVEL


def judge(evidence: Evidence) -> list[str] | None:
    if not evidence.model.is_spatial or evidence.model.holds_animals:
        return None
    doubles = np.sum([each.totals["doubles"] for each in evidence.tallies], axis=0)
    if doubles[0]:
        return []
    if np.mean(doubles[1:] == 0) >= LEVEL:
        raise CannotTell("detections are too sparse to tell live traps from other detectors")
    kind = evidence.model.detector or "proximity"
    return [
        f"No animal was detected twice on one occasion, where {kind} detectors would give about "
        f"{doubles[1:].mean():.0f} such records. If these are live traps, which hold an animal, "
        'density is probably too high and g0 too low; set model.detector = "multi" or "single".'
    ]
