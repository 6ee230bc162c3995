"""Would animals that live beyond the buffer or the habitat mask be detected?"""

from dataclasses import replace

import numpy as np

from recapjags.models.spatial.mesh import Mesh, affordable
from recapjags.models.spatial.model import Spatial
from recapjags.problem.statespace import Region
from recapjags.result.checks.evidence import Evidence, Group

_MOST_BEYOND_BUFFER = 0.01
# A mask's edge is ragged, and often a real one.
_MOST_BEYOND_MASK = 0.03


def judge(evidence: Evidence) -> list[str] | None:
    if not evidence.model.is_spatial:
        return None
    beyond, sigma, group = max(map(_beyond, evidence.groups), key=lambda found: found[0])
    buffer, unit = evidence.model.buffer, evidence.problem.length_unit
    if beyond < (_MOST_BEYOND_BUFFER if buffer else _MOST_BEYOND_MASK):
        return []
    enough = f"{float(f'{4.2 * sigma:.2g}'):g}"
    if buffer:
        warning = (
            f"The buffer, {buffer:g} {unit}, is too small for a sigma of {sigma:.3g}: {beyond:.0%} "
            "of the animals seen would come from beyond it, which inflates density. Set "
            f"model.buffer to {enough} or more."
        )
    else:
        warning = (
            f"The habitat mask is tight for a sigma of {sigma:.3g}: if animals live beyond it, "
            f"{beyond:.0%} of those seen come from there, and density is too high. Unless its edge "
            f"is real, as an island's is, extend data.habitat to {enough} {unit} from the traps."
        )
    return [group.problem.about(warning)]


def _beyond(group: Group) -> tuple[float, float, Group]:
    observation = group.observation
    assert isinstance(observation, Spatial)
    g0, sigma = observation.detection(group.medians)
    areas = []
    for regions in (observation.regions, [_widened(r, sigma) for r in observation.regions]):
        spacing = affordable(regions, min(sigma / 2, regions[0].size.min() / 20))
        seen = Mesh.over(regions, spacing, observation.is_count).log_likelihood(g0, sigma)[1]
        areas.append(seen * sum(region.area for region in regions))
    return 1 - areas[0] / areas[1], sigma, group


def _widened(region: Region, sigma: float) -> Region:
    """A rectangle that leaves out no animal that could be detected."""
    traps = region.traps - region.traps.min(axis=0) + 5 * sigma
    size = np.ptp(traps, axis=0) + 10 * sigma
    copies = 1 if region.habitat is not None else region.area / region.size.prod()
    return replace(region, traps=traps, size=size, area=float(copies * size.prod()), habitat=None)
