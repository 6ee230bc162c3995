from recapjags.arrays import Nodes
from recapjags.formulations.base import Formulation, Rows
from recapjags.problem import Problem


class DurbanElston(Formulation):
    name = "durban-elston"
    paper = "Durban and Elston (2005)"
    idea = "Choose among models with N = n, ..., M rows. Spare rows follow a pseudo-prior."
    settings = ("inflation", "pseudo_prior")
    augments = True
    drags = (3.5, 25)
    warmup = 3000

    def data(self, problem: Problem, rows: Rows) -> Nodes:
        inflation = problem.spec.formulation.inflation or 1
        return super().data(problem, rows) | {"successes": rows.seen, "G": inflation}
