"""Do first captures come as quickly as the recaptures say that they should?"""

import numpy as np

from recapjags.result.checks.closed.occasions import misfits_by_group
from recapjags.result.checks.evidence import CannotTell, Evidence
from recapjags.result.checks.surprise import (
    LEVEL,
    chance_either_way,
    chance_of_more,
    strongest,
    worded,
)
from recapjags.result.checks.tallies import located


def judge(evidence: Evidence) -> list[str] | None:
    model = evidence.model
    # In mark-resight, a first sighting is not the capture that an animal would respond to.
    if model.has_behaviour or model.is_resight or evidence.problem.data.occasions < 2:
        return None
    terms = evidence.problem.terms
    if terms.found_in("behaviour"):
        return None
    tallies = evidence.tallies_with("waits", "the catch and the recaptures on each occasion")
    # Neither heterogeneity, nor ups and downs that no response could make, should pass for one.
    is_erratic = chance_of_more(np.sum(misfits_by_group(tallies, "waits"), axis=0)) < LEVEL
    given = ["pairs"] + ["caught"] * is_erratic
    waits = [each.unexplained("waits", *given) for each in tallies]
    if (found := strongest(waits, chance_either_way)).chance >= LEVEL:
        if (
            model.fixed_time
            or model.random_time
            or terms.frees_occasions
            or is_erratic
            or not np.any(waits)
        ):
            raise CannotTell("differences between occasions can hide it")
        return []
    seen, kind, way = ("more", "happy", "low") if found.is_high else ("less", "shy", "high")
    trend = "" if model.has_time or is_erratic else ", or a trend in detection"
    advice = f"Try {evidence.model_with('b')}"
    if model.is_spatial:
        advice = 'Try covariates = { g0 = ["behaviour"] }, or "trap_behaviour"'
    warning = (
        f"Marked animals were caught {seen} readily than unmarked ones ({worded(found.chance)}): "
        f"trap-{kind} behaviour{trend}. Behaviour would make {evidence.answer} too {way}. {advice}."
    )
    return located(warning, found, tallies)
