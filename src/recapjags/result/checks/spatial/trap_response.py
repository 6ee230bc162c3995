"""Do animals go back to the trap that caught them as often as their ranges say they should?"""

from recapjags.result.checks.evidence import Evidence
from recapjags.result.checks.surprise import LEVEL, chance_of_more, strongest, worded
from recapjags.result.checks.tallies import located


def judge(evidence: Evidence) -> list[str] | None:
    if not evidence.model.is_spatial or evidence.problem.terms.found_in("trap_behaviour"):
        return None
    if evidence.problem.data.occasions < 2:
        return None
    evidence.require_recaptures()
    evidence.require_moves()
    returns = [each.unexplained("returns") for each in evidence.tallies]
    if (found := strongest(returns, chance_of_more)).chance >= LEVEL:
        return []
    warning = (
        f"Animals were detected again at the same trap more often than the model allows "
        f"({worded(found.chance)}). They may learn where a trap is, which makes sigma too small; "
        'try covariates = { g0 = ["trap_behaviour"] }. A more peaked detection function, such as '
        "the exponential, can also explain it."
    )
    return located(warning, found, evidence.tallies)
