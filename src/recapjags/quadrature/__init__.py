"""Exact posteriors, with no MCMC. Shares no likelihood code with the templates."""

from collections.abc import Callable
from functools import partial

import numpy as np

from recapjags.errors import UnsupportedError
from recapjags.problem import Problem
from recapjags.quadrature import heterogeneous, homogeneous, resight, spatial
from recapjags.quadrature.posterior import Distribution, ExactPosterior, Solution

__all__ = ["Distribution", "ExactPosterior", "exact_posterior", "has_exact_posterior"]

_TOLERANCE = 5e-4
_FINEST = 8
_DRAWS = 3000


def exact_posterior(problem: Problem) -> ExactPosterior:
    """Integrate on ever finer grids, until the answer stops changing."""
    solve = _solver(problem)
    previous, fineness = solve(1), 2
    while fineness <= _FINEST:
        current = solve(fineness)
        error = current.distributions["N"].distance(previous.distributions["N"])
        if error < _TOLERANCE:
            draws = current.sample(np.random.default_rng(0), _DRAWS)
            chain = {name: values[None] for name, values in draws.items()}
            evidence = current.log_evidence, abs(current.log_evidence - previous.log_evidence)
            return ExactPosterior(problem, current.distributions, error, chain, (), *evidence)
        previous, fineness = current, 2 * fineness
    raise UnsupportedError(
        f"The quadrature did not settle: its finest grids differ by {error:.1g}. "
        "Tighter priors, or a smaller priors.N.max, would help."
    )


def has_exact_posterior(problem: Problem) -> bool:
    try:
        _solver(problem)
    except UnsupportedError:
        return False
    return True


def _solver(problem: Problem) -> Callable[[int], Solution]:
    model = problem.model
    if problem.is_grouped:
        raise UnsupportedError("The exact posterior is for one group at a time.")
    varies = model.varies.of_detection or model.varies.density
    if model.covariates or model.occasion_covariates or varies:
        raise UnsupportedError(
            "Covariates bring too many linked parameters to integrate on a grid."
        )
    if model.is_spatial:
        return spatial.Solver(problem)
    if model.is_resight and not model.has_time:
        return partial(resight.solve, problem)
    if model.name in ("M0", "Mt", "Mb", "removal") and not model.random_time:
        return partial(homogeneous.solve, problem)
    if model.name == "Mh" and not model.is_mixture:
        return partial(heterogeneous.solve, problem)
    kind: str = "A finite mixture" if model.is_mixture else model.name
    kind += " with these occasion effects" if model.name in ("Mt", "resight") else ""
    raise UnsupportedError(
        f"{kind} has too many linked parameters to integrate on a grid. There is an exact "
        "posterior for M0, Mb, Mt with fixed occasion effects, Mh with normal or beta "
        "heterogeneity, removal, secr, and resight with no occasion effects. To check another "
        "model, fit it in two formulations."
    )
