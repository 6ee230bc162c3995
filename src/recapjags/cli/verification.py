"""The `verify` command, and its report for the terminal and as Markdown."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from recapjags.cli import display
from recapjags.cli.options import JsonOption
from recapjags.formatting import figure

if TYPE_CHECKING:
    from recapjags.verification.verify import Line

app = typer.Typer()
_UNFINISHED = Path("recapjags-verify")
_HEADINGS = ["", "Figures from", "mean", "SD", "median (95%)", "ESS", "lag 10", "z", "verdict"]


@app.command()
def verify(
    names: Annotated[list[str] | None, Argument(help="Reference models; all by default.")] = None,
    full: Annotated[
        bool, Option("--full", help="Run every formulation, at length. It resumes if stopped.")
    ] = False,
    seed: Annotated[int, Option(help="Any seed should pass.")] = 1,
    keep: Annotated[
        Path | None, Option(help="A folder that keeps each run, so that none is sampled twice.")
    ] = None,
    markdown: Annotated[bool, Option("--markdown", help="Print Markdown tables.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Check the reference models against published and exact figures."""
    from recapjags.verification.kept import KeptRuns
    from recapjags.verification.references import references
    from recapjags.verification.verify import Verification, verify_each

    references(names or ())  # A wrong name must leave no folder behind.
    kept = KeptRuns(keep or _UNFINISHED) if keep or full else None
    if kept:
        held = f", which holds {len(kept.files)}" if kept.files else ""
        print(
            f"Finished runs go to {kept.folder}{held}. If stopped, run this again.", file=sys.stderr
        )
    lines = []
    for reference, found in verify_each(names or (), full, seed, True, kept):
        lines += found
        if not as_json:
            print_case(reference.name, str(reference.problem.spec.title), found, markdown)
    failures = sum(line.failed for line in lines)
    if as_json:
        display.print_json(Verification(lines).to_dict())
    else:
        print(f"Verdict: {failures} of {sum(bool(line.verdict) for line in lines)} rows failed.")
    if kept and not keep:
        kept.discard()
    raise typer.Exit(int(failures > 0))


def _cells(line: "Line", source: str) -> list[str]:
    shown = {
        key: value if isinstance(value, str) else figure(value)
        for key, value in line.figures.items()
    }
    interval = f" ({shown['lower']}, {shown['upper']})" if "lower" in shown else ""
    return [
        line.quantity,
        source,
        shown.get("mean", ""),
        shown.get("sd", ""),
        shown.get("median", "") + interval,
        "" if line.ess is None else f"{line.ess:.0f}",
        "" if line.lag_10 is None else f"{line.lag_10:.2f}",
        "" if line.z is None else f"{line.z:.1f}",
        line.verdict,
    ]


def print_case(name: str, title: str, lines: list["Line"], markdown: bool) -> None:
    stated = [line for line in lines if line.kind in ("published", "computed")]
    sources = list(dict.fromkeys(line.source for line in stated))
    rows = []
    for line in lines:
        source = line.source if line.kind == "sampled" else line.kind
        if line in stated:
            source += f" [{sources.index(line.source) + 1}]"
        rows.append(_cells(line, source))
    footnotes = [f"[{number}] {source}." for number, source in enumerate(sources, start=1)]
    footnotes += dict.fromkeys(line.reason for line in lines if line.reason)

    if markdown:
        table = [_HEADINGS, ["---"] * len(_HEADINGS), *rows]
        print(f"### `{name}`: {title}\n")
        print(*(f"| {' | '.join(row)} |" for row in table), sep="\n")
        print("", *(f"- {footnote}" for footnote in footnotes), "", sep="\n", flush=True)
        return
    output = display.console()
    output.print(f"{name}: {title}", style="bold")
    for quantity in dict.fromkeys(row[0] for row in rows):
        display.print_table([quantity, *_HEADINGS[2:]], (r[1:] for r in rows if r[0] == quantity))
    output.print(*footnotes, "", sep="\n", style="dim")
