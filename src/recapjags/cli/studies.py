"""The commands `simulate` and `study`."""

import json
import math
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import recapjags
from recapjags.cli import display
from recapjags.cli.options import CoresOption, ForceOption, JsonOption

app = typer.Typer()
ScenarioArgument = Annotated[
    Path,
    Argument(
        metavar="SCENARIO",
        help='A TOML spec with truth in place of data. Two lines will do: model = "M0", and '
        "truth = { N = 120, occasions = 5, p = 0.25 }.",
    ),
]
SeedOption = Annotated[int | None, Option(help="In place of study.seed.")]

_HEADINGS = {
    "bias_over_se": ("bias/SE", 2),
    "coverage": ("cover %", 1),
    "interval_length": ("length %", 1),
    "rmse": ("RMSE", 1),
    "model_rmse": ("model RMSE", 1),
    "se_ratio": ("SE ratio", 2),
}
_DESIGN_HEADINGS = {"relative_bias": ("bias %", 1), "cv": ("CV %", 1)}
_MEANS = ("density", "animals", "recaptures")
_RATES = {"contradicted": "misfit %", "leaning": "leans %", "silent_misses": "silent miss %"}
_KEY = (
    "Monte Carlo errors are in brackets. The estimate is the posterior median, and its SE the "
    "posterior SD. Cover and length are of the 95% intervals. Misfit and leans count warnings of "
    "the model and of a prior, and a silent miss is an interval that missed with no warning."
)
Cells = dict[str, str]


@app.command()
def simulate(
    scenario: ScenarioArgument,
    name: Annotated[str | None, Option(help="Which scenario, if the file has several.")] = None,
    seed: SeedOption = None,
    replicate: Annotated[int, Option(min=0, help="Which of the study's data sets.")] = 0,
    out: Annotated[
        Path | None, Option(help="Write this folder, with a spec and all the files that it reads.")
    ] = None,
    force: ForceOption = False,
) -> None:
    """Print one simulated data set: CSV or, for mark-resight and removal, a spec's data table."""
    from recapjags.studies.spec_files import as_csv

    data = recapjags.simulate(
        scenario, name=name, seed=seed, replicate=replicate, out=out, force=force
    ).data
    if out:
        print(f"Wrote {out}. Next: recapjags fit {out / 'spec.toml'}")
    elif data.histories is None:
        pairs = data.model_dump(exclude_none=True).items()
        print("[data]", *(f"{key} = {json.dumps(value)}" for key, value in pairs), sep="\n")
    else:
        sys.stdout.write(as_csv(data.histories))


@app.command()
def study(
    scenario: ScenarioArgument,
    replicates: Annotated[int | None, Option(help="In place of study.replicates.")] = None,
    seed: SeedOption = None,
    out: Annotated[
        Path | None,
        Option(help="Results, written as they finish; beside the scenario by default. Resumes."),
    ] = None,
    cores: CoresOption = None,
    scheduler: Annotated[str | None, Option(help="The address of a Dask scheduler.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Simulate many data sets, fit each, and tabulate how well N or density was estimated."""
    from recapjags.studies.scenario import require_scenario_file

    require_scenario_file(scenario)
    out = out or scenario.with_suffix(".results.jsonl")
    result = recapjags.study(
        scenario, replicates=replicates, seed=seed, out=out, cores=cores, executor=scheduler
    ).to_dict()
    if as_json:
        display.print_json(result)
        return
    rows = result["table"]
    if spatial := {name: row for name, row in rows.items() if "density" in row}:
        _print_columns("Mean survey", {name: _design_cells(row) for name, row in spatial.items()})
    _print_columns("Estimates", {name: _cells(row, _HEADINGS) for name, row in rows.items()})
    _print_columns("Replicates", {name: _count_cells(row) for name, row in rows.items()})
    display.print_labelled("Note", "bold", _KEY)
    print(f"Each replicate is in {out}.")
    for warning in result["warnings"]:
        display.print_labelled("Warning", "bold yellow", warning)


def _print_columns(title: str, rows: dict[str, Cells]) -> None:
    """As several tables, if the lines of one would wrap."""
    room = display.console().width - max(map(len, [title, *rows]))
    tables, used = [list[str]()], 0
    for heading in next(iter(rows.values())):
        width = 2 + max(len(heading), *(len(cells[heading]) for cells in rows.values()))
        if tables[-1] and used + width > room:
            tables, used = [*tables, []], 0
        tables[-1].append(heading)
        used += width
    for headings in tables:
        lines = ([name, *(cells[each] for each in headings)] for name, cells in rows.items())
        display.print_table([title, *headings], lines)
        print()


def _count_cells(row: dict[str, Any]) -> Cells:
    fitted = row["replicates"] - row["failed"]
    counts = {"fitted": fitted, "failed": row["failed"], "unconverged": row["not_converged"]}
    rates = {text: "-" if row[key] is None else f"{row[key]:.0f}" for key, text in _RATES.items()}
    return {heading: str(count) for heading, count in counts.items()} | rates


def _design_cells(row: dict[str, Any]) -> Cells:
    means = {key: "-" if row[key] is None else f"{row[key]:.4g}" for key in _MEANS}
    return means | _cells(row, _DESIGN_HEADINGS)


def _cells(row: dict[str, Any], headings: dict[str, tuple[str, int]]) -> Cells:
    return {heading: _cell(row, key, places) for key, (heading, places) in headings.items()}


def _cell(row: dict[str, Any], key: str, places: int) -> str:
    value, error = row[key], row[f"{key}_mcse"]
    if value is None or error is None:
        return "-"
    if key.endswith("rmse") and "density" in row and value:
        # A density may be of any size.
        places = max(places, 2 - math.floor(math.log10(value)))
    return f"{value:.{places}f} ({error:.{places}f})"
