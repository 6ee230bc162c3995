import numpy as np

from recapjags.arrays import Nodes
from recapjags.formulations.base import Formulation, Rows
from recapjags.problem import Problem


class SchofieldBarker(Formulation):
    name = "schofield-barker"
    paper = "Schofield and Barker (2014)"
    idea = "Pad the data to M ordered rows. N has its own prior, and the first N count."
    settings = ("trick",)
    augments = True
    iterations = 400_000
    warmup = 3000

    def data(self, problem: Problem, rows: Rows) -> Nodes:
        return super().data(problem, rows) | {"one_N": np.ones(rows.seen)}
