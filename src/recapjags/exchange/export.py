"""A folder that runs without Python."""

import json
import math
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from recapjags.building import forecast, pilot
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
from recapjags.formatting import duration
from recapjags.formulations import DEFAULT
from recapjags.language.dialects import JAGS, Dialect
from recapjags.language.program import Program
from recapjags.problem import Problem
from recapjags.quadrature import exact_posterior
from recapjags.result import records
from recapjags.spec import Sampling
from recapjags.spec.places import is_path, with_inputs
from recapjags.templating import render_template
from recapjags.verification.figures import STATISTICS
from recapjags.verification.references import references

_FEWEST_KEPT, _MOST_KEPT = 1000, 10_000
# The forecast of the effective draws may be out by this much.
_MARGIN = 2.5
_LONG_RUN = 300
# Traps times animals. The exact posterior of a larger survey takes more than a few seconds.
_SMALL_SURVEY = 400


def export_files(problem: Problem, dialect: Dialect) -> dict[str, str]:
    """Each file's text, by name. Nothing here depends on the clock or on a sampler."""
    seed = problem.spec.sampling.seed
    builder = settle(problem.with_settings(sampling={"seed": 1 if seed is None else seed}), dialect)
    sampling = builder.problem.spec.sampling
    sampling = sampling.model_copy(update=_run_lengths(builder))
    program = builder.program(sampling.seed or 0, sampling.chains)
    run = run_of(program, sampling, shown="N")
    notes = [
        *_departures(builder, sampling, problem.spec.sampling.warmup),
        _time(builder, sampling),
    ]
    as_run = builder.problem.with_settings(sampling=dict(sampling))
    about = {
        "README.md": _readme(builder, run, notes),
        RECORD: _record(as_run, dialect, program, notes),
    }
    return engine_files(program, dialect, run) | about


def _run_lengths(builder: Builder) -> dict[str, int]:
    """Nobody will be there to extend the run, so it is set long enough from the start."""
    sampling = builder.problem.spec.sampling
    changes: dict[str, int] = {}
    if sampling.draws is None:
        needed = _MARGIN * sampling.target_ess * forecast.iterations_a_draw(builder)
        iterations = max(float(f"{needed / sampling.chains:.2g}"), _FEWEST_KEPT * sampling.thin)
        thin = max(sampling.thin, math.ceil(iterations / _MOST_KEPT))
        changes |= {"draws": 100 * math.ceil(iterations / thin / 100), "thin": thin}
    if builder.dialect.name == "bugs":
        changes["warmup"] = max(sampling.warmup or 0, BUGS_ADAPTATION)
    return changes


def _time(builder: Builder, sampling: Sampling) -> str:
    iterations = sampling.chains * ((sampling.warmup or 0) + (sampling.draws or 0) * sampling.thin)
    seconds = forecast.seconds(builder, iterations)
    text = f"The run of {iterations:,} iterations in all should take {duration(seconds)}."
    if seconds < _LONG_RUN or (builder.formulation.name == DEFAULT and builder.dialect is JAGS):
        return text
    return f"{text} The {DEFAULT} formulation in JAGS samples the same posterior far sooner."


def _departures(builder: Builder, sampling: Sampling, stated_warmup: int | None) -> list[str]:
    """From what `fit` would do with the same spec."""
    notes = []
    if stated_warmup not in (None, sampling.warmup):
        notes.append(
            f"The warm-up was lengthened from {stated_warmup:,} to {sampling.warmup:,} "
            "iterations, as OpenBUGS may tune its samplers for that long, and writes no results "
            "until it has."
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
    with suppress(UnsupportedError):
        if _is_quick_to_solve(problem):
            exact = exact_posterior(problem).N.row
            rows["Exact"] = [
                f"{exact[k]:.4g}" if exact[k] < 1e4 else f"{exact[k]:.0f}" for k in STATISTICS
            ]
    for reference in references():
        if reference.describes(problem):
            stated = (
                row for row in reference.figures if row.quantity == "N" and row.kind == "published"
            )
            rows |= {row.source: [getattr(row, k) or "" for k in STATISTICS] for row in stated}
    return rows


def _is_quick_to_solve(problem: Problem) -> bool:
    if not problem.model.is_spatial or problem.is_grouped:
        return True
    traps = sum(len(region.traps) for region in problem.state_space.regions)
    return traps * problem.data.individuals <= _SMALL_SURVEY and not problem.model.has_shape


def _record(as_run: Problem, dialect: Dialect, program: Program, notes: list[str]) -> str:
    problem = records.problem_to_record(as_run)
    # The folder is for others, who have no use for the paths of the sender's disk.
    problem["spec"]["data"] = with_inputs(
        problem["spec"]["data"], lambda _, each: Path(each).name if is_path(each) else each
    )
    record = {
        "format_version": EXPORT_FORMAT,
        "recapjags": metadata.version("recapjags"),
        "dialect": dialect.name,
        "notes": notes,
        "problem": problem,
        "program": records.program_to_record(program),
    }
    return json.dumps(record) + "\n"
