"""Do the values that a spec fixes give as many recaptures as there were?"""

import numpy as np

from recapjags.errors import join
from recapjags.result.checks.evidence import Evidence
from recapjags.result.checks.surprise import LEVEL, chance_either_way, worded
from recapjags.spec import Fixed


def judge(evidence: Evidence) -> list[str] | None:
    given = evidence.problem.priors.given().items()
    fixed = [k for k, prior in given if isinstance(prior, Fixed) and not k.startswith("abundance")]
    if not fixed:
        return None
    names = [n for n in ("captures", "pairs", "squares") if all(t.has(n) for t in evidence.tallies)]
    totals = {n: np.sum([each.totals[n] for each in evidence.tallies], axis=0) for n in names}
    if evidence.problem.data.captures > evidence.problem.data.individuals:
        for name in names[1:]:
            totals[name] = np.sum([each.unexplained(name) for each in evidence.tallies], axis=0)
    chance, name = min((chance_either_way(values), name) for name, values in totals.items())
    if (chance := chance * len(totals)) >= LEVEL:
        return []
    is_more = totals[name][0] > totals[name].mean()
    what, way = {
        "captures": ("recaptured {} often", "high" if is_more else "low"),
        "pairs": ("detected {} unevenly", "low" if is_more else "high"),
        "squares": ("detected {} widely", "high" if is_more else "low"),
    }[name]
    return [
        f"Animals were {what.format('more' if is_more else 'less')} than the fixed {join(fixed)} "
        f"can explain ({worded(chance)}), so {evidence.answer} is probably too {way}. Give a prior "
        "in place of the number."
    ]
