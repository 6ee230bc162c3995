"""Does N, density or a slope lean on a prior? By power scaling (Kallioinen et al. 2023)."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from recapjags.arrays import Array, Draws
from recapjags.result.arviz_bridge import ess, smoothed_weights
from recapjags.result.checks import prior_terms
from recapjags.result.checks.evidence import CannotTell, Evidence
from recapjags.result.labels import axes_of
from recapjags.result.summary import scalars
from recapjags.spec import Beta, Uniform

# How far a limit of the 95% interval may move when a prior's weight is halved, in posterior SDs.
_MOST_MOVEMENT = 0.4
# A long tail makes a small step a large change in N, so less is allowed if N moves by this share.
_LARGE_CHANGE, _MOST_MOVEMENT_IF_LARGE = 0.15, 0.2
_FEWEST_ANIMALS = 2
# Larger powers give wild weights, so a small step each way is taken and scaled up.
_POWERS = (1.2, 1 / 1.2)
_LIMITS = np.array([-1.96, 1.96])
_EDGE, _MOST_AT_EDGE = 0.05, 0.04
_FEWEST_EFFECTIVE, _MOST_DRAWS = 100, 20_000


class _Leaning(NamedTuple):
    movement: float
    """In SDs, less what Monte Carlo error could give."""
    target: str
    limits: Array
    weaker_limits: Array

    @property
    def matters(self) -> bool:
        if not self.target.startswith("N"):
            return self.movement > _MOST_MOVEMENT
        changes = np.abs(self.weaker_limits - self.limits)
        is_large = np.any(changes > _LARGE_CHANGE * self.limits)
        most = _MOST_MOVEMENT_IF_LARGE if is_large else _MOST_MOVEMENT
        return bool(self.movement > most and changes.max() >= _FEWEST_ANIMALS)


def judge(evidence: Evidence) -> list[str] | None:
    every = -(-math.prod(evidence.draws["N"].shape[:2]) // _MOST_DRAWS)
    draws = {name: values[:, ::every] for name, values in evidence.draws.items()}
    if not (uses := prior_terms.uses(evidence.problem, draws)):
        return None
    sizes = ["N"] if evidence.model.shares_detection else ["N", "N_group"]
    chosen = {k: v for k, v in draws.items() if k in sizes or "slope" in k.split("_")}
    targets = dict(scalars(chosen, axes_of(evidence.problem, chosen)))
    size = next(iter(targets.values()))
    effective = size.size if evidence.are_independent else ess(size)
    if effective < _FEWEST_EFFECTIVE:
        raise CannotTell(f"it needs {_FEWEST_EFFECTIVE} effective draws")
    scores = {name: _normal_scores(values.ravel()) for name, values in targets.items()}
    warnings = []
    for key, each in uses.items():
        of_probability = prior_terms.is_probability(evidence.problem, key)
        terms = (prior_terms.log_density(prior, values, of_probability) for prior, values in each)
        log_prior = np.nansum(np.hstack([term.reshape(size.size, -1) for term in terms]), axis=1)
        leanings = [x for x in _leanings(log_prior, targets, scores, effective) if x.matters]
        if pressed := _pressed_edge(
            key, each, of_probability, _normal_scores(size.ravel()), evidence
        ):
            warnings.append(pressed)
        elif leanings:
            worst = max(
                leanings, key=lambda x: (x.target == "N", x.target.startswith("N"), x.movement)
            )
            warnings.append(_worded(evidence, key, worst))
    return warnings


def _normal_scores(values: Array) -> Array:
    """Ranks on a normal scale, where a heavy tail cannot swamp a mean or an SD."""
    _, inverse, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray(special.ndtri((counts.cumsum() - counts / 2) / len(values))[inverse])


def _leanings(
    log_prior: Array, targets: Draws, scores: Draws, effective: float
) -> Iterator[_Leaning]:
    weights = [smoothed_weights((power - 1) * log_prior) for power in _POWERS]
    steps = math.log(2) / math.log(_POWERS[0] / _POWERS[1])
    noise = 2 * math.log(2) * float(log_prior.std()) / math.sqrt(effective)
    for name, z in scores.items():
        stronger, weaker = (w @ z + _LIMITS * math.sqrt(w @ (z - w @ z) ** 2) for w in weights)
        moves = steps * (weaker - stronger)
        limits = np.quantile(targets[name], special.ndtr([_LIMITS, _LIMITS + moves]))
        yield _Leaning(float(np.abs(moves).max()) - noise, name, *limits)


def _worded(evidence: Evidence, key: str, leaning: _Leaning) -> str:
    problem, (down, up) = evidence.problem, leaning.weaker_limits - leaning.limits
    target = evidence.answer if leaning.target == "N" else leaning.target
    side = int(abs(up) >= abs(down))
    before, after = leaning.limits[side], leaning.weaker_limits[side]
    change = f"from {before:.3g} to about {after:.2g}"
    if leaning.target.startswith("N"):
        share = max(abs(after / max(before, 1) - 1), 0.01)
        change = f"by about {share:.0%}" if share < 1 else "twofold or more"
    advice = f"State priors.{key} from what you know, or try a simpler model"
    is_of_detection = key != "N" and not key.startswith("abundance")
    if problem.is_grouped and not problem.model.shares_detection and is_of_detection:
        advice = 'Try detection = "pooled", so that the groups inform each other'
    elif key == "p" and problem.model.has_occasion_levels and problem.priors.p == Beta(a=1, b=1):
        advice = 'Each occasion adds a copy of it; try the default, or time = "random"'
    return (
        f"The estimate of {target} leans on the prior on {key}, {getattr(problem.priors, key)}: "
        f"one half as strong would {'raise' if after > before else 'lower'} its "
        f"{('lower', 'upper')[side]} limit {change}. {advice}."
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
