"""The commands for a model that the user wrote."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

import recapjags
from recapjags.cli import display
from recapjags.cli.options import (
    CoresOption,
    DrawsOption,
    ForceOption,
    JsonOption,
    ReportOption,
    SeedOption,
)
from recapjags.resources import RECORD

if TYPE_CHECKING:
    from recapjags.result.run import Run

app = typer.Typer()

ModelArgument = Annotated[
    Path,
    Argument(
        help="A model file, a WinBUGS document, an R script, or a folder that recapjags wrote."
    ),
]
DataOption = Annotated[
    list[Path] | None, Option("--data", help="A list, a table, an R dump or JSON. May be repeated.")
]
InitsOption = Annotated[
    list[Path] | None, Option("--inits", help="Initial values for one chain. May be repeated.")
]
FromOption = Annotated[
    str | None, Option("--from", help="bugs, jags or nimble; needed where they would differ.")
]
WhichOption = Annotated[int | None, Option(help="Of several models in the file, counting from 1.")]
MonitorOption = Annotated[
    list[str] | None,
    Option(
        metavar="A,B", help="What to record, as N,p[1:3]; by default, the top-level parameters."
    ),
]
ChainsOption = Annotated[int | None, Option(help="One for each set of initial values, or 4.")]


@app.command()
def translate(
    model: ModelArgument,
    to: Annotated[str, Option(help="bugs, jags or nimble.")],
    out: Annotated[Path, Option(help="The folder to write.")],
    data: DataOption = None,
    inits: InitsOption = None,
    source: FromOption = None,
    which: WhichOption = None,
    monitor: MonitorOption = None,
    chains: ChainsOption = None,
    draws: Annotated[int | None, Option(help="Kept draws per chain; 10,000 by default.")] = None,
    seed: SeedOption = None,
    force: ForceOption = False,
) -> None:
    """Translate your own model, with its data and initial values, to another engine."""
    given: dict[str, Any] = {"data": data, "inits": inits, "source": source, "which": which}
    given |= {"monitor": monitor, "chains": chains, "draws": draws, "seed": seed}
    recapjags.translate(model, out, to=to, force=force, **given)
    record = json.loads((out / RECORD).read_text(encoding="utf-8"))
    print(f"Wrote {out}. Its README.md says how to run it.")
    for text in record["changes"] + record["notes"]:
        if text not in record["warnings"]:
            display.print_labelled("Note", "bold", text)
    for text in record["warnings"]:
        display.print_labelled("Warning", "bold yellow", text)


@app.command()
def run(
    model: ModelArgument,
    data: DataOption = None,
    inits: InitsOption = None,
    source: FromOption = None,
    which: WhichOption = None,
    monitor: MonitorOption = None,
    chains: ChainsOption = None,
    draws: DrawsOption = None,
    warmup: Annotated[int | None, Option(help="Iterations before any are kept; 1,000.")] = None,
    thin: Annotated[int | None, Option(help="Keep one iteration in this many.")] = None,
    cores: CoresOption = None,
    seed: SeedOption = None,
    out: Annotated[Path | None, Option(help="Save the draws to this netCDF file.")] = None,
    report: ReportOption = None,
    as_json: JsonOption = False,
) -> None:
    """Run your own model in JAGS, until it has converged."""
    if report:
        from recapjags.report.pictures import require_report

        require_report(report)
    given: dict[str, Any] = {"data": data, "inits": inits, "source": source, "which": which}
    given |= {"monitor": monitor, "chains": chains, "draws": draws, "warmup": warmup}
    try:
        result = recapjags.run(model, thin=thin, cores=cores, seed=seed, out=out, **given)
    except KeyboardInterrupt as stop:
        if so_far := getattr(stop, "fit", None):
            show_run(so_far, None, as_json)
        display.print_interruption(stop)
        raise typer.Exit(130) from None
    show_run(result, report, as_json)


def show_run(result: "Run", report: Path | None, as_json: bool) -> None:
    if report:
        recapjags.write_report(result, report)
    if as_json:
        display.print_json(result.to_dict())
        return
    display.print_labelled(display.comment(result.title), "bold", f"{result.run_description}\n")
    display.print_loose_draws(result.to_dict())
    for note in result.notes:
        display.print_labelled("Note", "bold", note)


@app.command()
def lint(
    model: ModelArgument,
    data: DataOption = None,
    inits: InitsOption = None,
    source: FromOption = None,
    which: WhichOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find mistakes in your own model without sampling it. Exit 1 if there are any."""
    found = recapjags.lint(model, data=data, inits=inits, source=source, which=which)
    if as_json:
        display.print_json(found)
    elif not found["problems"]:
        print("No problems were found.")
    for each in () if as_json else found["problems"]:
        place = each["file"] + f", line {each['line']}" * bool(each["line"])
        display.print_labelled(display.comment(place), "bold", each["message"])
    raise typer.Exit(int(bool(found["problems"])))


@app.command()
def graph(
    model: ModelArgument,
    out: Annotated[Path, Option(help="The picture to write: .png, .pdf or .svg.")],
    data: DataOption = None,
    source: FromOption = None,
    which: WhichOption = None,
) -> None:
    """Draw the graph of your own model, with a plate for each loop."""
    recapjags.graph(model, out, data=data, source=source, which=which)
    print(f"Wrote {out}.")
