"""The result of choosing: each model's probability, and the posterior averaged over them."""

import math
import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from recapjags.choosing import storage
from recapjags.choosing.cautions import cautions
from recapjags.choosing.weighing import Weighed
from recapjags.posterior import prose
from recapjags.posterior.summarised import Rows, Summarised
from recapjags.quadrature import Distribution, ExactPosterior
from recapjags.result.fit import Fit
from recapjags.templating import render_template

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Choice(Summarised):
    """The models are equally likely beforehand."""

    models: dict[str, Weighed]
    left_out: dict[str, str]
    """Models that the data do not allow, with the reason."""
    failed: dict[str, str]
    """Models that could not be fitted, with the reason."""
    notes: list[str]
    seed: int
    fits: dict[str, Fit | ExactPosterior] = field(default_factory=dict)
    """Each model's whole posterior. A saved choice keeps only their summaries."""

    @cached_property
    def probabilities(self) -> dict[str, float]:
        found = special.softmax([each.log_evidence for each in self.models.values()])
        return dict(zip(self.models, found.tolist(), strict=True))

    @property
    def ranked(self) -> list[str]:
        """The most probable first."""
        return sorted(self.models, key=lambda name: -self.models[name].log_evidence)

    @property
    def _first(self) -> dict[str, Any]:
        return next(iter(self.models.values())).described

    @property
    def title(self) -> str | None:
        titles = {each.described["title"] for each in self.models.values()}
        return self._first["title"] if len(titles) == 1 else None

    @cached_property
    def averaged(self) -> dict[str, Distribution]:
        """Of N, and of density or each group's N where there are such."""
        models, shares = self.models.values(), np.array([*self.probabilities.values()])
        names = [k for k in next(iter(models)).sizes if all(k in each.sizes for each in models)]
        return {k: Distribution.mixed([each.sizes[k] for each in models], shares) for k in names}

    @property
    def quantity(self) -> str:
        """The one that the table shows: density, or else N, or else the first group's."""
        return next(k for k in ("density", "N", *self.averaged) if k in self.averaged)

    @property
    def groups(self) -> dict[str, str]:
        """Each group's label, and the name of its own density, or else of its own N."""
        for start in ("density[", "N_group[", "N["):
            if found := {k[len(start) : -1]: k for k in self.averaged if k.startswith(start)}:
                return found
        return {}

    @property
    def subject(self) -> str:
        """The `quantity`, in words."""
        is_total = bool(self.groups) and self.quantity in ("N", "density")
        return self.quantity + " of all groups together" * is_total

    @cached_property
    def rows(self) -> Rows:
        """The average over models."""
        found = {}
        for name, distribution in self.averaged.items():
            # A model with no chance must not bring an infinite mean with it.
            pairs = [
                (p, self.models[k].sizes[name]) for k, p in self.probabilities.items() if p > 1e-6
            ]
            mean = sum(share * own.mean for share, own in pairs)
            squares = sum(share * (own.sd**2 + (own.mean - mean) ** 2) for share, own in pairs)
            sd = math.sqrt(squares) if math.isfinite(mean) else math.inf
            found[name] = distribution.row | {"mean": mean, "sd": sd}
        return found

    @cached_property
    def scores(self) -> dict[str, dict[str, float]]:
        """Leave-one-animal-out: the total, how far it is behind the best, and the error of that."""
        found = {k: each.scores for k, each in self.models.items() if each.scores is not None}
        if not found:
            return {}
        best = max(found.values(), key=lambda each: each.sum())
        return {
            name: {
                "elpd": float(each.sum()),
                "difference": float((each - best).sum()),
                "difference_error": float(np.std(each - best) * math.sqrt(len(each))),
            }
            for name, each in found.items()
        }

    @cached_property
    def warnings(self) -> list[str]:
        return cautions(self)

    @property
    def answer(self) -> str:
        """The estimate, in a sentence that could go in a paper."""
        best, is_density = self.ranked[0], self.quantity.startswith("density")
        median, lower, upper = prose.figures(self.rows[self.quantity], not is_density)
        unit = f" {self._first['units']['density']}" if is_density else ""
        return (
            f"Of {len(self.models)} models, {best} is the most probable "
            f"({self.probabilities[best]:.2f}). Averaged over them, {self.subject} is "
            f"{median}{unit} (posterior median; 95% credible interval {lower} to {upper})."
        )

    def failed_checks(self, name: str) -> list[str]:
        found = [check.name for check in self.models[name].checks if check.passed is False]
        return found + ["convergence"] * (self.models[name].described.get("converged") is False)

    @property
    def lines(self) -> tuple[list[str], list[list[str]]]:
        """The table as it is printed: its headings, and a row for each model and the average."""

        def interval(row: dict[str, float]) -> str:
            return "{} ({}, {})".format(*prose.figures(row, self.quantity.startswith("N")))

        top, rows = self.models[self.ranked[0]].log_evidence, []
        for name in self.ranked:
            own, score = self.models[name], self.scores.get(name)
            loo = f"{score['difference']:.1f} ± {score['difference_error']:.1f}" if score else ""
            evidence = f"{own.log_evidence - top:.2f} ± {own.error:.2f}"
            figures = [
                f"{self.probabilities[name]:.3f}",
                evidence,
                loo,
                interval(own.sizes[self.quantity].row),
            ]
            rows.append([name, *figures, ", ".join(self.failed_checks(name))])
        rows.append(["Average", "", "", "", interval(self.rows[self.quantity]), ""])
        size = f"{self.quantity} (95%)"
        return ["Model", "Probability", "Log evidence", "LOO", size, "Failed checks"], rows

    @property
    def key(self) -> str:
        """How to read those lines."""
        text = "Log evidence is the difference from the highest."
        if self.scores:
            text += " So is LOO, the score for predicting an animal that is left out."
        if len(self.scores) < len(self.models):
            text += " LOO is blank where it needs each animal's history."
        return text

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each model, the most probable first."""
        import pandas as pd

        rows = {
            name: {
                "probability": self.probabilities[name],
                "log_evidence": own.log_evidence,
                "error": own.error,
            }
            | self.scores.get(name, {})
            | own.sizes[self.quantity].row
            | {"failed_checks": ", ".join(self.failed_checks(name))}
            for name, own in ((name, self.models[name]) for name in self.ranked)
        }
        return pd.DataFrame.from_dict(rows, orient="index")

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        kept = ("model", "priors", "summary", "checks", "warnings")
        models = {
            name: {
                "probability": self.probabilities[name],
                "log_evidence": own.log_evidence,
                "error": own.error,
                "method": own.method,
                "loo": self.scores.get(name),
                "failed_checks": self.failed_checks(name),
            }
            | {key: own.described[key] for key in kept}
            for name, own in self.models.items()
        }
        return {
            "title": self.title,
            "answer": self.answer,
            "models": models,
            "summary": self.finite_rows,
            "left_out": self.left_out,
            "failed": self.failed,
            "seed": self.seed,
            "warnings": self.warnings,
            "notes": self.notes,
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write netCDF that `recapjags.load` reads."""
        plain = {key: getattr(self, key) for key in ("left_out", "failed", "notes", "seed")}
        storage.write(Path(path), self.models, plain)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Choice":
        return cls(**storage.read(Path(path)))

    def _repr_html_(self) -> str:
        return render_template("report/choice-table.html.j2", choice=self)

    def __repr__(self) -> str:
        headings, rows = self.lines
        widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
        table = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in (headings, *rows))
        warnings = (f"Warning: {text}" for text in self.warnings)
        return "\n".join([self.answer, *table, *warnings, *self.notes])
