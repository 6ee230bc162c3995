from recapjags.formulations.base import Formulation
from recapjags.problem import Problem

CONJUGATE_PRIORS = ("jeffreys", "uniform", "poisson", "negative_binomial")


class SemiComplete2(Formulation):
    name = "scd2"
    paper = "King et al. (2016), equation 3.3"
    idea = "Condition on being seen, then draw the number unseen."
    priors_on_n = CONJUGATE_PRIORS
    unbounded_priors = CONJUGATE_PRIORS
    settings = ("quadrature_points",)

    def refusal(self, problem: Problem) -> str | None:
        reason = super().refusal(problem)
        return reason and f"{reason}, as the number unseen then has no standard distribution"
