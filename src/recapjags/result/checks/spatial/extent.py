"""Would animals that live beyond the buffer or the habitat mask be detected?"""

import numpy as np

from recapjags.models.spatial.mesh import Mesh, Patch
from recapjags.models.spatial.parameters import Parameters, State
from recapjags.problem import Problem
from recapjags.problem.lattice import rectangle
from recapjags.problem.statespace import Region
from recapjags.result.checks.evidence import Evidence, Group

_MOST_PAIRS = 1_000_000
_MOST_BEYOND_BUFFER = 0.01
# A mask's edge is ragged, and often a real one.
_MOST_BEYOND_MASK = 0.03


def judge(evidence: Evidence) -> list[str] | None:
    if not evidence.model.is_spatial:
        return None
    beyond, state, group = max(map(_beyond, evidence.groups), key=lambda found: found[0])
    sigma = float(state.sigma.max())
    buffer, unit = evidence.model.buffer, evidence.problem.length_unit
    if beyond < (_MOST_BEYOND_BUFFER if buffer else _MOST_BEYOND_MASK):
        return []
    enough = f"{float(f'{evidence.problem.curve.reach(state.z, 1.4e-4) * sigma:.2g}'):g}"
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


def _beyond(group: Group) -> tuple[float, State, Group]:
    """The share of the animals seen that would live outside, at an even density."""
    problem = group.problem
    state = Parameters(problem).state(group.medians)
    state = state._replace(density_slopes=0 * state.density_slopes)
    spacing, space = float(state.sigma.min()) / 2, problem.state_space
    within = Mesh.within_means(problem, spacing).chance_seen(state) * space.area
    whole = sum(_unbounded_area(problem, region, state, spacing) for region in space.regions)
    return 1 - within / whole, state, group


def _unbounded_area(problem: Problem, region: Region, state: State, spacing: float) -> float:
    """The area whose animals the traps would detect, if they lived everywhere."""
    reach = problem.curve.reach(state.z, 4e-6) * float(state.sigma.max())
    traps = np.unique(region.traps, axis=0)
    # Arrays that share a state space may lie far apart, and the ground between them adds nothing.
    blocks = np.unique(np.floor((traps - traps.min(axis=0)) / reach), axis=0)
    around = np.indices((3, 3)).reshape(2, -1).T - 1
    blocks = np.unique((blocks[:, None] + around).reshape(-1, 2), axis=0)
    least = reach * np.sqrt(len(blocks) * len(region.traps) / _MOST_PAIRS)
    points, cell = rectangle(np.full(2, reach), max(spacing, least))
    points = (traps.min(axis=0) + reach * blocks[:, None] + points).reshape(-1, 2)
    missed = Patch.at(problem, region, points).log_missed(state).reshape(len(state.shares), -1)
    return float(state.shares @ -np.expm1(missed).sum(axis=1) * cell.prod() * len(region.corners))
