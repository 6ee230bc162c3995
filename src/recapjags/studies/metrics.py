"""How well N was estimated, by the measures of McClintock and Hoeting (2008), section 4.1."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from recapjags.arrays import Array
from recapjags.result.checks import CHECKS
from recapjags.studies.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd

MEASURES = ("bias_over_se", "coverage", "interval_length", "rmse", "model_rmse", "se_ratio")
WARNING_RATES = ("contradicted", "leaning", "silent_misses")


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    scenarios: dict[str, Scenario]
    lines: list[dict[str, Any]]

    @cached_property
    def rows(self) -> dict[str, dict[str, float | None]]:
        return {name: self._row(name) for name in self.scenarios}

    def _row(self, name: str) -> dict[str, float | None]:
        own = [line for line in self.lines if line["scenario"] == name]
        fitted = [line for line in own if "error" not in line]
        row: dict[str, float | None] = {
            "replicates": len(own),
            "failed": len(own) - len(fitted),
            "not_converged": sum(not line["converged"] for line in fitted),
        }
        for measure, pair in _measures(fitted, self.scenarios[name].truth.N).items():
            row[measure], row[f"{measure}_mcse"] = (v if math.isfinite(v) else None for v in pair)
        return row | _warning_rates(fitted, self.scenarios[name].truth.N)

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each scenario. Each measure has its Monte Carlo error beside it."""
        import pandas as pd

        return pd.DataFrame.from_dict(self.rows, orient="index")

    @property
    def replicates(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.lines)

    @property
    def warnings(self) -> list[str]:
        failures = Counter(
            (line["scenario"], line["error"]) for line in self.lines if "error" in line
        )
        return [
            f"{count} replicate(s) of {name!r} failed, and are not in its measures: {error}"
            for (name, error), count in failures.items()
        ]

    def to_dict(self) -> dict[str, Any]:
        return {"table": self.rows, "warnings": self.warnings}

    def __repr__(self) -> str:
        return "\n".join([self.table.to_string(), *self.warnings])


def _warning_rates(lines: list[dict[str, Any]], truth: int) -> dict[str, float | None]:
    """As percentages, of the replicates that were checked."""
    of_the_model = {check.name for check in CHECKS if check.tests_model}
    events = [
        (
            bool(of_the_model.intersection(line["failed_checks"])),
            "priors" in line["failed_checks"],
            # A shortfall of draws says nothing against the model, so it does not excuse a miss.
            not line["lower"] <= truth <= line["upper"]
            and len(line["warnings"]) == (not line["converged"]),
        )
        for line in lines
        if "failed_checks" in line
    ]
    rates = (100 * np.mean(events, axis=0)).tolist() if events else [None] * len(WARNING_RATES)
    return dict(zip(WARNING_RATES, rates, strict=True))


def _measures(lines: list[dict[str, Any]], truth: int) -> dict[str, tuple[float, float]]:
    """Each measure and its jackknife standard error."""
    count = len(lines)
    if count < 3:
        return dict.fromkeys(MEASURES, (math.nan, math.nan))
    median, sd, lower, upper = np.array(
        [[line[key] for line in lines] for key in ("median", "sd", "lower", "upper")], dtype=float
    )
    covers = (lower <= truth) & (truth <= upper)
    terms = np.array([median - truth, (median - truth) ** 2, sd, sd**2, covers, upper - lower])
    totals = terms.sum(axis=1)
    whole = _from_means(totals / count, count, truth)
    without_one = _from_means((totals[:, None] - terms) / (count - 1), count - 1, truth)
    errors = math.sqrt(count - 1) * without_one.std(axis=1)
    return {name: (float(whole[k]), float(errors[k])) for k, name in enumerate(MEASURES)}


def _from_means(means: Array, count: int, truth: int) -> Array:
    bias, squared_error, sd, variance, coverage, length = means
    with np.errstate(all="ignore"):
        spread = np.sqrt((squared_error - bias**2) * count / (count - 1))
        spread = np.where(spread > 0, spread, np.nan)
        rmse, model_rmse = np.sqrt(squared_error), np.sqrt(bias**2 + variance)
        return np.array(
            [bias / sd, 100 * coverage, 100 * length / truth, rmse, model_rmse, sd / spread]
        )
