"""The report of `verify`, for the terminal and as Markdown."""

from typing import TYPE_CHECKING

from recapjags.cli import display
from recapjags.formatting import figure

if TYPE_CHECKING:
    from recapjags.verification.verify import Line

_HEADINGS = ["", "Figures from", "mean", "SD", "median (95%)", "ESS", "lag 10", "z", "verdict"]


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
