"""Spatially explicit capture-recapture, with a half-normal detection function."""

import math
from functools import cached_property

import numpy as np
import scipy

from recapjags.arrays import Array, Draws, Nodes
from recapjags.models.base import Observation, Seen, group_shift, some_draws
from recapjags.models.spatial import hollow, mesh_data, mesh_simulation
from recapjags.models.spatial.mesh import (
    Mesh,
    Patch,
    affordable,
    choose_spacing,
    grid_pairs,
    plausible_values,
)
from recapjags.models.starts import within
from recapjags.problem.statespace import Region, movement_scale
from recapjags.spec import Beta, HalfNormal, Prior, Uniform


class Spatial(Observation):
    template = "observation/spatial/spatial.bug.j2"

    @property
    def has_effects(self) -> bool:
        return True

    @property
    def regions(self) -> list[Region]:
        return self.problem.state_space.regions

    @property
    def is_count(self) -> bool:
        return self.model.detector == "count"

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
    def has_losses(self) -> bool:
        """Whether some animal was lost with effort still to come."""
        return any((each.seen.exposure != each.effort).any() for each in self._every_region)

    @cached_property
    def has_odd_hits(self) -> bool:
        return any(each.seen.odd_times.any() for each in self._every_region)

    @cached_property
    def is_binomial(self) -> bool:
        """Whether an animal's detections at a trap come of a whole number of like trials."""
        efforts = (np.vstack([each.effort, each.seen.exposure]) for each in self._every_region)
        return not (self.is_count or self.has_odd_hits or any((e % 1).any() for e in efforts))

    @property
    def _priors(self) -> tuple[Prior, Prior]:
        assert self.priors.g0 is not None
        assert self.priors.sigma is not None
        return self.priors.g0, self.priors.sigma

    @property
    def rescaled(self) -> bool:
        """Whether g0's prior can be scaled exactly by sigma squared."""
        g0 = self.priors.g0
        return self.plan.tuned and (isinstance(g0, Uniform | HalfNormal) or g0 == Beta(a=1, b=1))

    @cached_property
    def _typical_sigma(self) -> float:
        survey = next(part for part in self.whole.parts if part.data.individuals).data.survey
        assert survey is not None
        return float(f"{movement_scale(survey) or self._priors[1].quantile(0.5):.2g}")

    @property
    def nodes(self) -> int:
        pairs = grid_pairs(self.regions, self.model.spacing) * self.plan.integrates_unseen
        if self.plan.integrates:
            return pairs
        return 4 * pairs + 10 * self.plan.rows * max(len(region.traps) for region in self.regions)

    @property
    def run_share(self) -> float:
        # An integrated iteration is slow, but its draws are almost independent.
        return 0.4 if self.plan.integrates else 1

    @cached_property
    def plausible(self) -> list[tuple[float, float]]:
        """A low, a likely and a high sigma, each after its g0."""
        g0, sigma = self._priors
        assert self.guide.data.survey is not None
        scale = movement_scale(self.guide.data.survey) or sigma.quantile(0.5) / 2
        sigmas = np.unique(within(sigma, scale * np.geomspace(0.5, 6, 16)))
        g0_range = max(g0.quantile(0.001), 1e-5), min(g0.quantile(0.999), 1e4)
        return plausible_values(self.guide.state_space.regions, self.is_count, sigmas, g0_range)

    @cached_property
    def mesh(self) -> Mesh:
        spacing = self.model.spacing
        if spacing is None and not self.has_habitat:
            chosen = choose_spacing(self.regions, self.is_count, self.plausible)
            spacing = float(f"{affordable(self.regions, chosen * 0.7**self.plan.refinement):.2g}")
        return Mesh.over(self.regions, spacing or 0, self.is_count)

    @cached_property
    def windows(self) -> list[Array]:
        g0, sigma = self.plausible[-1]
        return mesh_data.windows(self.mesh, g0, sigma * 1.4**self.plan.refinement)

    @property
    def notes(self) -> list[str]:
        units, (area_unit, _) = self.problem.length_unit, self.problem.area_unit
        plural = "hectares" if area_unit == "hectare" else area_unit
        areas = " + ".join(f"{part.area:,.5g}" for part in self.whole.parts)
        notes = [
            f"N is the number of activity centres in {areas} {plural}. "
            f"Density is per {area_unit}, and sigma is in {units}."
        ]
        usages = [each.usage for each in self._every_region if each.usage is not None]
        if not all(np.isin(usage, (0, 1)).all() for usage in usages):
            notes.append("g0 is for an occasion with an effort of 1.")
        if self.plan.integrates_unseen and not self.has_habitat and self.model.spacing is None:
            points = sum(len(patch.points) for patch in self.mesh.patches)
            notes.append(
                f"A grid of {points:,} points, {self.mesh.spacing:g} {units} apart, was chosen."
            )
        return notes

    def data(self) -> Nodes:
        if self.plan.integrates:
            rings = mesh_data.rings(self.mesh, self.windows, self.has_losses, self.has_odd_hits)
            return rings | {"typical_sigma": self._typical_sigma}
        data = mesh_data.points(self.mesh, self.has_sites) if self.plan.integrates_unseen else {}
        data |= mesh_data.traps(self.regions, self.has_sites, self.plan.rows)
        if not (self.is_count or self.is_binomial):
            data |= mesh_data.detections(self.regions)
        elif self.has_losses:
            data |= mesh_data.exposure(self.regions)
        if not self.plan.integrates_unseen:
            data |= hollow.pseudo_prior(self._rough_mesh, *self.plausible[1])
        return data | (mesh_data.strips(self.regions[0]) if self.has_habitat else {})

    @cached_property
    def _rough_mesh(self) -> Mesh:
        spacing = affordable(self.regions, self.plausible[1][1] / 1.5)
        return Mesh.over(self.regions, spacing, self.is_count)

    def likely_unseen(self) -> float:
        seen = self._rough_mesh.log_likelihood(*self.plausible[1])[1]
        return max(self.captures.individuals, 1) * (1 / max(seen, 1e-4) - 1) * 0.7

    def start(self, rng: np.random.Generator, lift: float) -> Nodes:
        (g0, sigma), priors = self.plausible[1], self._priors
        g0 = within(priors[0], g0 * math.exp(rng.uniform(-0.4, 0.4) + lift / 2)).item()
        sigma = within(priors[1], sigma * math.exp(rng.uniform(-0.15, 0.25) + lift / 3)).item()
        return {"g0": g0, "sigma": sigma}

    def chance_unseen(self, start: Nodes) -> float:
        return 1 - self._rough_mesh.log_likelihood(start["g0"], start["sigma"])[1]

    def start_effects(
        self, rng: np.random.Generator, start: Nodes, unseen: int, absent: int
    ) -> Nodes:
        """Each centre is drawn given its animal's history, so that none starts out impossible."""
        if self.plan.integrates:
            return {}
        patches, centres = self._rough_mesh.patches, []
        missed: list[Array] = []
        for patch in patches:
            terms, log_unseen = patch.log_terms(start["g0"], start["sigma"], self.is_count)
            classes = patch.region.seen.distinct()[1]
            noisy = terms[classes] + rng.gumbel(size=(len(classes), len(patch.points)))
            centres.append(noisy.argmax(axis=1) + sum(len(each) for each in missed))
            missed.append(log_unseen + math.log(patch.weight))
        chances = scipy.special.softmax(np.concatenate(missed))
        centres += [rng.choice(len(chances), unseen, p=chances), rng.choice(len(chances), absent)]
        chosen = np.concatenate(centres)
        if self.has_habitat:
            return mesh_data.in_strips(self.regions[0], chosen)
        xy = np.vstack([patch.points / patch.region.size for patch in patches])[chosen]
        # Off the grid, where a point may sit right on a trap.
        xy += rng.uniform(-1e-4, 1e-4, xy.shape)
        site = np.repeat(np.arange(len(patches)) + 1.0, [len(m) for m in missed])[chosen]
        site[: self.captures.individuals] = np.nan
        return {"across": xy[:, 0], "up": xy[:, 1], "site": site}

    def monitors(self) -> list[str]:
        return ["g0", "sigma"]

    def report(self, draws: Draws) -> Draws:
        return {name: draws[name] for name in ("g0", "sigma") if self.is_free(name)}

    def report_groups(self, draws: Draws) -> Draws:
        if not self.model.pools_detection:
            return {}
        return {"g0_group": self._shifted(draws["g0"][..., None], draws["detection_effect"])}

    def _shifted(self, g0: Array, shift: Array) -> Array:
        if self.is_count:
            return np.asarray(g0 * np.exp(shift))
        return np.asarray(scipy.special.expit(scipy.special.logit(g0) + shift))

    def detection(self, draw: Nodes) -> tuple[float, float]:
        """This group's g0 and sigma, at one draw."""
        g0 = self._shifted(self.value(draw, "g0"), group_shift(draw))
        return float(g0), float(self.value(draw, "sigma"))

    def simulate_counts(self, rng: np.random.Generator, draw: Nodes, size: int) -> Array:
        g0, sigma = self.detection(draw)
        areas, patches = np.array([region.area for region in self.regions]), []
        for region, animals in zip(
            self.regions, rng.multinomial(size, areas / areas.sum()), strict=True
        ):
            if region.habitat is None:
                centres = rng.uniform(0, region.size, (animals, 2))
            else:
                centres = rng.choice(region.habitat, animals)
            patches.append(Patch(region, centres, 1 / max(size, 1)))
        mesh = Mesh(patches, self.is_count, 0)
        return mesh_simulation.counts(mesh, g0, sigma, self.captures, rng)[:, None]

    def simulate_seen(self, rng: np.random.Generator, draw: Nodes, size: int) -> Seen:
        g0, sigma = self.detection(draw)
        spacing = min(0.6 * sigma, min(region.size.min() for region in self.regions) / 8)
        mesh = Mesh.over(self.regions, affordable(self.regions, spacing), self.is_count)
        return mesh_simulation.seen(mesh, g0, sigma, self.captures, size, rng)

    def quadrature_error(self, draws: Draws) -> Array:
        finer = Mesh.over(self.regions, self.mesh.spacing / 1.9, self.is_count)
        errors = []
        for draw in some_draws(draws, 25):
            pair = self.detection(draw)
            used = self.mesh.log_likelihood(*pair, self.windows if self.plan.integrates else None)
            true = finer.log_likelihood(*pair)
            unseen = draw["N"] - self.captures.individuals
            errors.append(unseen * math.log(max(1 - used[1], 1e-15) / max(1 - true[1], 1e-15)))
            errors[-1] += (used[0] - true[0]) * self.plan.integrates
        return np.array(errors)

    def how_to_refine(self) -> str:
        if self.has_habitat:
            return "Sigma is far above what the detections suggest; try the scd2 formulation."
        return f"Set model.spacing to {self.mesh.spacing / 2:.2g} or less."
