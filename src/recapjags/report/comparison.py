"""One problem in several formulations: their code and, if they are run, their answers."""

import html
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from recapjags.building.builder import Builder
from recapjags.building.sections import entries
from recapjags.errors import InputError, join
from recapjags.files import PathLike, write_text
from recapjags.fitting.run import fit_problem
from recapjags.formatting import figure
from recapjags.formulations import FORMULATIONS, Formulation, supporting
from recapjags.language.program import Program
from recapjags.problem import Problem
from recapjags.quadrature import ExactPosterior, exact_posterior, has_exact_posterior
from recapjags.report import gallery, pictures, plots
from recapjags.report.alignment import Section, align
from recapjags.result.fit import Fit
from recapjags.result.summary import main_size
from recapjags.spec import Sampling
from recapjags.templating import render_template, tricks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Unless the spec says otherwise, a lesson should not wait an hour for the slowest.
_MOST_DRAWS_WITH_ADDED_ROWS, _MOST_DRAWS = 5000, 50_000


@dataclass(frozen=True, eq=False)
class Column:
    builder: Builder
    fit: Fit | None = None

    @property
    def formulation(self) -> Formulation:
        return self.builder.formulation

    @property
    def name(self) -> str:
        return self.formulation.name

    @property
    def code(self) -> str:
        return self.builder.code

    @property
    def priors_on_n(self) -> str:
        allowed = self.formulation.priors_on_n
        if self.builder.problem.model.is_resight:
            return "none: N is derived"
        return "any" if allowed == Formulation.priors_on_n else ", ".join(allowed)

    @property
    def needs_bound(self) -> str:
        return "yes" if self.formulation.needs_bound(self.builder.problem) else "no"

    @cached_property
    def _program(self) -> Program:
        return self.builder.program(seed=0, chains=1)

    @property
    def graph(self) -> pictures.Picture:
        return gallery.of_graph(self.builder.lowered, self._program.data, only="N")

    @property
    def unknowns(self) -> int:
        """The stochastic nodes that are not data."""
        (inits,) = self._program.inits
        return sum(int(np.isfinite(values).sum()) for values in inits.values())


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    problem: Problem
    columns: list[Column]
    refusals: list[str]
    exact: ExactPosterior | None = None

    @property
    def title(self) -> str:
        return self.problem.spec.title or f"Model {self.problem.model.name}"

    @cached_property
    def sections(self) -> list[Section]:
        return align({column.name: entries(column.builder.lowered) for column in self.columns})

    @property
    def glossary(self) -> dict[str, str]:
        return {k: v for column in self.columns for k, v in column.builder.glossary.items()}

    @property
    def fits(self) -> dict[str, Fit]:
        return {column.name: column.fit for column in self.columns if column.fit}

    @property
    def was_run(self) -> bool:
        return bool(self.fits)

    @property
    def warnings(self) -> list[str]:
        """Those of the runs, but for convergence, which has its own column."""
        said, of_checks = dict[str, list[str]](), dict[str, tuple[str, ...]]()
        for name, fit in self.fits.items():
            checked = [text for check in fit.checks for text in check.warnings]
            for text in dict.fromkeys(fit.warnings):
                if text not in checked and not text.startswith("Not converged"):
                    said.setdefault(text, []).append(name)
        # A check is of the one posterior, so the run that knows it best speaks for the rest.
        for fit in sorted(self.fits.values(), key=lambda fit: fit.convergence.ess):
            of_checks |= {check.name: check.warnings for check in fit.checks if check.warnings}
        return [
            text if len(names) == len(self.fits) else f"In {join(names)}: {text}"
            for text, names in said.items()
        ] + [text for texts in of_checks.values() for text in texts]

    @property
    def results(self) -> dict[str, dict[str, Any]]:
        """The posterior of N in each formulation, and what it cost."""
        return {
            name: fit.finite_rows[main_size(fit.draws, fit.axes)[0]]
            | {"ess_per_second": fit.speed, "converged": fit.converged}
            for name, fit in self.fits.items()
        }

    result_headings = ("N", "mean", "SD", "median (95%)", "ESS", "ESS/s", "")

    @property
    def result_key(self) -> str:
        """What the last three columns mean."""
        sampling = self.problem.spec.sampling
        return (
            "ESS counts the effective draws of N, and ESS/s those in a CPU second. A run has "
            f"converged once ESS is {sampling.target_ess:,} and no R-hat is above "
            f"{sampling.target_rhat}."
        )

    @property
    def result_rows(self) -> dict[str, list[str]]:
        def posterior(row: dict[str, Any]) -> list[str]:
            mean, sd, median, lower, upper = map(figure, list(row.values())[:5])
            return [mean, sd, f"{median} ({lower}, {upper})"]

        rows = {
            name: [
                *posterior(row),
                figure(row["ess"], "ess"),
                plots.rate(row["ess_per_second"]),
                "converged" if row["converged"] else "not converged",
            ]
            for name, row in self.results.items()
        }
        return rows | ({"exact": [*posterior(self.exact.N.row), "", "", ""]} if self.exact else {})

    def to_dict(self) -> dict[str, Any]:
        results = self.results
        formulations = {
            column.name: {"paper": column.formulation.paper, "unknown_nodes": column.unknowns}
            | {"code": column.code}
            | ({"N": results[column.name]} if results else {})
            for column in self.columns
        }
        exact = {"exact": self.exact.finite_rows["N"]} if self.exact else {}
        return {
            "formulations": formulations,
            "refusals": self.refusals,
            "warnings": self.warnings,
        } | exact

    def to_markdown(self, path: PathLike | None = None) -> str:
        return self._page("report/compare.md.j2", path)

    def to_html(self, path: PathLike | None = None) -> str:
        """One page that needs no network. It is also written to `path`, if that is given."""
        drawn = gallery.of_comparison(self.fits, self.exact) if self.was_run else []
        graphs = {column.name: column.graph for column in self.columns}
        return self._page("report/compare.html.j2", path, pictures=drawn, graphs=graphs)

    def plot(self, path: PathLike | None = None) -> "Figure":
        """The posteriors of N, and the effective draws per second."""
        if not self.was_run:
            raise InputError("There is nothing to plot until the formulations are run: use --run.")
        first, *_, last = gallery.of_comparison(self.fits, self.exact)
        return pictures.sheet([first, last], path)

    def _page(self, template: str, path: PathLike | None, **context: Any) -> str:
        text = render_template(
            template, comparison=self, title=self.title, tricks=tricks(), **context
        )
        if path is not None:
            write_text(Path(path), text)
        return text

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles and script apart from the notebook's.
        frame = 'sandbox="allow-scripts" style="width: 100%; height: 45em; border: 0"'
        return f'<iframe {frame} srcdoc="{html.escape(self.to_html())}"></iframe>'

    def __repr__(self) -> str:
        names = ", ".join(column.name for column in self.columns)
        return f"<Comparison of {names}. Read it with to_markdown() or to_html(path).>"


def compare_problem(
    problem: Problem, names: Sequence[str], run: bool, progress: bool
) -> Comparison:
    """With no `names`, every formulation that can express the problem."""
    refusals = [
        f"{name} {reason}."
        for name, each in FORMULATIONS.items()
        if not names and problem.model.name in each.models and (reason := each.refusal(problem))
    ]
    columns = [
        Column(Builder(problem.with_settings(formulation={"name": name})))
        for name in dict.fromkeys(names or supporting(problem))
    ]
    # Every refusal comes before the first long run.
    for column in columns:
        _ = column.code
    if not run:
        return Comparison(problem, columns, refusals)
    columns = [replace(column, fit=_run(column.builder, progress)) for column in columns]
    return Comparison(
        problem,
        columns,
        refusals,
        exact_posterior(problem) if has_exact_posterior(problem) else None,
    )


def _run(builder: Builder, progress: bool) -> Fit:
    problem = builder.problem
    is_slow = builder.formulation.augments and builder.populations[0].observation.has_effects
    cap = _MOST_DRAWS_WITH_ADDED_ROWS if is_slow else _MOST_DRAWS
    if problem.spec.sampling.max_draws == Sampling().max_draws:
        problem = problem.with_settings(sampling={"max_draws": cap})
    return fit_problem(problem, progress)
