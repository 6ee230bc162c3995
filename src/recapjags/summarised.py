"""The summary table, which sampled and exact posteriors share."""

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from recapjags.problem import Problem
from recapjags.templating import render_template

if TYPE_CHECKING:
    import pandas as pd

Rows = dict[str, dict[str, float]]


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

    def _html(self, problem: Problem, method: str, notes: list[str], warnings: list[str]) -> str:
        """For a notebook."""
        context = {"method": method, "notes": notes, "warnings": warnings}
        return render_template(
            "report/posterior.html.j2", problem=problem, rows=self.finite_rows, **context
        )
