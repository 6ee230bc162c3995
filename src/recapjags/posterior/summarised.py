"""The summary table, the answer and the checks, which sampled and exact posteriors share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from recapjags.posterior import prose
from recapjags.problem import Problem
from recapjags.templating import render_template

if TYPE_CHECKING:
    import pandas as pd

Rows = dict[str, dict[str, float]]


@dataclass(frozen=True)
class Outcome:
    """Of one check."""

    name: str
    passed: bool | None
    """None if it could not be made, for the `reason` given."""
    warnings: tuple[str, ...] = ()
    reason: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"warnings": list(self.warnings)}

    @classmethod
    def from_dict(cls, record: dict[str, Any]) -> Self:
        return cls(record["name"], record["passed"], tuple(record["warnings"]), record["reason"])


class Summarised(ABC):
    @property
    @abstractmethod
    def rows(self) -> Rows:
        """For each quantity, its statistics by name."""

    @property
    def summary(self) -> "pd.DataFrame":
        """A row for each quantity. `lower` and `upper` bound the central 95% interval."""
        import pandas as pd

        return pd.DataFrame.from_dict(self.rows, orient="index")

    @property
    def finite_rows(self) -> dict[str, dict[str, float | None]]:
        """For JSON, which has no infinity."""
        return {
            name: {key: value if math.isfinite(value) else None for key, value in row.items()}
            for name, row in self.rows.items()
        }


class Judged(Summarised):
    """The posterior of a known problem, with its checks."""

    problem: Problem
    checks: Sequence[Outcome]

    @property
    def answer(self) -> str:
        """The estimate, in a sentence that could go in a paper."""
        return prose.answer(self.problem, self.rows)

    @property
    def verdicts(self) -> dict[str, str]:
        """The checks that passed, failed and could not be made, each under its heading."""
        return prose.verdicts([outcome.to_dict() for outcome in self.checks])

    def _headline(self) -> dict[str, Any]:
        checks = [outcome.to_dict() for outcome in self.checks]
        return {"answer": self.answer, "checks": checks, "summary": self.finite_rows}

    def _text(self, method: str, notes: list[str], warnings: list[str]) -> str:
        """For the prompt."""
        lines = [self.answer, *(f"{heading}: {names}" for heading, names in self.verdicts.items())]
        lines += [f"Warning: {text}" for text in warnings]
        lines += [f"{self.problem.model.name}{method}", self.summary.round(3).to_string()]
        return "\n".join(lines + notes)

    def _html(self, method: str, notes: list[str], warnings: list[str]) -> str:
        """For a notebook."""
        context = {"method": method, "notes": notes, "warnings": warnings}
        return render_template("report/posterior.html.j2", posterior=self, **context)
