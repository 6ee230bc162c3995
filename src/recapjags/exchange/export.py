"""A folder that runs without Python."""

import json
import math
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from typing import Any

from recapjags.building import pilot
from recapjags.building.builder import Builder
from recapjags.building.notes import notes_on
from recapjags.errors import UnsupportedError
from recapjags.exchange.folders import (
    BUGS_ADAPTATION,
    EXPORT_FORMAT,
    LARGEST_RECORD,
    RECORD,
    engine_files,
    run_of,
)
from recapjags.files import read_text
from recapjags.fitting.run import settle
from recapjags.language.dialects import Dialect
from recapjags.language.program import Program
from recapjags.problem import Problem
from recapjags.quadrature import exact_posterior
from recapjags.result import records
from recapjags.spec.places import is_path, with_inputs
from recapjags.templating import render_template
from recapjags.verification.figures import STATISTICS
from recapjags.verification.references import references

_MOST_KEPT = 10_000


def export_files(problem: Problem, dialect: Dialect) -> dict[str, str]:
    """Each file's text, by name. Nothing here depends on the clock or on a sampler."""
    builder = _with_run_lengths(problem, dialect)
    sampling = builder.problem.spec.sampling
    program = builder.program(sampling.seed or 0, sampling.chains)
    run = run_of(program, sampling, shown="N")
    notes = _notes(builder, problem.spec.sampling.warmup)
    about = {"README.md": _readme(builder, run, notes), RECORD: _record(builder, program, notes)}
    return engine_files(program, dialect, run) | about


def _with_run_lengths(problem: Problem, dialect: Dialect) -> Builder:
    """Nobody will be there to extend the run, so it is set long enough from the start."""
    builder, stated = Builder(problem, dialect), problem.spec.sampling
    changes: dict[str, Any] = {"seed": 1 if stated.seed is None else stated.seed}
    observation = builder.populations[0].observation
    if stated.draws is None:
        iterations = builder.formulation.iterations if observation.has_effects else 20_000
        if builder.formulation.integrates and observation.has_effects:
            # Outside JAGS the parameters stay on their own scales, where they mix more slowly.
            iterations = round(iterations * (1 if dialect.vectors else 10))
        iterations = math.ceil(iterations * 4 / max(stated.chains, 2))
        thin = max(stated.thin, math.ceil(iterations / _MOST_KEPT))
        changes |= {"draws": math.ceil(iterations / thin), "thin": thin}
    if stated.warmup is None:
        least = 0 if dialect.vectors else BUGS_ADAPTATION
        changes["warmup"] = max(builder.formulation.warmup, least)
    elif dialect.name == "bugs":
        changes["warmup"] = max(stated.warmup, BUGS_ADAPTATION)
    return replace(settle(problem.with_settings(sampling=changes)), dialect=dialect)


def _notes(builder: Builder, stated_warmup: int | None) -> list[str]:
    """Where the export departs from what `fit` would do with the same spec."""
    notes, warmup = [], builder.problem.spec.sampling.warmup
    if stated_warmup not in (None, warmup):
        notes.append(
            f"The warm-up was lengthened from {stated_warmup:,} to {warmup:,} iterations, as "
            "OpenBUGS may tune its samplers for that long, and writes no results until it has."
        )
    if pilot.is_wanted(builder):
        notes.append(
            "The pseudo-prior is a guess, as exporting makes no pilot run. It affects only the "
            "mixing; formulation.pseudo_prior takes the values that `recapjags fit` reports."
        )
    return notes


def export_notes(folder: Path) -> list[str]:
    """The notes that an export left in its record."""
    return list(json.loads(read_text(folder / RECORD, LARGEST_RECORD)).get("notes", ()))


def _readme(builder: Builder, run: dict[str, Any], notes: list[str]) -> str:
    problem = builder.problem
    return render_template(
        "export/README.md.j2",
        title=problem.spec.title,
        model=problem.model.name,
        formulation=builder.formulation,
        priors=problem.priors.given(),
        notes=notes_on(builder) + notes + problem.warnings,
        dialect=builder.dialect.name,
        expected=_expected(problem),
        version=metadata.version("recapjags"),
        **run,
    )


def _expected(problem: Problem) -> dict[str, list[str]]:
    """The exact posterior of N and, for a reference model, what was published."""
    rows = {}
    try:
        exact = exact_posterior(problem).N.row
        rows["Exact"] = [
            f"{exact[k]:.4g}" if exact[k] < 1e4 else f"{exact[k]:.0f}" for k in STATISTICS
        ]
    except UnsupportedError:
        pass
    for reference in references():
        if reference.describes(problem):
            stated = (
                row for row in reference.figures if row.quantity == "N" and row.kind == "published"
            )
            rows |= {row.source: [getattr(row, k) or "" for k in STATISTICS] for row in stated}
    return rows


def _record(builder: Builder, program: Program, notes: list[str]) -> str:
    problem = records.problem_to_record(builder.problem)
    # The folder is for others, who have no use for the paths of the sender's disk.
    problem["spec"]["data"] = with_inputs(
        problem["spec"]["data"], lambda _, each: Path(each).name if is_path(each) else each
    )
    record = {
        "format_version": EXPORT_FORMAT,
        "recapjags": metadata.version("recapjags"),
        "dialect": builder.dialect.name,
        "notes": notes,
        "problem": problem,
        "program": records.program_to_record(program),
    }
    return json.dumps(record) + "\n"
