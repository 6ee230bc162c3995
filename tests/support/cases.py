"""Small studies, and the check that holds a fit against the true posterior."""

import json

import numpy as np
from scipy import special

import recapjags
from recapjags.building.builder import Builder
from recapjags.formulations import supporting
from recapjags.language.dialects import get_dialect
from recapjags.problem import Problem
from recapjags.quadrature import Distribution
from recapjags.verification.agreement import scores

from support.oracle import Oracle

MODELS = ["M0", "Mt", "Mb", "Mtb", "Mh", "Mth", "Mbh", "Mtbh"]
GENERAL = ["durban-elston", "rdl", "schofield-barker", "scd1", "scd2", "marginal"]


def simulate(size, levels, sd=0.7, behaviour=0.5, seed=0):
    rng = np.random.default_rng(seed)
    effects, histories = rng.normal(0, sd, size), np.zeros((size, len(levels)), dtype=int)
    for t, level in enumerate(levels):
        p = special.expit(level + effects + behaviour * histories.any(axis=1))
        histories[:, t] = rng.random(size) < p
    return histories[histories.any(axis=1)]


SMALL = simulate(28, [-1.0, -0.2, -0.8, -0.4])


def spec(model="M0", histories=SMALL, formulation=None, sampling=None, **priors):
    return {
        "data": histories,
        "model": {"name": model} if isinstance(model, str) else model,
        "priors": {"N": {"dist": "jeffreys", "max": 55}} | priors,
        "formulation": formulation or {},
        "sampling": {"seed": 1, "chains": 2, "cores": 1, "warmup": 300} | (sampling or {}),
    }


def sample(case, formulation, ess=400):
    """A run with at least this many effective draws of N."""
    case = case | {"sampling": case["sampling"] | {"target_ess": ess}}
    fit = recapjags.fit(case, formulation=formulation)
    assert fit.convergence.ess >= ess
    return fit


def as_distribution(sizes, probabilities):
    return Distribution(np.r_[sizes[0] - 1, sizes], probabilities, whole=True)


_truths = {}


def truth(fit, histories=None):
    histories = fit.problem.data.histories if histories is None else histories
    model = fit.spec.model.model_dump(exclude_none=True)
    key = json.dumps([histories.tolist(), model, fit.priors])
    if key not in _truths:
        _truths[key] = as_distribution(*Oracle(histories, model, fit.priors).posterior())
    return _truths[key]


def disagreements(fit, posterior=None):
    found = scores(fit.draws["N"], posterior or truth(fit))
    return [score for score in found if not score.agrees]


def agree(first, second, *names):
    """Whether two fits have the same means, to within four Monte Carlo standard errors."""
    rows = [(first.rows[name], second.rows[name]) for name in names or first.rows]
    return all(abs(a["mean"] - b["mean"]) < 4 * np.hypot(a["mcse"], b["mcse"]) for a, b in rows)


def failed(posterior):
    return [check.name for check in posterior.checks if check.passed is False]


def warning_of(posterior, name):
    """What a check that must have failed said."""
    (check,) = [check for check in posterior.checks if check.name == name]
    assert check.passed is False
    assert set(check.warnings) <= set(posterior.warnings)
    return " ".join(check.warnings)


def builders(case, dialect="jags"):
    """One for each formulation that can express the case."""
    for name in supporting(Problem.from_spec(recapjags.load_spec(case))):
        problem = Problem.from_spec(recapjags.load_spec(case, formulation=name))
        yield Builder(problem, get_dialect(dialect))
