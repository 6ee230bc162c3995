"""The posterior of N by importance sampling, written from the model's definition alone.

It covers every closed model, so that agreeing formulations cannot all be wrong together.
"""

import numpy as np
from scipy import optimize, special, stats

NODES = np.linspace(-7, 7, 101)
WEIGHTS = stats.norm.pdf(NODES) / stats.norm.pdf(NODES).sum()


def continuous(prior):
    match prior["dist"]:
        case "normal":
            return stats.norm(prior["mean"], prior.get("sd") or prior["variance"] ** 0.5)
        case "beta":
            return stats.beta(prior["a"], prior["b"])
        case "uniform":
            return stats.uniform(prior["min"], prior["max"] - prior["min"])
        case "gamma":
            return stats.gamma(prior["shape"], scale=1 / prior["rate"])
        case "inverse_gamma":
            return stats.invgamma(prior["shape"], scale=prior["scale"])
        case "half_normal":
            return stats.halfnorm(scale=prior["sd"])


def log_prior_on_n(prior, sizes):
    match prior["dist"]:
        case "poisson":
            return stats.poisson.logpmf(sizes, prior["mean"])
        case "negative_binomial":
            size = prior["size"]
            return stats.nbinom.logpmf(sizes, size, size / (size + prior["mean"]))
        case "beta_binomial":
            return stats.betabinom.logpmf(sizes, prior["max"], prior["a"], prior["b"])
    exponent = {"jeffreys": 1, "uniform": 0}.get(prior["dist"], prior.get("exponent"))
    return -exponent * np.log(sizes)


class Oracle:
    def __init__(self, histories, model, priors):
        """A history has NaN where the animal was not at risk."""
        self.model, self.priors, self.occasions = model, priors, histories.shape[1]
        seen = len(histories)
        self.sizes = np.arange(seen, priors["N"].get("max", 40 * seen) + 1)
        self.log_ways = special.gammaln(self.sizes + 1) - special.gammaln(self.sizes - seen + 1)
        self.log_ways += log_prior_on_n(priors["N"], self.sizes)
        self.histories, self.counts = np.unique(
            np.nan_to_num(histories, nan=-1), axis=0, return_counts=True
        )
        probit = model.get("heterogeneity") == "probit-normal"
        self.link = special.ndtri if probit else special.logit
        self.log_p = special.log_ndtr if probit else special.log_expit

    def parameters(self, normals):
        """Turn independent standard normals, taken from an iterator, into draws from the prior."""

        def draw(key):
            prior = self.priors[key]
            if not isinstance(prior, dict):
                return np.full(1, prior)
            uniform = np.clip(special.ndtr(next(normals)), 1e-14, 1 - 1e-14)
            return continuous(prior).ppf(uniform)

        def level():
            return (
                self.link(draw("p").clip(1e-300, 1 - 1e-15))
                if "p" in self.priors
                else draw("intercept")
            )

        def sd(stem):
            if f"{stem}_variance" in self.priors:
                return np.sqrt(draw(f"{stem}_variance"))
            return draw(f"{stem}_sd") if f"{stem}_sd" in self.priors else np.zeros(1)

        is_mixture = self.model.get("heterogeneity") == "mixture"
        if is_mixture:
            # The classes hold the level, and each occasion shifts them all.
            levels = [np.zeros(1)] * self.occasions
            if "t" in self.model["name"]:
                spread = sd("time")
                levels = np.array([spread * next(normals) for _ in range(self.occasions)])
                levels -= levels.mean(axis=0) * (self.model.get("time") != "random")
        elif self.model.get("time") == "random":
            intercept, spread = level(), sd("time")
            levels = [intercept + spread * next(normals) for _ in range(self.occasions)]
        elif "t" in self.model["name"]:
            levels = [level() for _ in range(self.occasions)]
        else:
            levels = [intercept := level()] * self.occasions
        behaviour = draw("behaviour") if "behaviour" in self.priors else np.zeros(1)
        if "recapture" in self.priors:
            behaviour = self.link(draw("recapture").clip(1e-300, 1 - 1e-15)) - intercept
        if is_mixture:
            classes = range(self.model.get("classes", 2))
            effects = np.stack([level() for _ in classes], axis=1)
            masses = np.stack([-special.log_ndtr(next(normals)) for _ in classes], axis=1)
            weights = masses / masses.sum(axis=1, keepdims=True)
        elif "h" in self.model["name"]:
            effects, weights = sd("individual")[:, None] * NODES, WEIGHTS[None]
        else:
            effects, weights = np.zeros((1, 1)), np.ones((1, 1))
        return np.stack(levels, axis=1), behaviour, effects, weights

    def log_joint(self, points):
        """By point and by N."""
        levels, behaviour, effects, weights = self.parameters(iter(points.T))
        first = levels[:, :, None] + effects[:, None]
        again = first + behaviour[:, None, None]
        y, missed = self.histories == 1, 1.0 * (self.histories == 0)
        marked = y.cumsum(axis=1) - y > 0
        log_miss = self.log_p(-first)
        log_history = (
            (y * ~marked) @ self.log_p(first)
            + (missed * ~marked) @ log_miss
            + (1.0 * y * marked) @ self.log_p(again)
            + (missed * marked) @ self.log_p(-again)
        )
        seen = np.log((np.exp(log_history) * weights[:, None]).sum(axis=2) + 1e-300) @ self.counts
        unseen = np.log((np.exp(log_miss.sum(axis=1)) * weights).sum(axis=1) + 1e-300)
        rest = seen - (points**2).sum(axis=1) / 2
        return rest[:, None] + self.log_ways + np.outer(unseen, self.sizes - self.sizes[0])

    @property
    def dimension(self):
        counter = iter(np.zeros((200, 1)))
        self.parameters(counter)
        return 200 - len(list(counter))

    def posterior(self, draws=16000):
        """The values of N and their probabilities."""
        dimension = self.dimension
        mode = optimize.minimize(self._cost_and_slope, np.zeros(dimension), jac=True)
        centre, spread = mode.x, mode.hess_inv
        if self.model.get("heterogeneity") == "mixture":
            # It has a mode for each labelling, so the search starts as wide as the prior.
            centre, spread, draws = np.zeros(dimension), np.eye(dimension), 10 * draws
        for seed, size in enumerate((draws // 8, draws // 4, draws)):
            proposal = stats.multivariate_t(centre, 1.2 * spread, df=8, seed=seed)
            points = proposal.rvs(size).reshape(size, dimension)
            joint = np.vstack([self.log_joint(part) for part in np.array_split(points, 16)])
            joint -= proposal.logpdf(points)[:, None]
            joint = np.exp(joint - joint.max())
            weights = joint.sum(axis=1) / joint.sum()
            centre, spread = weights @ points, np.atleast_2d(np.cov(points.T, aweights=weights))
        assert 1 / (weights @ weights) > 4000, "too noisy to judge a sampler by"
        return self.sizes, joint.sum(axis=0) / joint.sum()

    def _cost_and_slope(self, point):
        nearby = point + np.vstack([np.zeros_like(point), 1e-6 * np.eye(len(point))])
        costs = -special.logsumexp(self.log_joint(nearby), axis=1)
        return costs[0], (costs[1:] - costs[0]) / 1e-6
