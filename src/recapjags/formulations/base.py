"""What every formulation declares."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from recapjags.arrays import Nodes
from recapjags.problem import Problem


@dataclass(frozen=True)
class Rows:
    """The animals seen, and the bound on N if there is one."""

    seen: int
    bound: int | None

    def flags(self, added: float) -> Any:
        """1 for each animal seen, then `added` for each row up to the bound."""
        assert self.bound is not None
        return np.r_[np.ones(self.seen), np.full(self.bound - self.seen, added)]


class Formulation:
    """One way to put the unknown N to a BUGS engine. Its template has the same name.

    `data` and `start` may offer more nodes than the template uses; the rest are dropped.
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
    )
    unbounded_priors: ClassVar[tuple[str, ...]] = ()
    """The priors on N under which it needs no bound."""
    settings: ClassVar[tuple[str, ...]] = ()
    """The keys of the spec's `formulation` table that it reads."""
    augments: ClassVar[bool] = False
    """Whether it has a row for every animal up to the bound."""
    integrates: ClassVar[bool] = False
    """Whether it integrates out the effects of the animals seen."""
    warmup: ClassVar[int] = 1000

    def refusal(self, problem: Problem) -> str | None:
        """Why it cannot express the problem, if it cannot."""
        if problem.prior_on_n.dist not in self.priors_on_n:
            return f"cannot express the prior {problem.prior_on_n} on N"
        return None

    def needs_bound(self, problem: Problem) -> bool:
        return problem.prior_on_n.dist not in self.unbounded_priors

    def context(self, problem: Problem) -> dict[str, Any]:
        """Variables for its template."""
        return {}

    def data(self, problem: Problem, rows: Rows) -> Nodes:
        return {"added": np.zeros(rows.bound or 0)} if self.augments else {}

    def start(self, rows: Rows, unseen: int) -> Nodes:
        """Starting values at which `unseen` animals were missed."""
        return {"N_real": rows.seen + unseen + 0.5, "unseen": unseen}
