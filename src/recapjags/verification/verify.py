"""Runs the reference models, and gives each figure a verdict."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from recapjags.arrays import Draws
from recapjags.errors import EngineError, join
from recapjags.fitting.run import fit_problem
from recapjags.formulations import DEFAULT, FORMULATIONS
from recapjags.problem import Problem
from recapjags.quadrature import exact_posterior, has_exact_posterior
from recapjags.result.fit import Fit
from recapjags.result.predictive import predictive_check
from recapjags.result.summary import autocorrelation, summarise
from recapjags.spec import load_spec
from recapjags.verification.agreement import LEAST_ESS, Score, scores
from recapjags.verification.figures import STATISTICS, Figures
from recapjags.verification.kept import KeptRuns
from recapjags.verification.references import Reference, references

if TYPE_CHECKING:
    import pandas as pd

PREDICTIVE_P = "predictive_p"


@dataclass(frozen=True)
class Line:
    """One row of the report: figures from a table, from quadrature, or from a run."""

    reference: str
    quantity: str
    kind: str
    source: str
    figures: dict[str, str | float]
    ess: float | None = None
    lag_10: float | None = None
    """The autocorrelation of N."""
    z: float | None = None
    """The largest gap, in Monte Carlo standard errors."""
    verdict: str = ""
    reason: str | None = None

    @property
    def failed(self) -> bool:
        return self.verdict.startswith("FAIL")


@dataclass(frozen=True)
class Verification:
    lines: list[Line] = field(repr=False)

    @property
    def passed(self) -> bool:
        return not any(line.failed for line in self.lines)

    @property
    def table(self) -> "pd.DataFrame":
        import pandas as pd

        rows = [asdict(line) for line in self.lines]
        return pd.DataFrame(
            [row | {k: float(v) for k, v in row.pop("figures").items()} for row in rows]
        )

    def to_dict(self) -> dict[str, Any]:
        return {"passed": self.passed, "lines": [asdict(line) for line in self.lines]}


def verify_each(
    names: Sequence[str], full: bool, seed: int, progress: bool, kept: KeptRuns | None = None
) -> Iterator[tuple[Reference, list[Line]]]:
    for reference in references(names):
        if reference.formulations(full):
            yield reference, _Case(reference, full, seed, progress).lines(kept)


def _sampling(reference: Reference, formulation: str, full: bool) -> dict[str, Any]:
    """Each run is as long as its cost allows. Tolerances follow from what it reaches."""
    if formulation == DEFAULT:
        return {"target_ess": 20_000 if full else 4000}
    usual = {"chains": 2, "target_ess": 1000 if full else 500, "target_rhat": 1.02}
    return usual | (reference.with_added_rows if FORMULATIONS[formulation].augments else {})


class _Case:
    def __init__(self, reference: Reference, full: bool, seed: int, progress: bool) -> None:
        self.reference, self.full, self.seed, self.progress = reference, full, seed, progress
        self.figures = reference.figures
        self.quantities = list(dict.fromkeys(row.quantity for row in self.figures)) or ["N"]
        problem = reference.problem
        self.exact = exact_posterior(problem) if has_exact_posterior(problem) else None
        self.runs: dict[str, Fit] = {}

    def lines(self, kept: KeptRuns | None) -> list[Line]:
        crashes = []
        for formulation in self.reference.formulations(self.full):
            settings = _sampling(self.reference, formulation, self.full)
            spec = load_spec(
                self.reference.name, formulation=formulation, seed=self.seed, **settings
            )
            fit = partial(kept.fit, self.reference.name) if kept else fit_problem
            try:
                self.runs[formulation] = fit(Problem.from_spec(spec), self.progress)
            except EngineError as error:
                crashes.append(self._line("N", "sampled", formulation, {}, "FAIL", str(error)))
        return [line for quantity in self.quantities for line in self._about(quantity)] + crashes

    def _about(self, quantity: str) -> Iterator[Line]:
        stated = [row for row in self.figures if row.quantity == quantity]
        exact = self.exact.distributions.get(quantity) if self.exact else None
        runs = {name: self._draws(fit, quantity) for name, fit in self.runs.items()}
        # With no exact answer, the longest run stands in for one.
        best = runs.get(DEFAULT, next(iter(runs.values()), None))
        for row in stated:
            if exact:
                yield self._stated_line(row, row.against_exact(exact))
            elif best:
                yield self._stated_line(row, row.against_draws(best[quantity]))
        if exact:
            finite = {key: value for key, value in exact.row.items() if np.isfinite(value)}
            yield self._line(quantity, "exact", "recapjags", finite, "")
        for name, draws in runs.items():
            if exact:
                found = scores(draws[quantity], exact)
            else:
                found = [
                    score
                    for row in stated
                    for score in row.against_draws(draws[quantity])
                    if score.figure not in row.wrong
                ]
            yield self._sampled_line(name, quantity, draws, found)

    @staticmethod
    def _draws(fit: Fit, quantity: str) -> Draws:
        if quantity != PREDICTIVE_P:
            return {quantity: fit.draws[quantity]}
        check = predictive_check(fit, replicates=5000)
        return {quantity: (check.replicated > check.observed).astype(float)[None, :]}

    def _stated_line(self, row: Figures, found: list[Score]) -> Line:
        differing = [score.figure for score in found if not score.agrees]
        surprises = sorted(set(differing) ^ set(row.wrong))
        verdict = f"FAIL: {join(surprises)}" if surprises else "ok"
        if row.wrong and not surprises:
            verdict = f"{'other' if row.within else 'wrong'} {join(row.wrong)}"
        figures = {key: getattr(row, key) for key in row.stated()}
        return self._line(
            row.quantity,
            row.kind,
            row.source,
            figures,
            verdict,
            row.reason,
            ess=row.ess if np.isfinite(row.ess) else None,
            z=None if row.within else _largest([s for s in found if s.figure not in row.wrong]),
        )

    def _sampled_line(self, name: str, quantity: str, draws: Draws, found: list[Score]) -> Line:
        row = summarise(draws)[quantity]
        differing = sorted({score.figure for score in found if not score.agrees})
        verdict = f"FAIL: {join(differing)}" if differing else "ok"
        if row["ess"] < LEAST_ESS:
            verdict = "FAIL: too few draws"
        figures = {key: row[key] for key in (["mean"] if quantity == PREDICTIVE_P else STATISTICS)}
        lag_10 = autocorrelation(draws["N"], 10)[10] if quantity == "N" else None
        extra: dict[str, Any] = {"ess": row["ess"], "z": _largest(found), "lag_10": lag_10}
        return self._line(quantity, "sampled", name, figures, verdict, **extra)

    def _line(
        self,
        quantity: str,
        kind: str,
        source: str,
        figures: dict[str, Any],
        verdict: str,
        reason: str | None = None,
        **extra: Any,
    ) -> Line:
        name = self.reference.name
        return Line(name, quantity, kind, source, figures, verdict=verdict, reason=reason, **extra)


def _largest(found: list[Score]) -> float | None:
    return min(max(abs(score.z) for score in found), 99) if found else None
