from recapjags.formulations.base import Formulation
from recapjags.problem import Problem
from recapjags.spec import Beta


class GeorgeRobert(Formulation):
    name = "george-robert"
    paper = "George and Robert, sections 3 and 4"
    idea = "Alternate between N and conjugate beta draws of p, using totals alone."
    priors_on_n = ("jeffreys", "uniform", "poisson")

    models = ("M0", "Mt", "Mb", "removal")
    is_conjugate = True

    def refusal(self, problem: Problem) -> str | None:
        if problem.model.name not in self.models or problem.model.modelled_time:
            return "covers only M0, Mb, removal, and Mt with fixed occasion effects"
        if problem.model.covariates:
            return "has no place for covariates"
        if problem.unit_of_effort:
            return "has no conjugate form for unequal effort"
        if problem.model.pools_detection:
            return "has no conjugate form for pooled detection"
        if reason := super().refusal(problem):
            return reason
        others = (prior for key, prior in problem.priors.given().items() if key != "N")
        if not all(isinstance(prior, Beta) for prior in others):
            return "needs conjugate priors: beta, on p and on recapture"
        return None
