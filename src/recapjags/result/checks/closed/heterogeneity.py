"""Do some animals turn up more often than chance allows?"""

import numpy as np

from recapjags.result.checks.evidence import CannotTell, Evidence
from recapjags.result.checks.surprise import LEVEL, chance_of_more, strongest, worded
from recapjags.result.checks.tallies import located


def judge(evidence: Evidence) -> list[str] | None:
    model = evidence.model
    if model.has_heterogeneity:
        return None
    evidence.require_recaptures()
    tallies = evidence.tallies_with("pairs", "how often each animal was caught")
    # Given the waits, a response to the first capture does not pass for heterogeneity.
    pairs = [each.unexplained("pairs", "waits") for each in tallies]
    if not np.any(pairs):
        raise CannotTell("these data leave it no room to show")
    if (found := strongest(pairs, chance_of_more)).chance >= LEVEL:
        return []
    if model.is_spatial:
        effect = "density is probably too low. Try a class, such as sex, in model.covariates"
    elif model.is_resight:
        effect = (
            "the interval is too narrow, and N probably too low if marks can be missed. Try "
            f'heterogeneity = "{model.normal_variation}"'
        )
    else:
        effect = f"N is probably too low. Try {evidence.model_with('h')}"
    warning = (
        f"Animals differ in how often they were detected by more than {model.name} allows "
        f"({worded(found.chance)}). That is heterogeneity, so {effect}."
    )
    return located(warning, found, tallies)
