"""Are an animal's captures bunched in time, as if it had come or gone?"""

from recapjags.result.checks.evidence import Evidence
from recapjags.result.checks.surprise import LEVEL, chance_of_more, strongest, worded
from recapjags.result.checks.tallies import located


def judge(evidence: Evidence) -> list[str] | None:
    if evidence.model.replacement or evidence.problem.data.occasions < 3:
        return None
    evidence.require_recaptures()
    tallies = evidence.tallies_with("spans", "each animal's history")
    bunching = [-each.unexplained("spans", "pairs", "waits") for each in tallies]
    if (found := strongest(bunching, chance_of_more)).chance >= LEVEL:
        return []
    warning = (
        "Each animal's captures fall closer together in time than closure allows "
        f"({worded(found.chance)}), as when animals arrive or leave. Then {evidence.answer} is "
        "probably too high for any one time; try fewer occasions, or an open-population model."
    )
    return located(warning, found, tallies)
