"""Do the groups' sizes keep as close to their regression as Poisson counts would?"""

import numpy as np

from recapjags.arrays import Array
from recapjags.result.checks.evidence import Evidence
from recapjags.result.checks.surprise import LEVEL, worded
from recapjags.spec import LogLinear


def judge(evidence: Evidence) -> list[str] | None:
    problem, prior = evidence.problem, evidence.problem.priors.N
    if not isinstance(prior, LogLinear) or prior.random_effect:
        return None

    def parameter(node: str, key: str) -> Array:
        if node in evidence.draws:
            return evidence.draws[node].reshape(-1, 1)
        return np.full((1, 1), getattr(problem.priors, key).value)

    log_means = parameter("abundance_intercept", "abundance_intercept")
    for covariate, values in problem.group_covariates:
        slope = parameter(f"abundance_{covariate.name}_slope", "abundance_slope")
        log_means = log_means + slope * values
    areas = np.array([part.area if problem.model.is_spatial else 1 for part in problem.parts])
    sizes = evidence.draws["N_group"].reshape(-1, len(areas))
    means = np.broadcast_to(np.exp(log_means) * areas / areas.mean(), sizes.shape)
    replicates = np.random.default_rng(0).poisson(means)
    observed, replicated = (np.sqrt(each) - np.sqrt(means) for each in (sizes, replicates))
    chance = float(np.mean((replicated**2).sum(axis=1) >= (observed**2).sum(axis=1)))
    if chance >= LEVEL:
        return []
    worst = int(np.abs(observed.mean(axis=0)).argmax())
    way = "high" if observed[:, worst].mean() < 0 else "low"
    return [
        f"The groups' sizes scatter more than log_linear's Poisson allows ({worded(chance)}), so "
        f"N is probably too {way} in {problem.parts[worst].label!r}, and any slope too sure. Add "
        "random_effect = true to priors.N."
    ]
