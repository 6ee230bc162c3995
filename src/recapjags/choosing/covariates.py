"""The evidence for animals' covariates alone, as if they had nothing to do with detection.

A model without them is taken to say that of them, so that both describe the same data.
"""

import math

import numpy as np
from scipy import special

from recapjags.arrays import Array
from recapjags.choosing.blocks import from_normal
from recapjags.choosing.parameters import mix_of
from recapjags.models import Observation
from recapjags.quadrature.axes import tails
from recapjags.spec import Fixed, Prior


def log_evidence(observations: list[Observation]) -> float:
    """Of groups whose covariates have one distribution."""
    total = 0.0
    for columns in zip(*map(mix_of, observations), strict=True):
        (covariate, _, worth), values = columns[0], np.concatenate([c[1] for c in columns])
        values = values[~np.isnan(values)]
        if covariate.levels:
            counts = np.bincount(values.astype(int) - 1, minlength=len(covariate.levels))
            total += _log_beta(counts + worth) - _log_beta(0 * counts + worth)
        elif len(values):
            total += _log_normal_evidence(values, observations[0])
    return total


def _log_beta(counts: Array) -> float:
    return float(special.gammaln(counts).sum() - special.gammaln(counts.sum()))


def _log_normal_evidence(values: Array, observation: Observation) -> float:
    count, mean, sd = len(values), values.mean(), max(values.std(), 1e-3)
    steps = np.linspace(-12, 12, 400) / math.sqrt(count)
    means, of_means = _cells(observation.priors.given()["covariate_mean"], mean + sd * steps)
    sds, of_sds = _cells(observation.priors.given()["covariate_sd"], sd * np.exp(steps))
    squares = count * (values.var() + (means[:, None] - mean) ** 2)
    terms = -squares / (2 * sds**2) - count * np.log(sds)
    return float(special.logsumexp(terms, b=np.outer(of_means, of_sds)))


def _cells(prior: Prior, likely: Array) -> tuple[Array, Array]:
    """Middles and prior masses, of cells that resolve both the prior and these values."""
    if isinstance(prior, Fixed):
        return np.array([prior.value]), np.ones(1)
    own = from_normal(prior, np.linspace(-7, 7, 400))
    edges = np.union1d(own, likely.clip(own[0], own[-1]))
    return (edges[1:] + edges[:-1]) / 2, np.diff(tails(prior, edges)[0]).clip(min=0)
