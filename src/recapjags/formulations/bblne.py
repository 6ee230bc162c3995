from recapjags.arrays import Nodes
from recapjags.formulations.base import Formulation, Rows
from recapjags.problem import Problem


class BayesianBinomialLogitNormal(Formulation):
    name = "bblne"
    paper = "McClintock and Hoeting (2008)"
    idea = "Pad the marked animals to the number released, and derive N from the unmarked."
    priors_on_n = ()
    models = ("resight",)
    augments = True
    drags = (3.5, 35)

    def data(self, problem: Problem, rows: Rows) -> Nodes:
        return super().data(problem, rows) | rows.switch_data()

    def start(self, rows: Rows, unseen: int) -> Nodes:
        return rows.switch_start(unseen)
