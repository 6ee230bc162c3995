from typing import Any

import numpy as np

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
    warmup = 2000

    def refusal(self, problem: Problem) -> str | None:
        if _switch_prior(problem.prior_on_n):
            return None
        return f"{super().refusal(problem)}, as a count of switches is always beta-binomial"

    def context(self, problem: Problem) -> dict[str, Any]:
        return {"switch_prior": _switch_prior(problem.prior_on_n)}

    def data(self, problem: Problem, rows: Rows) -> Nodes:
        return super().data(problem, rows) | {"z": rows.flags(np.nan)}

    def start(self, rows: Rows, unseen: int) -> Nodes:
        switches = rows.flags(0)
        switches[: rows.seen + unseen] = 1
        psi = switches.sum() / (len(switches) + 1)
        switches[: rows.seen] = np.nan
        return {"z": switches, "psi": psi}
