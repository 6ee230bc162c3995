"""Starting values that respect a prior."""

import numpy as np

from recapjags.arrays import Array, Nodes
from recapjags.spec import Prior, Priors


def within(prior: Prior, guess: float | Array) -> Array:
    """Move a guess out of the prior's far tails."""
    if prior.is_spiked:
        # It is so vague that its own quantiles are the extreme values.
        return np.asarray(np.clip(guess, 1e-6, 1 - 1e-6), dtype=float)
    return np.asarray(np.clip(guess, prior.quantile(0.001), prior.quantile(0.999)), dtype=float)


def start_sd(priors: Priors, stem: str, guess: float) -> Nodes:
    """Of a random effect, whose prior is on its SD or its variance."""
    sd, variance = getattr(priors, f"{stem}_sd"), getattr(priors, f"{stem}_variance")
    return {f"{stem}_sd": within(sd, guess) if sd else np.sqrt(within(variance, guess**2))}


def sd_quantile(priors: Priors, probability: float) -> float:
    """Of the prior on the individual effects' SD."""
    if priors.individual_sd is not None:
        return priors.individual_sd.quantile(probability)
    assert priors.individual_variance is not None
    return float(np.sqrt(priors.individual_variance.quantile(probability)))
