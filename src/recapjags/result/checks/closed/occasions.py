"""Does the catch vary between occasions by more than chance allows?"""

import numpy as np

from recapjags.arrays import Array
from recapjags.result.checks.evidence import Evidence
from recapjags.result.checks.surprise import LEVEL, chance_of_more, standardised, strongest, worded
from recapjags.result.checks.tallies import Tallies, located


def misfits_by_group(tallies: list[Tallies], *also_given: str) -> list[Array]:
    scores = (standardised(each.unexplained("caught", *also_given)) for each in tallies)
    return [(each**2).sum(axis=1) for each in scores]


def judge(evidence: Evidence) -> list[str] | None:
    model = evidence.model
    if model.fixed_time or model.random_time or model.replacement:
        return None
    if evidence.problem.data.occasions < 2 or evidence.problem.terms.frees_occasions:
        return None
    tallies = evidence.tallies_with("caught", "the catch on each occasion")
    misfits = misfits_by_group(tallies)
    if (found := strongest(misfits, chance_of_more)).chance >= LEVEL:
        return []
    worst = int(np.argmax([each[0] / (each.mean() or 1) for each in misfits]))
    caught = tallies[worst if found.group is None else found.group].totals["caught"][0]
    if model.is_spatial:
        effect = (
            "That seldom moves density much. See that the traps' usage is right, or try "
            'covariates = { g0 = ["time"] }'
        )
    elif model.is_resight:
        effect = 'That moves N little, but can widen its interval. Try time = "random"'
    elif model.occasion_covariates:
        effect = f'That tends to raise N a little. Try {evidence.model_with("t")}, time = "random"'
    else:
        way = "can move N either way" if model.has_behaviour else "tends to raise N a little"
        effect = f"That {way}. Try {evidence.model_with('t')}"
    warning = (
        f"Detection varies with time by more than {model.name} allows: from {caught.min():.0f} to "
        f"{caught.max():.0f} animals on an occasion ({worded(found.chance)}). {effect}."
    )
    return located(warning, found, tallies)
