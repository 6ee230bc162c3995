"""A population's mix of covariates: from the model's nodes to the file's units, and back."""

import numpy as np

from recapjags.arrays import Array, Draws, Nodes
from recapjags.readers.covariates import Covariate, safe_names
from recapjags.spec import Fixed, Priors


def level_names(stem: str, covariate: Covariate) -> list[str]:
    return [f"{stem}_{covariate.name}_{label}" for label in safe_names(list(covariate.levels))]


def report(covariate: Covariate, draws: Draws, priors: Priors, sizes: Array | None = None) -> Draws:
    """Given the groups' `sizes`, the mix of all their animals together."""
    node, name = covariate.node, covariate.name
    weights = None if sizes is None else sizes / sizes.sum(axis=2, keepdims=True)

    def average(values: Array) -> Array:
        return values if weights is None else np.asarray((values * weights).sum(axis=2))

    def moments(mean: Array, sd: Array) -> tuple[Array, Array]:
        if weights is None:
            return mean, sd
        return average(mean), np.sqrt(average(sd**2 + (mean - average(mean)[..., None]) ** 2))

    if covariate.levels:
        names = enumerate(level_names("share", covariate))
        return {each: average(draws[f"{node}_share"][..., k]) for k, each in names}
    normal = covariate.logarithm or covariate
    mean, sd = normal.restored(draws[f"{node}_mean"]), normal.scale * draws[f"{node}_sd"]
    free = [not isinstance(prior, Fixed) for prior in (priors.covariate_mean, priors.covariate_sd)]
    pairs = zip(_normal_names(covariate), moments(mean, sd), free, strict=True)
    found = {key: values for key, values, is_free in pairs if is_free}
    if covariate.logarithm and found:
        # Beyond this the variance overflows. Only a group with no captures strays there.
        variance = np.minimum(sd**2, 150)
        size = np.exp(mean + variance / 2)
        own = moments(size, size * np.sqrt(np.expm1(variance)))
        found = {f"mean_{name}": own[0], f"sd_{name}": own[1]} | found
    return found


def _normal_names(covariate: Covariate) -> list[str]:
    stems = ("meanlog", "sdlog") if covariate.logarithm else ("mean", "sd")
    return [f"{stem}_{covariate.name}" for stem in stems]


def as_nodes(covariate: Covariate, reported: Nodes, priors: Priors) -> Nodes:
    """The model's nodes, from reported values. A group's own values come before the whole's."""

    def own(name: str) -> Array:
        return np.asarray(reported.get(f"{name}_group", reported.get(name)))

    node = covariate.node
    if covariate.levels:
        return {f"{node}_share": np.stack([own(n) for n in level_names("share", covariate)], -1)}
    normal, (mean_name, sd_name) = covariate.logarithm or covariate, _normal_names(covariate)
    mean, sd = priors.covariate_mean, priors.covariate_sd
    return {
        f"{node}_mean": (
            mean.value if isinstance(mean, Fixed) else normal.standardised(own(mean_name))
        ),
        f"{node}_sd": sd.value if isinstance(sd, Fixed) else own(sd_name) / normal.scale,
    }


def log_density(covariate: Covariate, values: Array, nodes: Nodes) -> Array:
    """Of these values in the population, as the model's nodes hold them."""
    node = covariate.node
    if covariate.levels:
        return np.asarray(np.log(nodes[f"{node}_share"][values.astype(int) - 1] + 1e-300))
    sd = nodes[f"{node}_sd"]
    return np.asarray(-(((values - nodes[f"{node}_mean"]) / sd) ** 2) / 2 - np.log(sd))
