"""The command that weighs models."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

import recapjags
from recapjags.cli import display
from recapjags.cli.options import CoresOption, JsonOption, ReportOption, SeedOption

if TYPE_CHECKING:
    from recapjags.choosing.choice import Choice

app = typer.Typer()


@app.command()
def choose(
    specs: Annotated[
        list[str], Argument(metavar="SPEC...", help="A spec or a data file; or several specs.")
    ],
    models: Annotated[
        str | None, Option(help="Those to try, as in M0,Mt,Mh; all by default.")
    ] = None,
    method: Annotated[str, Option(help="auto, or sampling even where quadrature serves.")] = "auto",
    seed: SeedOption = None,
    cores: CoresOption = None,
    out: Annotated[Path | None, Option(help="Save the result to this netCDF file.")] = None,
    report: ReportOption = None,
    as_json: JsonOption = False,
) -> None:
    """Weigh models of the same data, and average N over them."""
    if report:
        from recapjags.report.pictures import require_report

        require_report(report)
    settings: dict[str, Any] = {"method": method, "seed": seed, "cores": cores, "out": out}
    try:
        show_choice(recapjags.choose(*specs, models=models, **settings), report, as_json)
    except KeyboardInterrupt as stop:
        if so_far := getattr(stop, "choice", None):
            show_choice(so_far, None, as_json)
        display.print_labelled("Interrupted", "bold yellow", "not every model was weighed.", True)
        raise typer.Exit(130) from None


def show_choice(choice: "Choice", report: Path | None, as_json: bool) -> None:
    if report:
        recapjags.write_report(choice, report)
    if as_json:
        display.print_json(choice.to_dict())
        return
    output = display.console()
    if choice.title:
        output.print(display.comment(choice.title), style="bold")
    output.print(display.comment(choice.answer), soft_wrap=not output.is_terminal)
    output.print()
    display.print_table(*choice.lines)
    output.print()
    display.print_summary(choice.finite_rows, list(choice.rows[choice.quantity]))
    output.print()
    for warning in choice.warnings:
        display.print_labelled("Warning", "bold yellow", warning)
    for note in [*choice.notes, choice.key]:
        display.print_labelled("Note", "bold", note)
