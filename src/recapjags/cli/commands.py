"""Each command calls the Python function of the same name, and prints what it returns."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import recapjags
from recapjags.cli import display
from recapjags.cli.options import (
    ChainsOption,
    CoresOption,
    DialectOption,
    DrawsOption,
    ForceOption,
    FormulationOption,
    JsonOption,
    ModelOption,
    SeedOption,
    SpecArgument,
)

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"recapjags {recapjags.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Estimate the size of a closed population in JAGS, in any paper's formulation."""


@app.command()
def fit(
    spec: SpecArgument,
    model: ModelOption = None,
    formulation: FormulationOption = None,
    chains: ChainsOption = None,
    draws: DrawsOption = None,
    cores: CoresOption = None,
    seed: SeedOption = None,
    out: Annotated[Path | None, Option(help="Save the fit to this netCDF file.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Render the model, sample it, and summarise the posterior."""
    result = recapjags.fit(
        spec,
        model=model,
        formulation=formulation,
        chains=chains,
        draws=draws,
        cores=cores,
        seed=seed,
        out=out,
    ).to_dict()
    (display.print_json if as_json else display.print_fit)(result)


@app.command()
def render(
    spec: SpecArgument,
    model: ModelOption = None,
    formulation: FormulationOption = None,
    dialect: DialectOption = "jags",
) -> None:
    """Print the model's code."""
    sys.stdout.write(recapjags.render(spec, model=model, formulation=formulation, dialect=dialect))


@app.command()
def summary(
    source: Annotated[Path, Argument(metavar="FIT", help="A file saved by `fit --out`.")],
    as_json: JsonOption = False,
) -> None:
    """Summarise a saved fit."""
    (display.print_json if as_json else display.print_fit)(recapjags.load(source).to_dict())


@app.command("list")
def list_(as_json: JsonOption = False) -> None:
    """List the reference models and the formulations."""
    listing = recapjags.catalogue()
    if as_json:
        display.print_json(listing)
        return
    models, formulations = listing["reference_models"], listing["formulations"]
    display.print_table(
        ["Reference model", "Model", "Analysis"],
        ([name, entry["model"], entry["title"]] for name, entry in models.items()),
        left=3,
    )
    print()
    display.print_table(
        ["Formulation", "Paper", "How N enters"],
        ([name, entry["paper"], entry["idea"]] for name, entry in formulations.items()),
        left=3,
    )


@app.command()
def init(
    path: Annotated[
        Path | None, Argument(help="The file to write. Without it, the spec is printed.")
    ] = None,
    model: Annotated[str, Option(help="The model to start from.")] = "Mh",
    force: ForceOption = False,
) -> None:
    """Write a commented starter spec."""
    text = recapjags.init(path, model=model, force=force)
    sys.stdout.write(text if path is None else f"Wrote {path}. Next: recapjags fit {path}\n")
