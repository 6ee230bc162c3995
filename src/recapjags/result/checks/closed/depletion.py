"""Do a removal's catches fall as they would if every pass were equally good at catching?"""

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
    if not evidence.model.is_removal:
        return None
    tallies = evidence.tallies
    pace = strongest([each.totals["waits"] for each in tallies], chance_either_way)
    if 2 * pace.chance < LEVEL:
        speed, way = ("slowly", "low") if pace.is_high else ("quickly", "high")
        warning = (
            f"The catch falls more {speed} than the model and its prior on p allow "
            f"({worded(2 * pace.chance)}), so N is probably too {way}."
        )
        return located(warning, pace, tallies)
    if not (tallies := [each for each in tallies if each.observation.captures.occasions > 2]):
        raise CannotTell("it needs three passes")
    found = strongest(misfits_by_group(tallies, "waits"), chance_of_more)
    if 2 * found.chance >= LEVEL:
        return []
    warning = (
        f"The catches do not fall at one steady rate ({worded(2 * found.chance)}). If the animals "
        "left are harder to catch, N is too low; if the passes differed, give data.effort."
    )
    return located(warning, found, tallies)
