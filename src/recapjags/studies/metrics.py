"""How well N or density was estimated, by McClintock and Hoeting's (2008) section 4.1."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from recapjags.arrays import Array
from recapjags.errors import join
from recapjags.result.checks import CHECKS
from recapjags.studies.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd

MEASURES = ("bias_over_se", "coverage", "interval_length", "rmse", "model_rmse", "se_ratio")
DESIGN_MEASURES = ("relative_bias", "cv")
WARNING_RATES = ("contradicted", "leaning", "silent_misses")
# With one left out for the jackknife, two must remain to have a spread.
_FEWEST = 3


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    scenarios: dict[str, Scenario]
    lines: list[dict[str, Any]]

    @cached_property
    def rows(self) -> dict[str, dict[str, float | None]]:
        return {name: self._row(name) for name in self.scenarios}

    def _row(self, name: str) -> dict[str, float | None]:
        scenario = self.scenarios[name]
        # A spatial replicate has a truth of its own.
        own = [
            {"truth": scenario.truth.N} | line for line in self.lines if line["scenario"] == name
        ]
        fitted = [line for line in own if "error" not in line]
        row: dict[str, float | None] = {
            "replicates": len(own),
            "failed": len(own) - len(fitted),
            "not_converged": sum(not line["converged"] for line in fitted),
        }
        measures = _measures(fitted)
        if scenario.model.is_spatial:
            row |= _survey_means(own)
            measures |= _design_measures(fitted)
        for measure, pair in measures.items():
            row[measure], row[f"{measure}_mcse"] = (v if math.isfinite(v) else None for v in pair)
        return row | _warning_rates(fitted)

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
        found = [
            f"{count} replicate(s) of {name!r} failed, and are not in its measures: {error}"
            for (name, error), count in failures.items()
        ]
        if few := [repr(name) for name, row in self.rows.items() if row["coverage"] is None]:
            found.append(
                f"There are no measures for {join(few)}: they need {_FEWEST} fitted replicates."
            )
        return found

    def to_dict(self) -> dict[str, Any]:
        return {"table": self.rows, "warnings": self.warnings}

    def __repr__(self) -> str:
        return "\n".join([self.table.to_string(), *self.warnings])


def _survey_means(lines: list[dict[str, Any]]) -> dict[str, float | None]:
    """Over every survey, as those that could not be fitted are the poorest."""
    surveys = [line for line in lines if "animals" in line]
    keys = {"density": "truth", "animals": "animals", "recaptures": "recaptures"}
    return {
        name: float(np.mean([line[key] for line in surveys])) if surveys else None
        for name, key in keys.items()
    }


def _design_measures(lines: list[dict[str, Any]]) -> dict[str, tuple[float, float]]:
    """As percentages, each with its standard error."""
    if len(lines) < _FEWEST:
        return dict.fromkeys(DESIGN_MEASURES, (math.nan, math.nan))
    median, sd, truth = _columns(lines, "median", "sd", "truth")
    return {
        name: (float(100 * shares.mean()), float(100 * shares.std(ddof=1) / len(lines) ** 0.5))
        for name, shares in zip(DESIGN_MEASURES, (median / truth - 1, sd / median), strict=True)
    }


def _columns(lines: list[dict[str, Any]], *keys: str) -> Array:
    return np.array([[line[key] for line in lines] for key in keys], dtype=float)


def _warning_rates(lines: list[dict[str, Any]]) -> dict[str, float | None]:
    """As percentages, of the replicates that were checked."""
    of_the_model = {check.name for check in CHECKS if check.tests_model}
    events = [
        (
            bool(of_the_model.intersection(line["failed_checks"])),
            "priors" in line["failed_checks"],
            # A shortfall of draws says nothing against the model, so it does not excuse a miss.
            not line["lower"] <= line["truth"] <= line["upper"]
            and len(line["warnings"]) == (not line["converged"]),
        )
        for line in lines
        if "failed_checks" in line
    ]
    rates = (100 * np.mean(events, axis=0)).tolist() if events else [None] * len(WARNING_RATES)
    return dict(zip(WARNING_RATES, rates, strict=True))


def _measures(lines: list[dict[str, Any]]) -> dict[str, tuple[float, float]]:
    """Each measure and its jackknife standard error."""
    count = len(lines)
    if count < _FEWEST:
        return dict.fromkeys(MEASURES, (math.nan, math.nan))
    median, sd, lower, upper, truth = _columns(lines, "median", "sd", "lower", "upper", "truth")
    covers = (lower <= truth) & (truth <= upper)
    error = median - truth
    terms = np.array([error, error**2, sd, sd**2, covers, upper - lower, truth])
    totals = terms.sum(axis=1)
    whole = _from_means(totals / count, count)
    without_one = _from_means((totals[:, None] - terms) / (count - 1), count - 1)
    errors = math.sqrt(count - 1) * without_one.std(axis=1)
    return {name: (float(whole[k]), float(errors[k])) for k, name in enumerate(MEASURES)}


def _from_means(means: Array, count: int) -> Array:
    bias, squared_error, sd, variance, coverage, length, truth = means
    with np.errstate(all="ignore"):
        spread = np.sqrt((squared_error - bias**2) * count / (count - 1))
        spread = np.where(spread > 0, spread, np.nan)
        rmse, model_rmse = np.sqrt(squared_error), np.sqrt(bias**2 + variance)
        return np.array(
            [bias / sd, 100 * coverage, 100 * length / truth, rmse, model_rmse, sd / spread]
        )
