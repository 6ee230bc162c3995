"""One fit against its exact posterior."""

from dataclasses import dataclass
from typing import Any

from recapjags.quadrature import ExactPosterior
from recapjags.result.fit import Fit
from recapjags.verification.agreement import LEAST_ESS, Z_LIMIT, Score, scores


@dataclass(frozen=True, eq=False)
class Check:
    exact: ExactPosterior
    scores: list[Score]
    ess: float

    @classmethod
    def of(cls, fit: Fit, exact: ExactPosterior) -> "Check":
        return cls(exact, scores(fit.draws["N"], exact.N), fit.convergence.ess)

    @property
    def passed(self) -> bool:
        return self.ess >= LEAST_ESS and all(score.agrees for score in self.scores)

    @property
    def verdict(self) -> str:
        if self.ess < LEAST_ESS:
            return (
                f"N has {self.ess:.0f} effective draws, and the check needs {LEAST_ESS}. "
                "Sample for longer."
            )
        worst = max(self.scores, key=lambda score: abs(score.z))
        return (
            f"The run {'agrees' if self.passed else 'disagrees'} with the exact posterior. "
            f"Its largest gap, in the {worst.figure}, is {abs(worst.z):.1f} Monte Carlo "
            f"standard errors; {Z_LIMIT:g} are allowed."
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "passed": self.passed,
            "verdict": self.verdict,
            "exact": self.exact.to_dict()["summary"]["N"],
            "z": {score.figure: max(-99, min(score.z, 99)) for score in self.scores},
        }
