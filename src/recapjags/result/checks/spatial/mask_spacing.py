"""Are the habitat points close enough together to place an activity centre?"""

import math

from recapjags.result.checks.evidence import Evidence


def judge(evidence: Evidence) -> list[str] | None:
    if not evidence.model.is_spatial or evidence.model.buffer:
        return None
    for group in evidence.groups:
        (region,) = group.problem.state_space.regions
        assert region.habitat is not None
        spacing = math.sqrt(region.area / len(region.habitat))
        sigma = float(group.observation.value(group.medians, "sigma"))
        # At this spacing, moving centres to the nearest point can add 4% to sigma.
        if spacing > sigma:
            unit = evidence.problem.length_unit
            warning = (
                f"The habitat mask is too coarse: its points are {spacing:.3g} {unit} apart, and "
                f"sigma is {sigma:.3g}. That tends to raise sigma and lower density; give "
                f"data.habitat a spacing of {float(f'{sigma / 2:.1g}'):g} {unit} or less."
            )
            return [group.problem.about(warning)]
    return []
