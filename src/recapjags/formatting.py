"""Figures, users' words and code, as the terminal, the pages and notebooks show them."""

import math
import re

_HEADINGS = {
    "sd": "SD",
    "lower": "2.5%",
    "upper": "97.5%",
    "ess": "ESS",
    "rhat": "R-hat",
    "mcse": "MCSE",
}


def heading(key: str) -> str:
    return _HEADINGS.get(key, key)


def figure(value: float | None, key: str = "") -> str:
    """To about three digits. `key` names the statistic."""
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


def duration(seconds: float) -> str:
    """A forecast, to no more digits than it deserves."""
    for unit, length in (("day", 86_400), ("hour", 3600), ("minute", 60)):
        if seconds >= 1.5 * length:
            return f"about {float(f'{seconds / length:.1g}'):,.0f} {unit}s"
    return "about a minute" if seconds >= 45 else "under a minute"


def comment(text: str) -> str:
    """One line with no control characters, which therefore cannot leave a comment."""
    return " ".join(printable(text).split())


def printable(text: str) -> str:
    """With a space for each control character, so that the rest keep their columns."""
    return "".join(c if c.isprintable() else " " for c in text)


def markdown(text: str) -> str:
    """One line in which nothing is read as markup."""
    return re.sub(r"[\\`*\[\]<>|#&!$~]|(?<!\w)_|_(?!\w)", r"\\\g<0>", comment(text))


def highlighted(code: str, inline_styles: bool = False) -> str:
    """BUGS code as escaped HTML, for the inside of a `pre`."""
    from pygments import highlight
    from pygments.formatters import HtmlFormatter
    from pygments.lexers import JagsLexer

    formatter = HtmlFormatter(nowrap=True, noclasses=inline_styles)
    html = highlight(code, JagsLexer(stripnl=False), formatter)
    return html if code.endswith("\n") else html.removesuffix("\n")


class Code(str):
    """A rendered model: a string that shows as code in a notebook or at the prompt."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        style = "color: #000; background: #f7f8fa; padding: 0.8em"
        return f'<pre style="{style}">{highlighted(self, inline_styles=True)}</pre>'
