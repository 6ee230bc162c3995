from typing import Any

from recapjags.arrays import Nodes
from recapjags.formulations.base import Formulation, Rows
from recapjags.problem import Problem
from recapjags.spec import Beta, BetaBinomial, Jeffreys, Power, PriorOnN, UniformN


def _switch_prior(prior: PriorOnN) -> Beta | None:
    """The prior on psi that induces this prior on N."""
    match prior:
        case BetaBinomial():
            return Beta(a=prior.a, b=prior.b)
        case UniformN() | Power(exponent=0):
            return Beta(a=1, b=1)
        case Jeffreys() | Power(exponent=1):
            return Beta(a=0.001, b=1)
    return None


class RoyleDorazioLink(Formulation):
    name = "rdl"
    paper = "Royle, Dorazio and Link (2007)"
    idea = "Pad the data to M rows, give each a switch, and count the switches."
    priors_on_n = ("jeffreys", "uniform", "beta_binomial")
    augments = True
    drags = (6, 70)
    warmup = 2000

    def prior_refusal(self, prior: PriorOnN) -> str | None:
        if _switch_prior(prior):
            return None
        return (
            f"{super().prior_refusal(prior)}, as it has no node N to give a prior: "
            "N is a count of switches, and so beta-binomial"
        )

    def context(self, problem: Problem) -> dict[str, Any]:
        return {"switch_prior": _switch_prior(problem.prior_on_n)}

    def data(self, problem: Problem, rows: Rows) -> Nodes:
        return super().data(problem, rows) | rows.switch_data()

    def start(self, rows: Rows, unseen: int) -> Nodes:
        return rows.switch_start(unseen)
