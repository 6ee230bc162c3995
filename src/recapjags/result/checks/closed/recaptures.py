"""Do the priors, and any fixed values, allow the recaptures that there were?"""

from typing import NamedTuple

from recapjags.errors import join
from recapjags.result.checks.evidence import Evidence
from recapjags.result.checks.surprise import LEVEL, chance_either_way, strongest, worded
from recapjags.result.checks.tallies import located
from recapjags.spec import Fixed


class _Aspect(NamedTuple):
    governed_by: tuple[str, ...]
    wording: str
    more_means_too_high: bool


_ASPECTS = {
    "captures": _Aspect(
        ("p", "intercept", "recapture", "behaviour", "g0"), "recaptured {} often", True
    ),
    "pairs": _Aspect(
        ("individual_sd", "individual_variance", "dispersion", "concentration"),
        "detected {} unevenly",
        False,
    ),
    "squares": _Aspect(("sigma",), "detected {} widely", True),
}


def judge(evidence: Evidence) -> list[str] | None:
    given, tallies = evidence.problem.priors.given(), evidence.tallies
    fixed = {
        total: [key for key in aspect.governed_by if isinstance(given.get(key), Fixed)]
        for total, aspect in _ASPECTS.items()
    }
    statistics = {"captures": [each.totals["captures"] for each in tallies]}
    for total in ("pairs", "squares"):
        if fixed[total] and all(each.has(total) for each in tallies):
            statistics[total] = [each.unexplained(total) for each in tallies]
    findings = {total: strongest(each, chance_either_way) for total, each in statistics.items()}
    total, found = min(findings.items(), key=lambda pair: pair[1].chance)
    if (chance := found.chance * len(findings)) >= LEVEL:
        evidence.require_recaptures()
        return []
    cause, advice = "the priors", "Widen them, or take the defaults"
    if fixed[total]:
        cause, advice = f"the fixed {join(fixed[total])}", "Give a prior in place of a number"
    seen = _ASPECTS[total].wording.format("more" if found.is_high else "less")
    way = "high" if found.is_high == _ASPECTS[total].more_means_too_high else "low"
    warning = (
        f"Animals were {seen} than {cause} can explain ({worded(chance)}), so {evidence.answer} is "
        f"probably too {way}. {advice}."
    )
    return located(warning, found, tallies)
