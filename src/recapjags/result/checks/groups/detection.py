"""Are the animals of groups that share detection recaptured equally often, and as widely?"""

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
    model = evidence.model
    aspects = ["squares"] * (model.is_spatial and model.shares_detection)
    aspects += ["waits" if model.is_removal else "captures"] * (model.detection == "shared")
    if not aspects:
        return None
    if not model.is_removal:
        evidence.require_recaptures()
    if len(evidence.groups) < 2:
        raise CannotTell("only one group has captures")
    for aspect in aspects:
        chance, low, high = _contrast(evidence, aspect)
        if (chance := chance * len(aspects)) >= LEVEL:
            continue
        what, remedy = ("sigma", "separate") if aspect == "squares" else ("detection", "pooled")
        records = "catches" if model.is_removal else "recaptures"
        return [
            f"The groups' {records} contradict shared {what} ({worded(chance)}): it is lowest in "
            f"{low!r}, where {evidence.answer} is then too low, and highest in {high!r}, so a "
            f'trend or difference between groups may be false. Try detection = "{remedy}".'
        ]
    return []


def _contrast(evidence: Evidence, aspect: str) -> tuple[float, str | None, str | None]:
    """The chance of groups this unlike, then the group with the least and that with the most."""
    totals = np.column_stack([each.totals[aspect] for each in evidence.tallies])
    # The longer that animals wait to be caught, the lower their detection.
    totals = -totals if aspect == "waits" else totals
    together = totals.sum(axis=1, keepdims=True)
    if aspect == "squares":
        # Each group's mean square over that of them all, with one such move added to steady it.
        captures = np.column_stack([each.totals["captures"] for each in evidence.tallies])
        moves = captures - [group.problem.data.individuals for group in evidence.groups]
        together = (together + 1e-9) / (moves.sum(axis=1, keepdims=True) + 1e-9)
        totals = np.log((totals / together + 1) / (moves + 1))
    excess = unexplained(totals, together)
    # The quarter keeps one recapture from being a surprise where almost none are expected.
    scores = excess / np.sqrt(excess[1:].var(axis=0) + (1e-12 if aspect == "squares" else 0.25))
    chances = [chance_of_more((scores**2).sum(axis=1))]
    # A drift along a covariate is the pattern that harms a trend, so it is looked for too.
    has_captures = [part.data.individuals > 0 for part in evidence.problem.parts]
    for _, values in evidence.problem.group_covariates:
        chances.append(chance_either_way(excess @ values[has_captures]))
    low, high = (evidence.groups[k].problem.label for k in (scores[0].argmin(), scores[0].argmax()))
    return min(chances) * len(chances), low, high
