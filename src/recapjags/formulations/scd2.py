from recapjags.formulations.base import Formulation
from recapjags.spec import PriorOnN

CONJUGATE_PRIORS = ("jeffreys", "uniform", "poisson", "negative_binomial", "log_linear")


class SemiComplete2(Formulation):
    name = "scd2"
    paper = "King et al. (2016), equation 3.3"
    idea = "Condition on being seen, then draw the number unseen."
    priors_on_n = CONJUGATE_PRIORS
    unbounded_priors = CONJUGATE_PRIORS
    settings = ("quadrature_points",)

    def prior_refusal(self, prior: PriorOnN) -> str | None:
        reason = super().prior_refusal(prior)
        return reason and f"{reason}, as the number unseen then has no standard distribution"
