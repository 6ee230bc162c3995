"""Are the habitat points close enough together to place an activity centre?"""

from recapjags.models.spatial.parameters import Parameters
from recapjags.result.checks.evidence import Evidence


def judge(evidence: Evidence) -> list[str] | None:
    if not evidence.model.is_spatial or evidence.groups[0].problem.state_space.lattice is None:
        return None
    for group in evidence.groups:
        lattice = group.problem.state_space.lattice
        assert lattice is not None
        spacing = float(lattice.cell.max())
        sigma = float(Parameters(group.problem).state(group.medians).sigma.min())
        # At this spacing, moving centres to the nearest point can add 4% to sigma.
        if spacing > sigma * (1.5 if evidence.model.curve == "exponential" else 1):
            remedy = (
                "set model.spacing to"
                if evidence.model.buffer
                else "give data.habitat a spacing of"
            )
            unit = evidence.problem.length_unit
            warning = (
                f"The habitat mask is too coarse: its points are {spacing:.3g} {unit} apart, and "
                f"sigma is {sigma:.3g}. That tends to raise sigma and lower density; "
                f"{remedy} {float(f'{sigma / 2:.1g}'):g} {unit} or less."
            )
            return [group.problem.about(warning)]
    return []
