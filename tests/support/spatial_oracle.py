"""The spatial likelihood, slowly, from the raw records and the model's definition alone."""

import numpy as np
from scipy import special

HIGHEST_CHANCE = 0.999999
CURVES = {
    "half-normal": lambda d, sigma, z: np.exp(-(d**2) / (2 * sigma**2)),
    "exponential": lambda d, sigma, z: np.exp(-d / sigma),
    "hazard-rate": lambda d, sigma, z: -np.expm1(-((d / sigma) ** -z)),
}


def likelihood(
    data, model, points, g0, sigma, z=None, shares=(1,), classes=None, density=None, arrays=None
):
    """The log likelihood of the animals seen, and the chance of never being seen.

    `data` is a `Captures`, and centres are averaged over `points`, in proportion to `density`.
    `g0` and `sigma` are numbers, or functions of (class, occasion, trap, caught before, caught
    before at this trap), counting from 0. `classes` has each animal's, or None if it is unknown.
    If each array has its own state space, `arrays` gives that of each point.
    """
    survey = data.survey
    shape = (len(survey.traps), data.occasions)
    usage = np.ones(shape) if survey.usage is None else survey.usage
    assert np.allclose(usage.sum(axis=1), survey.effort), "effort is not known by occasion"
    distances = np.linalg.norm(points - survey.traps[:, None], axis=2)
    in_reach = True if arrays is None else survey.array[:, None] == arrays
    weights = np.ones(len(points)) if density is None else np.asarray(density)

    def hazards(kind, occasion, earlier):
        """By trap and centre, for an animal with these earlier detections at each trap."""
        found = []
        for trap, distance in enumerate(distances):
            state = (kind, occasion, trap, bool(earlier.any()), bool(earlier[trap]))
            height, scale = (each(*state) if callable(each) else each for each in (g0, sigma))
            curve = CURVES[model.detection_function or "half-normal"](distance, scale, z)
            if model.hazard or model.detector == "count":
                found.append(height * curve)
            else:
                found.append(-np.log1p(-min(height, HIGHEST_CHANCE) * curve))
        return np.array(found) * usage[:, occasion, None] * in_reach

    def log_occasion(y, h):
        """By centre, the log chance of these detections at each trap."""
        if model.detector == "count":
            return (special.xlogy(y[:, None], h) - h - special.gammaln(y[:, None] + 1)).sum(axis=0)
        if model.detector in ("multi", "single") and y.any():
            total = h.sum(axis=0)
            return np.log(-np.expm1(-total) * (h[y.argmax()] / np.where(total > 0, total, 1)))
        return np.log(-np.expm1(-h[y > 0])).sum(axis=0) - h[y == 0].sum(axis=0)

    def log_history(y, occasions, kinds):
        by_kind = []
        for kind in kinds:
            by_centre = np.log(shares[kind] * weights / weights.sum())
            for t in range(occasions):
                by_centre += log_occasion(y[:, t], hazards(kind, t, y[:, :t].sum(axis=1)))
            by_kind.append(by_centre)
        return special.logsumexp(by_kind)

    log_seen, every_kind = 0.0, range(len(shares))
    with np.errstate(divide="ignore", over="ignore"):
        for animal in range(data.individuals):
            y = np.zeros(shape, int)
            for _, occasion, trap in survey.detections[survey.detections[:, 0] == animal]:
                y[trap, occasion] += 1
            is_lost = data.lost is not None and data.lost[animal]
            occasions = y.nonzero()[1].max() + 1 if is_lost else data.occasions
            is_known = classes is not None and classes[animal] is not None
            log_seen += log_history(y, occasions, [classes[animal]] if is_known else every_kind)
        return log_seen, np.exp(log_history(np.zeros(shape, int), data.occasions, every_kind))
