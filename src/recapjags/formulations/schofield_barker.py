from recapjags.formulations.base import Formulation


class SchofieldBarker(Formulation):
    name = "schofield-barker"
    paper = "Schofield and Barker (2014)"
    idea = "Pad the data to M ordered rows. N has its own prior, and the first N count."
    settings = ("trick",)
    augments = True
    warmup = 3000
