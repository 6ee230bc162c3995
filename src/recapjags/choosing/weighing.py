"""One model's posterior, evidence and predictive score, wherever a worker puts it."""

import math
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from recapjags.arrays import Array, Draws
from recapjags.choosing.bridge import Estimate, by_bridge
from recapjags.engine import open_engine
from recapjags.errors import UnsupportedError
from recapjags.fitting.run import fit_problem
from recapjags.posterior.summarised import Outcome
from recapjags.problem import Problem
from recapjags.quadrature import Distribution, ExactPosterior
from recapjags.result import pointwise
from recapjags.result.arviz_bridge import smoothed_weights
from recapjags.result.checks import prior_terms
from recapjags.result.exact import checked_exact_posterior
from recapjags.result.fit import Fit
from recapjags.result.summary import scalars
from recapjags.spec import HalfNormal, Normal

Method = Literal["auto", "sampling"]
WIDTHS = {"half as wide": 0.5, "twice as wide": 2.0}
_SIZES = ("N", "N_group", "density", "N_region", "density_region")
_SCORED_DRAWS, _SCORED_SPATIAL_DRAWS = 1000, 300
# Priors that every model has cancel from a Bayes factor, near enough.
_COMMON, _COMMON_STEMS = ("N", "p", "g0", "sigma", "intercept"), ("covariate_", "abundance_")


@dataclass(frozen=True, eq=False)
class Weighed:
    """All that a choice needs of one model."""

    described: dict[str, object]
    """Its posterior, as `fit --json` or `exact --json` prints it."""
    method: str
    log_evidence: float
    error: float
    sizes: dict[str, Distribution]
    """Of N, and of the other quantities that are averaged."""
    checks: Sequence[Outcome]
    scores: Array | None
    """Each animal's log predictive chance, with it left out. None without each animal's record."""
    shifts: dict[str, float]
    """The change in log evidence if the priors on its effects had each of the `WIDTHS`."""


def weigh(problem: Problem, method: Method) -> tuple[Weighed, Fit | ExactPosterior]:
    posterior = _posterior(problem, method)
    if isinstance(posterior, ExactPosterior):
        how, estimate = "quadrature", Estimate(posterior.log_evidence, posterior.evidence_error)
        sizes = {k: v for k, v in posterior.distributions.items() if k in _SIZES}
    else:
        rng = np.random.default_rng(posterior.seed)
        how, estimate = "bridge sampling", by_bridge(problem, posterior.draws, rng)
        counts = {k: v for k, v in posterior.draws.items() if k in _SIZES}
        sizes = {name: _distribution(v) for name, v in scalars(counts, posterior.axes)}
        if problem.model.is_spatial and problem.is_grouped:
            # The total N grows with the buffers, so the models are set side by side by this.
            area = sum(part.area for part in problem.parts)
            sizes["density"] = _distribution(counts["N"] / area)
    scores, shifts = _scores(problem, posterior.draws), _shifts(problem, posterior.draws)
    found = Weighed(posterior.to_dict(), how, *estimate, sizes, posterior.checks, scores, shifts)
    return found, posterior


def _posterior(problem: Problem, method: Method) -> Fit | ExactPosterior:
    survey = problem.data.survey
    # On a full spatial survey, sampling is the quicker, and only it counts a region's animals.
    is_slow = survey and (
        survey.region is not None or survey.counts.size > 500 or problem.model.has_shape
    )
    if method == "auto" and not is_slow:
        with suppress(UnsupportedError):
            return checked_exact_posterior(problem)
    with closing(open_engine(1)) as engine:
        return fit_problem(problem, False, engine)


def _distribution(draws: Array) -> Distribution:
    values, counts = np.unique(draws, return_counts=True)
    if draws.dtype.kind != "i":
        return Distribution.from_points(values, counts)
    edges = np.union1d(values - 1, values).astype(float)
    probabilities = np.zeros(len(edges) - 1)
    probabilities[np.searchsorted(edges, values) - 1] = counts / counts.sum()
    return Distribution(edges, probabilities, whole=True)


def _scores(problem: Problem, draws: Draws) -> Array | None:
    """By Pareto-smoothed importance sampling."""
    if not pointwise.has_animals(problem):
        return None
    most = _SCORED_SPATIAL_DRAWS if problem.model.is_spatial else _SCORED_DRAWS
    every = -(-math.prod(draws["N"].shape[:2]) // most)
    table = pointwise.log_likelihood(problem, {k: v[:, ::every] for k, v in draws.items()})
    columns, which = np.unique(table.reshape(-1, table.shape[2]).T, axis=0, return_inverse=True)
    return np.array([special.logsumexp(each, b=smoothed_weights(-each)) for each in columns])[which]


def _shifts(problem: Problem, draws: Draws) -> dict[str, float]:
    """The evidence changes by the posterior mean of the new prior over the old."""
    count = math.prod(draws["N"].shape[:2])
    squares = np.zeros((count, 0))
    for key, uses in prior_terms.uses(problem, draws).items():
        is_by_occasion = key == "intercept" and problem.model.fixed_time
        if key in _COMMON or key.startswith(_COMMON_STEMS):
            uses = uses * is_by_occasion
        for prior, values in uses:
            if isinstance(prior, Normal | HalfNormal):
                own = -2 * prior_terms.log_density(prior, values, False).reshape(count, -1)
                squares = np.c_[squares, own[:, ~np.isnan(own[0])]]
    return {
        words: float(special.logsumexp(squares.sum(axis=1) * (1 - width**-2) / 2))
        - squares.shape[1] * math.log(width)
        - math.log(count)
        for words, width in WIDTHS.items()
    }
