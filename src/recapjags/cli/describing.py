"""The commands that describe a file or what is bundled, and the one that starts a spec."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import recapjags
from recapjags.cli import display
from recapjags.cli.options import ForceOption, JsonOption, ModelOption

app = typer.Typer()


def _column(holds: str) -> Any:
    return Option(metavar="COLUMN", help=f"The column that holds {holds}.")


def _list(holds: str) -> Any:
    return Option(metavar="A,B", help=f"{holds}, with commas between.")


@app.command()
def data(
    source: Annotated[str, Argument(metavar="FILE", help="A data file, or a spec.")],
    model: ModelOption = None,
    layout: Annotated[
        str | None,
        Option(
            "--format",
            help="wide, strings, long, mark, secr, secr-xy, frequencies, totals or removal.",
        ),
    ] = None,
    sheet: Annotated[str | None, Option(help="The sheet of a workbook.")] = None,
    occasions: Annotated[int | None, Option(help="How many there were.")] = None,
    columns: Annotated[str | None, _list("The occasions' headings")] = None,
    ignore: Annotated[str | None, _list("Columns of no use")] = None,
    identifier: Annotated[
        str | None, Option("--id", metavar="COLUMN", help="The animal's column, or none.")
    ] = None,
    occasion: Annotated[str | None, _column("the occasion")] = None,
    outcome: Annotated[str | None, _column("whether it was caught, or none")] = None,
    frequency: Annotated[str | None, _column("how many share the row, or none")] = None,
    lost: Annotated[str | None, _column("a loss on capture, or none")] = None,
    group: Annotated[str | None, _column("the group")] = None,
    species: Annotated[str | None, Option(help="The one species to keep.")] = None,
    unidentified: Annotated[str | None, Option(help="drop, for captures with no ID.")] = None,
    trap: Annotated[str | None, _column("the trap")] = None,
    occasion_names: Annotated[str | None, _list("The occasions in order")] = None,
    group_names: Annotated[str | None, _list("Every group")] = None,
    covariate_names: Annotated[str | None, _list("A MARK file's covariates")] = None,
    blank: Annotated[str | None, Option(help="What a blank means: missed or unknown.")] = None,
    repeats: Annotated[str | None, Option(help="merge, for one capture an occasion.")] = None,
    date_order: Annotated[str | None, Option(help="day-first or month-first.")] = None,
    traps: Annotated[Path | None, Option(help="The trap file, for spatial data.")] = None,
    habitat: Annotated[Path | None, Option(help="The habitat file, for spatial data.")] = None,
    region: Annotated[Path | None, Option(help="The region's file, for spatial data.")] = None,
    detector: Annotated[str | None, Option(help="proximity, count, multi or single.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Show how a data file is read. An option stands for the key of that name in a spec's data."""

    def listed(names: str | None) -> list[str] | None:
        return [name.strip() for name in names.split(",")] if names else None

    read = recapjags.data(
        source,
        model=model,
        format=layout,
        sheet=sheet,
        occasions=occasions,
        columns=listed(columns),
        ignore=listed(ignore),
        id=identifier,
        occasion=occasion,
        outcome=outcome,
        frequency=frequency,
        lost=lost,
        group=group,
        species=species,
        unidentified=unidentified,
        trap=trap,
        occasion_names=listed(occasion_names),
        group_names=listed(group_names),
        covariate_names=listed(covariate_names),
        blank=blank,
        repeats=repeats,
        date_order=date_order,
        traps=traps,
        habitat=habitat,
        region=region,
        detector=detector,
    )
    (display.print_json if as_json else display.print_data)(read)


@app.command("list")
def list_(as_json: JsonOption = False) -> None:
    """List the reference models and the formulations."""
    listing = recapjags.catalogue()
    if as_json:
        display.print_json(listing)
        return
    models, formulations = listing["reference_models"], listing["formulations"]
    display.print_table(
        ["Formulation", "Paper", "How N enters"],
        ([name, entry["paper"], entry["idea"]] for name, entry in formulations.items()),
        left=3,
    )
    print()
    display.print_table(
        ["Reference model", "Model", "Analysis"],
        ([name, entry["model"], entry["title"]] for name, entry in models.items()),
        left=3,
    )


@app.command()
def init(
    path: Annotated[
        Path | None, Argument(help="The file to write. Without it, the spec is printed.")
    ] = None,
    model: Annotated[str, Option(help="The model to start from.")] = "Mh",
    data: Annotated[
        Path | None, Option(help="Your data file. Without it, the spec holds an example.")
    ] = None,
    force: ForceOption = False,
) -> None:
    """Write a commented starter spec."""
    text = recapjags.init(path, model=model, data=data, force=force)
    if path is None:
        sys.stdout.write(text)
        return
    name = display.quoted(str(path))
    first = f"recapjags data {name}" if data else "put your own data in place of its example"
    if data and model in ("secr", "resight"):
        first = "fill in the rest of its [data]"
    print(f"Wrote {path}. Next: {first}, then recapjags fit {name}")
