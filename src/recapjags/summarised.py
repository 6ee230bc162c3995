"""The summary table, which sampled and exact posteriors share."""

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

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
