"""An exact posterior, judged by the same checks as a sampled one."""

from dataclasses import replace

from recapjags.problem import Problem
from recapjags.quadrature import ExactPosterior, exact_posterior
from recapjags.result.checks import run_checks


def checked_exact_posterior(problem: Problem) -> ExactPosterior:
    posterior = exact_posterior(problem)
    return replace(posterior, checks=run_checks(problem, posterior.draws, are_independent=True))
