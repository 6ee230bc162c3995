"""What a reader of a spatial fit needs to be told."""

import numpy as np

from recapjags.models.spatial.mesh import Mesh
from recapjags.problem import Problem


def notes_on(whole: Problem, chosen: Mesh | None) -> list[str]:
    """`chosen` is the grid, if the spec left it open."""
    model, units, (area_unit, _) = whole.model, whole.length_unit, whole.area_unit
    plural = "hectares" if area_unit == "hectare" else area_unit
    areas = " + ".join(f"{part.area:,.5g}" for part in whole.parts)
    notes = [
        f"N is the number of activity centres in {areas} {plural}. "
        f"Density is per {area_unit}, and sigma is in {units}."
    ]
    if model.detector == "single":
        notes.append(
            "Single-catch traps are fitted as multi-catch ones. Density bears that well, but g0 "
            "comes out too low, by more as the traps fill."
        )
    if model.hazard and model.detector != "count":
        notes.append("g0 is the hazard at the activity centre, which secr calls lambda0.")
    spaces = [part.state_space for part in whole.parts]
    if not all(np.isin(each.usage, (0, 1)).all() for each in spaces if each.usage is not None):
        notes.append("g0 is for an occasion with an effort of 1.")
    if (lattice := spaces[0].lattice) and spaces[0].survey.habitat is None and not model.spacing:
        notes.append(
            f"Activity centres lie on a grid of points {lattice.cell.max():.2g} {units} apart."
        )
    if chosen:
        notes.append(
            f"A grid of {chosen.size:,} points, {chosen.spacing:g} {units} apart, was chosen."
        )
    return notes + _on_slopes(whole)


def _on_slopes(whole: Problem) -> list[str]:
    if not (slopes := whole.terms.slopes):
        return []
    links = {"g0": "log" if whole.model.on_hazard else "logit", "sigma": "log", "density": "log"}
    scales = dict.fromkeys(f"{links[slope.parameter]} {slope.parameter}" for slope in slopes)
    bases = []
    for term in dict.fromkeys(slope.term for slope in slopes):
        each = term.covariate
        per = f" (slope for each {each.scale:g})" if each.scale != 1 else ""
        bases.append(
            f"{each.heading} is {each.levels[0] if each.levels else f'{each.centre:.10g}{per}'}"
        )
    names = "g0, sigma and density_base" if whole.model.varies.density else "g0 and sigma"
    return [f"Slopes change {', '.join(scales)}. {names} are for where {', '.join(bases)}."]
