"""Results on the terminal. No text is read as markup, so users' words stay as they are."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from recapjags.dialects.text import comment

_HEADINGS = {
    "sd": "SD",
    "lower": "2.5%",
    "upper": "97.5%",
    "ess": "ESS",
    "rhat": "R-hat",
    "mcse": "MCSE",
}


def console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def print_json(value: Mapping[str, Any]) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_labelled(label: str, style: str, message: str, stderr: bool = False) -> None:
    output = console(stderr)
    lines = "\n".join(comment(line) for line in message.split("\n"))
    output.print(Text.assemble((f"{label}: ", style), lines), soft_wrap=not output.is_terminal)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> None:
    """The first `left` columns hold words, and the rest figures, which are never cut short."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for index, heading in enumerate(headings):
        justify: Any = "left" if index < left else "right"
        table.add_column(heading, justify=justify, no_wrap=index == 0 or index >= left)
    for row in rows:
        table.add_row(*map(comment, row))
    output = console()
    if left < len(headings):
        needed = output.measure(table, options=output.options.update_width(1000)).maximum
        output.width = max(output.width, needed)
    output.print(table)


def figure(value: float | None, key: str = "") -> str:
    if value is None or not math.isfinite(value):
        return "-"
    if key == "rhat":
        return f"{value:.3f}"
    if key == "mcse" and value < 10:
        return f"{value:.2g}"
    if 0 < abs(value) < 0.05:
        return f"{value:.{min(2 - math.floor(math.log10(abs(value))), 6)}f}"
    if abs(value) >= 1e7:
        return f"{value:.2e}"
    if key == "ess" or abs(value) >= 1000 or value == int(value):
        return f"{value:.0f}"
    return f"{value:.1f}" if abs(value) >= 10 else f"{value:.3f}"


def print_summary(rows: Mapping[str, Mapping[str, float | None]], keys: Sequence[str]) -> None:
    print_table(
        ["", *(_HEADINGS.get(key, key) for key in keys)],
        ([name, *(figure(row[key], key) for key in keys)] for name, row in rows.items()),
    )


def print_posterior(result: Mapping[str, Any], method: str) -> None:
    """Show what `--json` would print."""
    output = console()
    if result["title"]:
        output.print(comment(result["title"]), style="bold")
    output.print(f"Model {result['model']['name']}, {method}")
    output.print()
    print_summary(result["summary"], list(next(iter(result["summary"].values()))))
    output.print()
    output.print("Priors")
    for key, prior in result["priors"].items():
        output.print(f"  {key}: {_prior(prior)}")
    for note in result.get("notes", ()):
        print_labelled("Note", "bold", note)
    for warning in result["warnings"]:
        print_labelled("Warning", "bold yellow", warning)


def print_loose_draws(result: Mapping[str, Any]) -> None:
    print_summary(result["summary"], list(next(iter(result["summary"].values()))))
    for warning in result["warnings"]:
        print_labelled("Warning", "bold yellow", warning)


def print_fit(result: Mapping[str, Any]) -> None:
    seed = "" if result["seed"] is None else f", seed {result['seed']}"
    run = f"{result['chains']} chain(s) of {result['draws']:,} draws{seed}"
    run = run.replace("(s)", "s" * (result["chains"] > 1))
    print_posterior(result, f"by {result['formulation']}: {run}")
    for focus, dic in result.get("dic", {}).items():
        parameters = f"{dic['effective_parameters']:.1f} effective parameters"
        print_labelled(f"DIC, {focus}", "bold", f"{dic['value']:.1f}, with {parameters}")
    if check := result.get("check"):
        console().print()
        rows = {"N, sampled": result["summary"]["N"], "N, exact": check["exact"]}
        print_summary(rows, list(check["exact"]))
        outcome = (
            ("Check passed", "bold green") if check["passed"] else ("Check failed", "bold red")
        )
        print_labelled(*outcome, check["verdict"])


def _prior(prior: Mapping[str, Any] | float) -> str:
    if not isinstance(prior, Mapping):
        return f"fixed at {prior:.10g}"
    settings = ", ".join(
        f"{key} = {f'{value:.10g}' if isinstance(value, float) else json.dumps(value)}"
        for key, value in prior.items()
        if key != "dist"
    )
    return f"{prior['dist']}({settings})" if settings else str(prior["dist"])
