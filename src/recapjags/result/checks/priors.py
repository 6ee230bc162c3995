"""Does N, density or a slope lean on a prior? By power scaling (Kallioinen et al. 2024)."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from recapjags.arrays import Array
from recapjags.result.arviz_bridge import ess, smoothed_weights
from recapjags.result.checks import prior_terms
from recapjags.result.checks.evidence import CannotTell, Evidence
from recapjags.result.labels import axes_of
from recapjags.result.summary import scalars
from recapjags.spec import Uniform

MOST_MOVEMENT = 0.6
"""Of a limit of the 95% interval, in posterior SDs, when a prior's weight is halved."""
# Larger powers give wild weights, so a small step each way is taken and scaled up.
_POWERS = (1.2, 1 / 1.2)
_EDGE, _MOST_AT_EDGE = 0.05, 0.04
_FEWEST_EFFECTIVE, _MOST_DRAWS = 100, 20_000


class _Leaning(NamedTuple):
    movement: float
    target: str
    shift: float
    widening: float


def judge(evidence: Evidence) -> list[str] | None:
    every = -(-math.prod(evidence.draws["N"].shape[:2]) // _MOST_DRAWS)
    draws = {name: values[:, ::every] for name, values in evidence.draws.items()}
    if not (uses := prior_terms.uses(evidence.problem, draws)):
        return None
    chosen = {k: v for k, v in draws.items() if k == "N" or "slope" in k.split("_")}
    targets = dict(scalars(chosen, axes_of(evidence.problem, chosen)))
    size = next(iter(targets.values()))
    effective = size.size if evidence.are_independent else ess(size)
    if effective < _FEWEST_EFFECTIVE:
        raise CannotTell(f"it needs {_FEWEST_EFFECTIVE} effective draws")
    scores = {name: _normal_scores(values.ravel()) for name, values in targets.items()}
    count, warnings = math.prod(draws["N"].shape[:2]), []
    for key, each in uses.items():
        of_probability = prior_terms.is_probability(evidence.problem, key)
        terms = (prior_terms.log_density(prior, values, of_probability) for prior, values in each)
        log_prior = np.sum([term.reshape(count, -1).sum(axis=1) for term in terms], axis=0)
        leaning = _leaning(log_prior, scores, effective)
        if pressed := _pressed_edge(
            key, each, of_probability, next(iter(scores.values())), evidence
        ):
            warnings.append(pressed)
        elif leaning.movement > MOST_MOVEMENT:
            warnings.append(_worded(evidence, key, leaning))
    return warnings


def _normal_scores(values: Array) -> Array:
    """Ranks on a normal scale, where a heavy tail cannot swamp a mean or an SD."""
    _, inverse, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray(special.ndtri((counts.cumsum() - counts / 2) / len(values))[inverse])


def _leaning(log_prior: Array, scores: dict[str, Array], effective: float) -> _Leaning:
    """The target that moves most: N, if it moves enough to be warned of."""
    if np.ptp(log_prior) < 1e-6:
        return _Leaning(0, "N", 0, 0)
    stronger, weaker = (smoothed_weights((power - 1) * log_prior) for power in _POWERS)
    steps = math.log(2) / math.log(_POWERS[0] / _POWERS[1])
    noise = 2 * math.log(2) * float(log_prior.std()) / math.sqrt(effective)
    found = []
    for name, z in scores.items():
        (mean, sd), (weak_mean, weak_sd) = (
            (w @ z, math.sqrt(w @ (z - w @ z) ** 2)) for w in (stronger, weaker)
        )
        shift, widening = steps * (weak_mean - mean), 1.96 * steps * (weak_sd - sd)
        found.append(_Leaning(abs(shift) + abs(widening) - noise, name, shift, widening))
    return found[0] if found[0].movement > MOST_MOVEMENT else max(found)


def _worded(evidence: Evidence, key: str, leaning: _Leaning) -> str:
    problem = evidence.problem
    target = evidence.answer if leaning.target == "N" else leaning.target
    effect = "widen its interval" if leaning.widening > 0 else "narrow its interval"
    if abs(leaning.shift) > abs(leaning.widening) / 2:
        effect = "raise it" if leaning.shift > 0 else "lower it"
    advice = f"State priors.{key} from what you know, or try a simpler model"
    is_of_detection = key != "N" and not key.startswith("abundance")
    if problem.is_grouped and not problem.model.shares_detection and is_of_detection:
        advice = 'Try detection = "pooled", so that the groups inform each other'
    elif key == "p" and problem.model.fixed_time and not problem.model.has_behaviour:
        advice = 'Each occasion adds a copy of it; try the default, or time = "random"'
    moved = abs(leaning.shift) + abs(leaning.widening)
    return (
        f"The estimate of {target} leans on the prior on {key}, {getattr(problem.priors, key)}: one half as strong "
        f"would {effect}, moving a limit by about {moved:.1f} SD. {advice}."
    )


def _pressed_edge(
    key: str, uses: list[prior_terms.Use], of_probability: bool, size: Array, evidence: Evidence
) -> str | None:
    """No power changes a uniform prior, so its edges are looked at directly."""
    is_signed = key.endswith(("intercept", "behaviour", "slope", "mean"))
    for prior, values in uses:
        if not isinstance(prior, Uniform):
            continue
        place = ((values - prior.min) / (prior.max - prior.min)).reshape(len(size), -1)
        edges = {
            "min": (1 - place, is_signed or prior.min > 0),
            "max": (place, not of_probability or prior.max < 1),
        }
        for edge, (nearness, is_chosen) in edges.items():
            shares = (nearness > 1 - _EDGE).mean(axis=0)
            if is_chosen and shares.max() > _MOST_AT_EDGE:
                way = "raise" if np.cov(nearness[:, shares.argmax()], size)[0, 1] > 0 else "lower"
                return (
                    f"The posterior leans on the prior on {key}, {prior}: {shares.max():.0%} of "
                    f"the draws lie close to its {edge}, and more room would probably {way} "
                    f"{evidence.answer}. Widen priors.{key}, unless that limit is a fact."
                )
    return None
