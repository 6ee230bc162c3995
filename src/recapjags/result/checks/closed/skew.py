"""Is a covariate that is modelled as normal plainly skewed?"""

import math

import numpy as np
from scipy import special

from recapjags.arrays import Array
from recapjags.readers.covariates import Covariate, column_of
from recapjags.result.checks.evidence import Evidence

_SKEW = 0.5
_STANDARD_ERRORS = 2.8
_SHARE_BELOW_ZERO = 0.05


def judge(evidence: Evidence) -> list[str] | None:
    normal = [c for c in evidence.problem.animal_covariates if not (c.levels or c.logarithm)]
    if not normal:
        return None
    return [warning for covariate in normal if (warning := _warning(evidence, covariate))]


def _warning(evidence: Evidence, covariate: Covariate) -> str | None:
    heading, raw = covariate.heading, Covariate(covariate.heading, covariate.name)
    columns = (raw.values(column_of(g.problem.data, heading) or []) for g in evidence.groups)
    by_group = [kept for column in columns if len(kept := column[~np.isnan(column)])]
    values = np.concatenate(by_group)
    skew = _skew(np.concatenate([each - each.mean() for each in by_group]))
    is_skewed = abs(skew) > max(_SKEW, _STANDARD_ERRORS * math.sqrt(6 / (len(values) + 5)))
    means, sds = (evidence.draws.get(f"{stem}_{covariate.name}") for stem in ("mean", "sd"))
    below_zero = 0.0
    if values.min() >= 0 and means is not None and sds is not None:
        below_zero = float(np.median(special.ndtr(-means / sds), axis=(0, 1)).max())
    if not (is_skewed or (below_zero > _SHARE_BELOW_ZERO and skew > _SKEW)):
        return None
    seen = f"{heading} is skewed ({skew:.1f}) but is modelled as normal"
    if below_zero > 0.01:
        seen += f", which makes it negative in {below_zero:.0%} of the animals"
    slope = float(np.median(evidence.draws.get(f"slope_{covariate.name}", 0)))
    # The normal's tail is too long on the skewed covariate's short side.
    way = "high" if slope * skew >= 0 else "low"
    advice = f"Add {heading} to model.lognormal"
    if skew < 0 or values.min() <= 0:
        advice = "Transform it, or cut it into levels"
    return f"The covariate {seen}, so N is probably too {way}. {advice}."


def _skew(centred: Array) -> float:
    return float(np.mean(centred**3) / centred.std() ** 3) if centred.any() else 0
