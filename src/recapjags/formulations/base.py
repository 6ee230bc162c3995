"""What every formulation declares."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from recapjags.arrays import Nodes
from recapjags.problem import Problem
from recapjags.spec import PriorOnN

GENERAL_MODELS = ("M0", "Mt", "Mb", "Mtb", "Mh", "Mth", "Mbh", "Mtbh", "removal", "secr")


@dataclass(frozen=True)
class Rows:
    """The animals seen, and the bound on N if there is one."""

    seen: int
    bound: int | None

    def switch_data(self) -> Nodes:
        """The switches that are known: those of the animals seen."""
        return {"z": np.where(np.arange(self.bound or 0) < self.seen, 1, np.nan)}

    def switch_start(self, unseen: int) -> Nodes:
        rows = np.arange(self.bound or 0)
        switches = np.where(rows < self.seen, np.nan, rows < self.seen + unseen)
        return {"z": switches, "psi": max(self.seen + unseen, 0.5) / (len(rows) + 1)}


class Formulation:
    """One way to put the unknown N to a BUGS engine. Its template has the same name.

    It need not give a start for N, nor data for a trick's outcome, named `zero_...` or `one_...`.
    """

    name: ClassVar[str]
    paper: ClassVar[str]
    idea: ClassVar[str]
    priors_on_n: ClassVar[tuple[str, ...]] = (
        "jeffreys",
        "uniform",
        "power",
        "poisson",
        "negative_binomial",
        "beta_binomial",
        "log_linear",
    )
    models: ClassVar[tuple[str, ...]] = GENERAL_MODELS
    unbounded_priors: ClassVar[tuple[str, ...]] = ()
    """The priors on N under which it needs no bound."""
    settings: ClassVar[tuple[str, ...]] = ()
    """The keys of the spec's `formulation` table that it reads."""
    augments: ClassVar[bool] = False
    """Whether it has a row for every animal up to the bound."""
    integrates: ClassVar[bool] = False
    """Whether it integrates out the effects of the animals seen."""
    is_conjugate: ClassVar[bool] = False
    """Whether each probability is drawn straight from its beta conditional."""
    warmup: ClassVar[int] = 1000
    drags: ClassVar[tuple[float, float]] = (3.5, 18)
    """For `drag`: without effects of individuals, and with them."""

    def refusal(self, problem: Problem) -> str | None:
        """Why it cannot express the problem, if it cannot."""
        if problem.model.name not in self.models:
            return f"has no form for the model {problem.model.name}"
        by_trap = problem.terms.found_in("trap") and not self.integrates
        if by_trap and any(len(part.state_space.regions) > 1 for part in problem.parts):
            return "has no form for covariates of traps at several arrays that differ"
        return self.prior_refusal(problem.priors.N) if problem.priors.N else None

    def prior_refusal(self, prior: PriorOnN) -> str | None:
        return None if prior.dist in self.priors_on_n else f"cannot express the prior {prior} on N"

    def needs_bound(self, problem: Problem) -> bool:
        return problem.prior_on_n.dist not in self.unbounded_priors

    def drag(self, has_effects: bool, unseen: float) -> float:
        """Iterations for an effective draw of N, for each time that N's variance exceeds what it
        would be if the parameters were known. About `unseen` animals were missed."""
        return self.drags[has_effects]

    def context(self, problem: Problem) -> dict[str, Any]:
        """Variables for its template."""
        return {}

    def data(self, problem: Problem, rows: Rows) -> Nodes:
        return {"added": np.zeros(rows.bound or 0)} if self.augments else {}

    def start(self, rows: Rows, unseen: int) -> Nodes:
        """Starting values at which `unseen` animals were missed."""
        return {}
