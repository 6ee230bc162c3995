"""M0, Mt, Mb and removal: in closed form under beta priors, and by quadrature under others."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from recapjags.arrays import Array, Nodes
from recapjags.problem import Problem
from recapjags.quadrature.axes import link_axis
from recapjags.quadrature.grid import NO_AXIS, integrate
from recapjags.quadrature.posterior import Solution
from recapjags.quadrature.sizes import Sizes
from recapjags.readers import known
from recapjags.spec import Beta, Prior


def solve(problem: Problem, fineness: int) -> Solution:
    data, priors, model = problem.data, problem.priors, problem.model
    sizes = Sizes.of(problem, fineness)
    if priors.behaviour is not None:
        return _shifted_recapture(problem, sizes, fineness)
    if data.pass_effort is not None:
        return _unequal_effort(problem, sizes, fineness)
    level = _Level(priors.intercept, priors.p, fineness)
    recapture = _Level(None, priors.recapture, fineness)
    log_likelihood = sum(level.log_average(*each) for each in _binomials(problem, sizes.values))
    size = sizes.distribution(sizes.log_weights + log_likelihood)

    def sample(rng: np.random.Generator, count: int) -> Nodes:
        drawn = size.sample(rng, count)
        levels = [level.sample(rng, *each) for each in _binomials(problem, drawn)]
        intercept = np.column_stack(levels) if model.has_time else levels[0]
        if not model.has_behaviour:
            return _named(drawn, intercept)
        again, missed = _recaptures(problem)
        marked = recapture.sample(rng, again, np.full(count, missed))
        return _named(drawn, intercept, marked - intercept)

    evidence = special.logsumexp(sizes.log_weights + log_likelihood)
    if model.has_behaviour:
        again, missed = _recaptures(problem)
        evidence += recapture.log_average(again, np.array([missed]))[0]
    return Solution({"N": size}, sample, float(evidence))


def _named(size: Array, intercept: Array, shift: Array | None = None) -> Nodes:
    found = {"N": size, "p": special.expit(intercept), "intercept": intercept}
    if shift is None:
        return found
    return found | {"recapture": special.expit(intercept + shift), "behaviour": shift}


def _binomials(problem: Problem, sizes: Array) -> list[tuple[int, Array]]:
    """For each p, its hits, and its misses at each N."""
    data, unseen = problem.data, sizes - problem.data.individuals
    if problem.model.has_time:
        pairs = zip(known(data.caught), data.at_risk.sum(axis=0), strict=True)
        return [(caught, at_risk - caught + unseen) for caught, at_risk in pairs]
    if problem.model.has_behaviour:
        return [(data.individuals, _waited(problem) + data.occasions * unseen)]
    return [(data.captures, data.at_risk.sum() - data.captures + data.occasions * unseen)]


def _waited(problem: Problem) -> int:
    """The misses of the animals seen, before their first captures."""
    data = problem.data
    if data.histories is not None:
        return int(data.at_risk[data.histories.cumsum(axis=1) == 0].sum())
    return int((known(data.caught) - known(data.recaptured)) @ np.arange(data.occasions))


def _recaptures(problem: Problem) -> tuple[int, int]:
    """The hits and the misses of marked animals."""
    data = problem.data
    missed = data.at_risk.sum() - data.captures - _waited(problem)
    return data.captures - data.individuals, missed


@dataclass(frozen=True)
class _Level:
    """A probability, with a prior on it or on its logit."""

    on_link: Prior | None
    on_probability: Prior | None
    fineness: int

    def log_average(self, hits: int, misses: Array) -> Array:
        """p^hits (1 - p)^misses, averaged over the prior. An improper one is not normalised."""
        if isinstance(prior := self.on_probability, Beta):
            whole = special.betaln(prior.a, prior.b) if prior.a else 0
            return np.asarray(special.betaln(prior.a + hits, prior.b + misses) - whole)
        x, base = self._cells(hits)
        log_miss = special.log_expit(-x)
        pieces = np.array_split(misses, 1 + len(misses) * len(x) // 2_000_000)
        return np.concatenate(
            [special.logsumexp(base + np.outer(piece, log_miss), axis=1) for piece in pieces]
        )

    def sample(self, rng: np.random.Generator, hits: int, misses: Array) -> Array:
        """A logit for each number of misses."""
        if isinstance(prior := self.on_probability, Beta):
            shapes = np.broadcast_arrays(prior.a + hits, prior.b + misses)
            # The logs of two gammas, in a form that a small shape cannot underflow.
            a, b = (np.log(rng.gamma(s + 1)) - rng.exponential(1 / s) for s in shapes)
            return np.asarray(a - b)
        x, base = self._cells(hits)
        found = np.empty(len(misses))
        for value in np.unique(misses):
            chances = special.softmax(base + value * special.log_expit(-x))
            found[misses == value] = rng.choice(x, np.sum(misses == value), p=chances)
        return found

    def _cells(self, hits: int) -> tuple[Array, Array]:
        """Logits, and the log of the prior's mass times p^hits at each."""
        with np.errstate(divide="ignore"):
            axis = link_axis(self.on_link, self.on_probability)
            low, high = np.clip([axis.low, axis.high], -35, 20)
            cells = int((high - low) * np.sqrt(hits + 9) * self.fineness) + 200 * self.fineness
            x, log_mass = axis.cells(np.array(low), np.array(high), cells)
            if not hits and axis.low < low:
                # Below the grid p is as good as 0, which explains an empty occasion perfectly.
                _, log_rest = axis.cells(np.array(axis.low), np.array(low), 1)
                x, log_mass = np.r_[low, x], np.r_[log_rest, log_mass]
        return x, log_mass + hits * special.log_expit(x)


def _shifted_recapture(problem: Problem, sizes: Sizes, fineness: int) -> Solution:
    """Mb with a prior on the shift, which ties the recaptures to p."""
    data, priors, waited = problem.data, problem.priors, _waited(problem)
    again, missed_again = _recaptures(problem)

    def likelihood(shift: float, level: Array) -> tuple[Array, Array]:
        log_seen = (
            data.individuals * special.log_expit(level)
            + waited * special.log_expit(-level)
            + again * special.log_expit(level + shift)
            + missed_again * special.log_expit(-level - shift)
        )
        return log_seen, data.occasions * special.log_expit(-level)

    axes = link_axis(priors.behaviour, None), link_axis(priors.intercept, priors.p)
    grid = integrate(*axes, likelihood, sizes, fineness)

    def sample(rng: np.random.Generator, count: int) -> Nodes:
        shift, intercept, size = grid.sample(rng, count)
        return _named(size, intercept, shift)

    return Solution({"N": grid.size}, sample, grid.log_evidence)


def _unequal_effort(problem: Problem, sizes: Sizes, fineness: int) -> Solution:
    """Removal at a constant hazard: an animal lasts the earlier passes' effort, but not its own."""
    effort, caught = known(problem.data.pass_effort) / problem.unit_of_effort, problem.data.caught

    def likelihood(_: float, level: Array) -> tuple[Array, Array]:
        hazard = -special.log_expit(-level)[:, None]
        log_taken = np.log(-np.expm1(-hazard * effort)) - hazard * (effort.cumsum() - effort)
        return log_taken @ known(caught), -hazard[:, 0] * effort.sum()

    axis = link_axis(problem.priors.intercept, problem.priors.p)
    grid = integrate(NO_AXIS, axis, likelihood, sizes, fineness)

    def sample(rng: np.random.Generator, count: int) -> Nodes:
        _, intercept, size = grid.sample(rng, count)
        return _named(size, intercept)

    return Solution({"N": grid.size}, sample, grid.log_evidence)
