from recapjags.formulations.base import Formulation


class SchofieldBarker(Formulation):
    name = "schofield-barker"
    paper = "Schofield and Barker (2014)"
    idea = "Pad the data to M ordered rows. N has its own prior, and the first N count."
    settings = ("trick",)
    augments = True
    warmup = 3000

    def drag(self, has_effects: bool, unseen: float) -> float:
        """With no pseudo-prior, N gains only a few rows at a time."""
        return super().drag(has_effects, unseen) + 3 * unseen * has_effects
