"""Results on the terminal. No text is read as markup, so users' words stay as they are."""

import json
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from recapjags.formatting import comment as comment
from recapjags.formatting import figure, heading, printable


def console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def print_json(value: Mapping[str, Any]) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_labelled(label: str, style: str, message: str, stderr: bool = False) -> None:
    output = console(stderr)
    lines = "\n".join(printable(line).rstrip() for line in message.split("\n"))
    output.print(Text.assemble((f"{label}: ", style), lines), soft_wrap=not output.is_terminal)


def print_interruption(stop: KeyboardInterrupt) -> None:
    said = str(stop).replace("The", "the", 1) or "nothing was saved."
    print_labelled("Interrupted", "bold yellow", said, stderr=True)


def quoted(name: str) -> str:
    """For a command to be copied. Double quotes serve on Windows too."""
    return name if re.fullmatch(r"[\w./:-]+", name) else f'"{name}"'


def where_keys_go(message: str, arguments: Sequence[str]) -> str:
    """Refusals offer keys of a spec, and someone who gave a bare data file has none yet."""
    files = [word for word in arguments[1:] if Path(word).suffix and os.path.isfile(word)]  # noqa: PTH113
    if (
        not re.search(r"(?<![\w/])data\.[a-z_.]+ = ", message)
        or not files
        or any(f.lower().endswith(".toml") for f in files)
    ):
        return ""
    return (
        f"\nSuch keys go under [data] in a spec: recapjags init my.toml --data {quoted(files[0])}"
    )


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> None:
    """The first `left` columns hold words, and the rest figures, which are never cut short."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for index, title in enumerate(headings):
        justify: Any = "left" if index < left else "right"
        table.add_column(title, justify=justify, no_wrap=index == 0 or index >= left)
    for row in rows:
        table.add_row(*map(comment, row))
    output = console()
    if left < len(headings):
        needed = output.measure(table, options=output.options.update_width(1000)).maximum
        output.width = max(output.width, needed)
    output.print(table)


def print_summary(rows: Mapping[str, Mapping[str, float | None]], keys: Sequence[str]) -> None:
    print_table(
        ["", *(heading(key) for key in keys)],
        ([name, *(figure(row[key], key) for key in keys)] for name, row in rows.items()),
    )


def print_posterior(result: Mapping[str, Any], method: str) -> None:
    """Show what `--json` would print."""
    from recapjags.posterior.prose import verdicts

    output = console()
    if result["title"]:
        output.print(comment(result["title"]), style="bold")
    output.print(comment(result["answer"]), soft_wrap=not output.is_terminal)
    output.print()
    for label, names in verdicts(result["checks"]).items():
        print_labelled(label, "bold", names)
    for warning in result["warnings"]:
        print_labelled("Warning", "bold yellow", warning)
    output.print()
    output.print(f"Model {result['model']['name']}, {method}")
    output.print()
    print_summary(result["summary"], list(next(iter(result["summary"].values()))))
    output.print()
    output.print("Priors")
    for key, prior in result["priors"].items():
        output.print(f"  {key}: {_prior(prior)}")
    for note in result.get("notes", ()):
        print_labelled("Note", "bold", note)


def print_data(read: Mapping[str, Any]) -> None:
    def words(value: Any) -> str:
        if isinstance(value, Mapping):
            return "; ".join(f"{key}: {words(item)}" for key, item in value.items())
        return ", ".join(map(str, value)) if isinstance(value, list) else str(value)

    uses = read["columns"] | ({"unused": read["unused"]} if read["unused"] else {})
    shown = {key: [words(value)] for key, value in read.items() if value}
    lines = [words({use: names}) for use, names in uses.items()]
    shown["columns"] = [f"{line};" for line in lines[:-1]] + lines[-1:]
    for key, unit in (("lost", "animal(s), on capture"), ("unknown", "cell(s) with no record")):
        if read[key]:
            shown[key] = [f"{read[key]} {unit}"]
    table = Table.grid(padding=(0, 2))
    for key in read:
        if shown.get(key) and key not in ("unused", "warnings"):
            text = "\n".join(map(comment, shown[key]))
            table.add_row(Text(key.replace("_", " "), style="bold"), Text(text, overflow="fold"))
    console().print(table)
    for warning in read["warnings"]:
        print_labelled("Warning", "bold yellow", warning)


def print_loose_draws(result: Mapping[str, Any]) -> None:
    print_summary(result["summary"], list(next(iter(result["summary"].values()))))
    for warning in result["warnings"]:
        print_labelled("Warning", "bold yellow", warning)


def print_fit(result: Mapping[str, Any]) -> None:
    print_posterior(result, f"by {result['formulation']}: {result['run']}")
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
