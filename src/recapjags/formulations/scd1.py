from recapjags.formulations.base import Formulation


class SemiComplete1(Formulation):
    name = "scd1"
    paper = "King et al. (2016), equation 3.1"
    idea = "Only the animals seen have effects. The unseen are integrated out."
    settings = ("quadrature_points",)
