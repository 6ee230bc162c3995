"""Do the priors, and any fixed values, allow as many recaptures as there were?"""

import numpy as np

from recapjags.errors import join
from recapjags.result.checks.evidence import Evidence
from recapjags.result.checks.surprise import LEVEL, chance_either_way, worded
from recapjags.spec import Fixed


def judge(evidence: Evidence) -> list[str] | None:
    given = evidence.problem.priors.given().items()
    fixed = [k for k, prior in given if isinstance(prior, Fixed) and not k.startswith("abundance")]
    tallies = evidence.tallies
    totals = {"captures": np.sum([each.totals["captures"] for each in tallies], axis=0)}
    if fixed and evidence.problem.data.captures > evidence.problem.data.individuals:
        for name in (name for name in ("pairs", "squares") if all(t.has(name) for t in tallies)):
            totals[name] = np.sum([each.unexplained(name) for each in tallies], axis=0)
    chance, name = min((chance_either_way(values), name) for name, values in totals.items())
    if (chance := chance * len(totals)) >= LEVEL:
        return []
    is_more = totals[name][0] > totals[name].mean()
    what, way = {
        "captures": ("recaptured {} often", "high" if is_more else "low"),
        "pairs": ("detected {} unevenly", "low" if is_more else "high"),
        "squares": ("detected {} widely", "high" if is_more else "low"),
    }[name]
    cause, advice = "the priors on detection", "Widen them, or take the defaults"
    if fixed:
        cause, advice = f"the fixed {join(fixed)}", "Give a prior in place of a number"
    return [
        f"Animals were {what.format('more' if is_more else 'less')} than {cause} can explain "
        f"({worded(chance)}), so {evidence.answer} is probably too {way}. {advice}."
    ]
