"""Starting values that respect a prior, under the node names of `parts/priors.bug.j2`."""

import numpy as np

from recapjags.arrays import Array, Nodes
from recapjags.spec import Prior


def within(prior: Prior, guess: float | Array) -> Array:
    """Move a guess out of the prior's far tails."""
    if prior.is_spiked:
        # It is so vague that its own quantiles are the extreme values.
        return np.asarray(np.clip(guess, 1e-6, 1 - 1e-6), dtype=float)
    return np.asarray(np.clip(guess, prior.quantile(0.001), prior.quantile(0.999)), dtype=float)


def positive_nodes(name: str, value: Array) -> Nodes:
    """A positive parameter, under each name by which its prior may sample it."""
    return {name: value, f"{name}_signed": value, f"{name}_inverse": 1 / value}


def scale_nodes(stem: str, sd: Prior | None, variance: Prior | None, guess: float) -> Nodes:
    """The spread of a random effect, from a guess at its SD."""
    if sd is not None:
        value = within(sd, guess)
    else:
        assert variance is not None
        value = np.sqrt(within(variance, guess**2))
    return (
        positive_nodes(f"{stem}_sd", value)
        | positive_nodes(f"{stem}_variance", value**2)
        | {f"{stem}_precision": value**-2}
    )


def sd_quantile(sd: Prior | None, variance: Prior | None, probability: float) -> float:
    if sd is not None:
        return sd.quantile(probability)
    assert variance is not None
    return float(np.sqrt(variance.quantile(probability)))
