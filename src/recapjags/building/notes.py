"""The choices that were made for the user, in words."""

from recapjags.building.builder import Builder
from recapjags.errors import join
from recapjags.formulations import unused_settings


def notes_on(builder: Builder) -> list[str]:
    problem, formulation, populations = builder.problem, builder.formulation, builder.populations
    notes = unused_settings(problem, formulation) + [
        f"formulation.{key} is ignored, as this model has no pseudo-prior with an SD."
        for key in ("inflation", "pseudo_prior")
        if key in formulation.settings
        and getattr(problem.spec.formulation, key) is not None
        and "pseudo_sd" not in builder.data
    ]
    if chosen := [f"{each.rows.bound:,}" for each in populations if each.chooses_bound]:
        notes.append(
            f"{formulation.name} needs a bound and the spec gives none, so {join(chosen)} "
            f"{'were' if chosen[1:] else 'was'} chosen. Set {populations[0].bound_key} to choose "
            "your own."
        )
    for part, piloted in zip(problem.parts, builder.tuning.piloted, strict=False):
        fitted = join(f"mean {each.mean:g}, SD {each.sd:g}" for each in piloted)
        notes.append(part.about(f"The pilot run's pseudo-prior: {fitted}."))
    notes += [
        part.about("No unmarked animal was seen. The likelihood takes that as half a sighting.")
        for part in problem.parts
        if part.unmarked_sightings != part.data.unmarked_sightings
    ]
    return notes + problem.notes + populations[0].observation.notes
