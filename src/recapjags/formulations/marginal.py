import math
from typing import Any

from recapjags.formulations.base import GENERAL_MODELS, Formulation
from recapjags.formulations.scd2 import CONJUGATE_PRIORS
from recapjags.problem import Problem
from recapjags.spec import NegativeBinomial, Poisson


class Marginal(Formulation):
    name = "marginal"
    paper = "King et al. (2016), section 2.1.1"
    idea = "Integrate out every individual effect, and merge equal histories."
    models = (*GENERAL_MODELS, "resight")
    unbounded_priors = CONJUGATE_PRIORS
    settings = ("quadrature_points", "decorrelate")
    integrates = True
    warmup = 500

    def context(self, problem: Problem) -> dict[str, Any]:
        prior = problem.prior_on_n
        # With the bound far below the prior's mean, the chance of keeping within it underflows.
        is_cut_short = isinstance(prior, Poisson | NegativeBinomial) and prior.mean > (
            prior.max or math.inf
        )
        return {"draws_unseen": not (self.needs_bound(problem) or is_cut_short)}
