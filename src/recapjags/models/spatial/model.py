"""Spatially explicit capture-recapture."""

import math
from functools import cached_property

import numpy as np

from recapjags.arrays import Array, Draws, Nodes
from recapjags.models.base import Chances, Observation, Seen, some_draws
from recapjags.models.closed import mixes
from recapjags.models.spatial import centre_nodes, visits
from recapjags.models.spatial.likely import Likely, rough_mesh
from recapjags.models.spatial.mesh import Mesh, affordable, grid_pairs
from recapjags.models.spatial.notes import notes_on
from recapjags.models.spatial.parameters import Parameters, State
from recapjags.models.spatial.region import count_in_region
from recapjags.models.spatial.sum_nodes import Points
from recapjags.models.spatial.thinning import Sums
from recapjags.models.starts import within
from recapjags.problem import Problem
from recapjags.problem.statespace import Region
from recapjags.spec import Fixed

# JAGS's z is the switch of an added row.
_NODES = {"z": "shape"}


def _moves(problem: Problem) -> tuple[int, int]:
    """The recaptures at a new trap, which say most about sigma; and then the animals."""
    counts = problem.state_space.survey.counts
    return int(np.count_nonzero(counts)) - len(counts), len(counts)


class Spatial(Observation):
    template = "observation/spatial/spatial.bug.j2"

    @property
    def has_effects(self) -> bool:
        return True

    @property
    def regions(self) -> list[Region]:
        return self.problem.state_space.regions

    @cached_property
    def parameters(self) -> Parameters:
        return Parameters(self.problem)

    @property
    def has_habitat(self) -> bool:
        return self.regions[0].habitat is not None

    @property
    def has_sites(self) -> bool:
        """Whether arrays differ in layout, so that each animal must say which is its own."""
        return any(len(part.state_space.regions) > 1 for part in self.whole.parts)

    @property
    def _every_region(self) -> list[Region]:
        return [region for part in self.whole.parts for region in part.state_space.regions]

    @cached_property
    def has_own_exposure(self) -> bool:
        """Whether a loss, or a response to capture, changed the effort that some animal met."""
        return any((each.seen.exposure != each.effort).any() for each in self._every_region)

    @cached_property
    def has_pairs(self) -> bool:
        """Whether the odds of a detection depend on more than the chance at its trap."""
        is_odd = any((each.seen.detections[2] != 1).any() for each in self._every_region)
        is_plain = not (is_odd or self.model.on_hazard or self.model.holds_animals)
        return self.model.detector != "count" and not is_plain

    @cached_property
    def is_binomial(self) -> bool:
        """Whether an animal's detections at a trap come of a whole number of like trials."""
        efforts = (np.vstack([each.effort, each.seen.exposure]) for each in self._every_region)
        is_count = self.model.detector == "count"
        return not (is_count or self.has_pairs or any((each % 1).any() for each in efforts))

    @property
    def is_certain(self) -> bool:
        """Whether g0 is a chance of 1, in a model that needs its hazard."""
        is_plain = self.is_binomial and self.model.curve == "half-normal"
        return self.priors.g0 == Fixed(value=1) and not (self.model.on_hazard or is_plain)

    @property
    def nodes(self) -> int:
        if self.plan.integrates:
            return grid_pairs(self.regions, self.model.spacing)
        habitat, traps = self.regions[0].habitat, max(len(each.traps) for each in self.regions)
        looked_up = (
            len(habitat.points) * (2 + len(self.problem.terms.of("density"))) if habitat else 0
        )
        return self.plan.rows * (10 * traps + looked_up // 20)

    @cached_property
    def _likely(self) -> Likely:
        return Likely(self.guide)

    @property
    def _on_sigma(self) -> Likely:
        """A sparse group alone would allow a tiny sigma, which the others rule out."""
        sources = {slope.term.source for slope in self.problem.terms.of("sigma")}
        if not self.model.shares_detection or sources & {"group", "trap"}:
            return self._likely
        return Likely(max(self.whole.parts, key=_moves))

    @cached_property
    def _mode(self) -> State:
        return self.parameters.state(self._likely.mode)

    @cached_property
    def _rough_mesh(self) -> Mesh:
        return rough_mesh(self.problem, self._mode)

    @property
    def _stated_spacing(self) -> float | None:
        """With habitat, model.spacing describes the state space and not the sum over it."""
        return None if self.has_habitat else self.model.spacing

    @cached_property
    def sums(self) -> Sums:
        refinement = self.plan.refinement
        count = 36 + 12 * self.parameters.dimensions + 24 * refinement
        draws = self._likely.scattered(count, 3.5 + 2 * refinement)
        states = [self.parameters.state(draw) for draw in draws]
        if self.has_habitat and not self.plan.integrates_unseen:
            # Every real row is divided by the mean density, so merged points would shift N.
            return Sums(Mesh.over(self.problem, 0), states, 0.01, averages_misses=False)
        spacing = self._stated_spacing or float(
            f"{affordable(self.regions, self._on_sigma.spacing() * 0.7**refinement):.2g}"
        )
        return Sums(Mesh.over(self.problem, spacing), states, 0.01)

    @property
    def can_refine(self) -> bool:
        is_thinned = sum(len(rule.places) for rule in self.sums.unseen) < self.sums.mesh.size
        return is_thinned or not self._stated_spacing

    @property
    def notes(self) -> list[str]:
        is_chosen = self.plan.integrates_unseen and not (self.has_habitat or self.model.spacing)
        return notes_on(self.whole, self.sums.mesh if is_chosen else None)

    def data(self) -> Nodes:
        data, points = (
            self._conditions(),
            Points(self.problem, self.sums, self.plan.integrates) if self._needs_points else None,
        )
        if points:
            data |= points.presence()
        if points and self.plan.integrates:
            return data | points.integrated(self.has_pairs)
        data |= centre_nodes.traps(self.problem, self.has_sites, self.plan.rows)
        if not (self.model.detector == "count" or self.is_binomial):
            data |= centre_nodes.detections(self.problem)
        if points and self.plan.integrates_unseen:
            data |= points.unseen()
        else:
            data |= centre_nodes.tiles(self.problem, self._mode, self.has_sites)
        habitat = self.regions[0].habitat
        return data | (centre_nodes.strips(self.problem, habitat) if habitat else {})

    @property
    def _needs_points(self) -> bool:
        return self.plan.integrates_unseen or bool(self.model.varies.density)

    def _conditions(self) -> Nodes:
        conditions = np.vstack([*self.problem.state_space.conditions])
        columns = zip(self.problem.terms.of("g0", "sigma"), conditions.T, strict=True)
        # JAGS takes a vector of one for a number.
        nodes = {f"w_{slope.stem}": np.resize(v, max(len(v), 2)) for slope, v in columns}
        return nodes | {"C": len(conditions)}

    def likely_unseen(self) -> float:
        seen = self._rough_mesh.chance_seen(self._mode)
        return max(self.captures.individuals, 1) * (1 / max(seen, 1e-4) - 1) * 0.7

    def start(self, rng: np.random.Generator, lift: float) -> Nodes:
        (draw,) = self._likely.draws(rng.uniform(-2, 2, (1, self.parameters.dimensions)))
        for name, gain in (("g0", lift / 2), ("sigma", lift / 3)):
            value = self.parameters.value(draw, name) * math.exp(gain)
            draw[name] = within(self.parameters.priors[name], value).item()
        nodes = {
            _NODES.get(name, name): draw[name] for name in self.parameters.priors if name in draw
        }
        for each in self.parameters.classes:
            (nodes[f"{each.node}_mass"],) = mixes.as_nodes(each, draw, self.priors).values()
        return nodes

    def _state_at(self, start: Nodes) -> State:
        draw = start | {name: start[node] for name, node in _NODES.items() if node in start}
        for each in self.parameters.classes:
            draw |= zip(mixes.level_names("share", each), start[f"{each.node}_mass"], strict=True)
        return self.parameters.state(draw)

    def chance_unseen(self, start: Nodes) -> float:
        return 1 - self._rough_mesh.chance_seen(self._state_at(start))

    def start_effects(
        self, rng: np.random.Generator, start: Nodes, unseen: int, absent: int
    ) -> Nodes:
        if self.plan.integrates:
            return {}
        return centre_nodes.starts(self._rough_mesh, self._state_at(start), unseen, absent, rng)

    def monitors(self) -> list[str]:
        names = dict.fromkeys(["g0", "sigma", *self.parameters.free])
        shares = [f"{each.node}_share" for each in self.parameters.classes]
        return [_NODES.get(name, name) for name in names] + shares

    def report(self, draws: Draws) -> Draws:
        found = {name: draws[_NODES.get(name, name)] for name in self.parameters.free}
        for each in self.parameters.classes:
            found |= mixes.report(each, draws, self.priors)
        return found

    def report_groups(self, draws: Draws) -> Draws:
        found: Draws = {}
        for each in self.parameters.classes:
            found |= mixes.report(each, draws, self.priors, draws["N"] + 1e-9)
            found |= {f"{k}_group": v for k, v in mixes.report(each, draws, self.priors).items()}
        if self.model.pools_detection:
            shifts = draws["detection_effect"]
            found["g0_group"] = self.parameters.shifted(draws["g0"][..., None], shifts)
        return found

    def report_with_n(self, draws: Draws) -> Draws:
        found, own = {"density": draws["N"] / self.problem.area}, draws | self.report(draws)
        if slopes := self.problem.terms.of("density"):
            values = [own.get(s.name, s.prior.quantile(0.5) + 0 * draws["N"]) for s in slopes]
            found["density_base"] = found["density"] / self._mean_density(np.stack(values, -1))
        if self.problem.state_space.survey.region is not None:
            found |= count_in_region(self.problem, own)
        return found

    def _mean_density(self, slopes: Array) -> Array:
        """Over the state space, for each draw, relative to where the covariates are 0."""
        (patch,), (rule,) = self.sums.mesh.patches, self.sums.unseen
        pairs = zip(patch.values[rule.places], rule.weights, strict=True)
        return np.asarray(sum(weight * np.exp(slopes @ values) for values, weight in pairs))

    @cached_property
    def _fine_mesh(self) -> Mesh:
        """The model's own grid may be off by a constant, which would not cancel between models."""
        return Mesh.over(self.problem, affordable(self.regions, 0.7 * self.sums.mesh.spacing))

    def chances(self, draw: Nodes) -> Chances:
        by_patch, by_class = self._fine_mesh.log_chances(self.parameters.state(draw))
        of_seen, given_seen = np.zeros((2, self.captures.individuals))
        for patch, own in zip(self._fine_mesh.patches, by_patch, strict=True):
            animals, seen = patch.region.animals, patch.region.seen
            of_seen[animals] = own[patch.which]
            given_seen[animals] = own[patch.which] - np.log(seen.may_be @ by_class + 1e-300)
        return Chances(of_seen, given_seen, math.log1p(-min(by_class.sum(), 1 - 1e-15)))

    def _simulate(self, rng: np.random.Generator, draw: Nodes, size: int, is_seen: bool) -> Seen:
        state = self.parameters.state(draw)
        mesh = Mesh.within_means(self.problem, 0.6 * float(state.sigma.min()))
        return visits.simulate(mesh, state, size, is_seen, rng)

    def simulate_counts(self, rng: np.random.Generator, draw: Nodes, size: int) -> Array:
        return self._simulate(rng, draw, size, False).counts[:, None]

    def simulate_seen(self, rng: np.random.Generator, draw: Nodes, size: int) -> Seen:
        return self._simulate(rng, draw, size, True)

    def quadrature_error(self, draws: Draws) -> Array:
        finer, errors = Mesh.over(self.problem, self.sums.mesh.spacing / 1.7), []
        for draw in some_draws(draws | self.report(draws), 25):
            state = self.parameters.state(draw)
            used = self.sums.log_likelihood(state, self.plan.integrates)
            true = finer.log_likelihood(state)
            unseen = draw["N"] - self.captures.individuals
            errors.append(unseen * math.log(max(1 - used[1], 1e-15) / max(1 - true[1], 1e-15)))
            errors[-1] += (used[0] - true[0]) * self.plan.integrates
        return np.array(errors)

    def how_to_refine(self) -> str:
        if self.has_habitat:
            return "Try tighter priors, or the rdl formulation, which has no quadrature."
        return f"Set model.spacing to {self.sums.mesh.spacing / 2:.2g} or less."
