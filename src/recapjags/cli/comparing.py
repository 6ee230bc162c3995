"""The command `compare`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich import box
from rich.table import Table
from rich.text import Text
from typer import Option

import recapjags
from recapjags.cli import display
from recapjags.cli.options import (
    ChainsOption,
    CoresOption,
    JsonOption,
    ModelOption,
    SeedOption,
    SpecArgument,
)
from recapjags.files import require_writable

if TYPE_CHECKING:
    from recapjags.report.alignment import Cell, Section
    from recapjags.report.comparison import Comparison

app = typer.Typer()

_GOOD_COLUMN_WIDTH, _LEAST_WIDTH_FOR_TWO = 48, 72


@app.command()
def compare(
    spec: SpecArgument,
    formulations: Annotated[
        str | None, Option(help="Names with commas between; by default, all that apply.")
    ] = None,
    model: ModelOption = None,
    run: Annotated[bool, Option("--run", help="Fit each, and compare answers and speed.")] = False,
    html: Annotated[Path | None, Option(help="Write a self-contained page.")] = None,
    markdown: Annotated[Path | None, Option(help="Write Markdown; - prints it.")] = None,
    plot: Annotated[Path | None, Option(help="With --run, write a .png, .pdf or .svg.")] = None,
    chains: ChainsOption = None,
    draws: Annotated[int | None, Option(help="Kept draws per chain, in every formulation.")] = None,
    cores: CoresOption = None,
    seed: SeedOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show the formulations side by side."""
    from recapjags.report.pictures import require_image

    prints_markdown = markdown == Path("-")
    files = [path for path in (html, None if prints_markdown else markdown, plot) if path]
    for path in files:
        (require_image if path is plot else require_writable)(path)
    comparison = recapjags.compare(
        spec, formulations, run=run, model=model, chains=chains, draws=draws, cores=cores, seed=seed
    )
    if plot:
        comparison.plot(plot)
    if html:
        comparison.to_html(html)
    text = markdown and comparison.to_markdown(None if prints_markdown else markdown)
    if as_json:
        display.print_json(comparison.to_dict())
    elif prints_markdown:
        sys.stdout.write(text or "")
    else:
        _print(comparison, with_code=not files)
        if not run and any(each is not None for each in (chains, draws, cores, seed)):
            display.print_labelled("Note", "bold", "Nothing was sampled. To sample, add --run.")
        print(*(f"Wrote {path}.\n" for path in files), sep="", end="")


def _print(comparison: "Comparison", with_code: bool) -> None:
    output = display.console()
    output.print(display.comment(comparison.title), style="bold")
    if with_code:
        output.print("A bar marks the lines that differ between formulations.", style="dim")
        output.print()
        display.print_table(["Data", "Meaning"], comparison.glossary.items(), left=2)
        for section in comparison.sections:
            output.print()
            output.rule(Text(section.heading, style="bold"), align="left")
            _print_section(section, len(comparison.columns), output.width)
    output.print()
    display.print_table(
        ["Formulation", "Paper", "Priors on N", "Needs a bound", "Unknowns"],
        (
            [c.name, c.formulation.paper, c.priors_on_n, c.needs_bound, f"{c.unknowns:,}"]
            for c in comparison.columns
        ),
        left=5,
    )
    for reason in comparison.refusals:
        display.print_labelled("Note", "bold", reason)
    if comparison.was_run:
        output.print()
        rows = comparison.result_rows.items()
        display.print_table(comparison.result_headings, ([name, *cells] for name, cells in rows))
        display.print_labelled("Note", "bold", comparison.result_key)
        for warning in comparison.warnings:
            display.print_labelled("Warning", "bold yellow", warning)


def _print_section(section: "Section", formulations: int, width: int) -> None:
    most = max(width // _GOOD_COLUMN_WIDTH, 2 if width >= _LEAST_WIDTH_FOR_TWO else 1)
    rows = -(-len(section.cells) // most)
    across = -(-len(section.cells) // rows)
    column_width = min((width - 2 * (across - 1)) // across, 82)
    for start in range(0, len(section.cells), across):
        cells = section.cells[start : start + across]
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        for cell in cells:
            table.add_column(Text(", ".join(cell.names)), width=column_width, overflow="fold")
        table.add_row(*(_code(section, cell, formulations, column_width - 1) for cell in cells))
        display.console().print(*[""] * bool(start), table)


def _code(section: "Section", cell: "Cell", formulations: int, width: int) -> Text:
    from rich.syntax import Syntax

    syntax, lines = Syntax("", "jags", theme="ansi_light", background_color="default"), []
    for statement in cell.statements:
        differs = len(section.owners(statement)) < formulations and bool(statement.pieces)
        for line in statement.fitted(width):
            code = syntax.highlight(line) if differs else Text(line, style="dim")
            code.rstrip()
            lines.append(Text.assemble(("▌", "yellow") if differs else " ", code))
    return Text("\n").join(lines) if lines else Text(" (nothing)", style="dim")
