"""The Jinja2 environment for everything in `templates/`."""

import tomllib
from functools import cache
from statistics import NormalDist
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined, pass_context, select_autoescape
from jinja2.runtime import Context
from markupsafe import Markup

from recapjags.errors import join
from recapjags.formatting import comment, figure, heading, highlighted, markdown
from recapjags.language.printer import number
from recapjags.resources import TEMPLATES


def _probit(probability: float) -> float:
    return NormalDist().inv_cdf(min(max(probability, 1e-15), 1 - 1e-15))


def _mathml(latex: str) -> Markup:
    from latex2mathml.converter import convert

    return Markup(convert(latex, display="block"))


@pass_context
def _finalize(context: Context, value: Any) -> Any:
    return number(value) if isinstance(value, float) and ".bug." in str(context.name) else value


@cache
def environment() -> Environment:
    jinja = Environment(
        loader=FileSystemLoader(TEMPLATES),
        undefined=StrictUndefined,
        autoescape=select_autoescape(["html.j2"]),
        finalize=_finalize,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    jinja.filters |= {"number": number, "comment": comment, "markdown": markdown}
    jinja.filters |= {"probit": _probit, "figure": figure, "heading": heading, "mathml": _mathml}
    jinja.filters |= {"join_words": join, "highlighted": lambda code: Markup(highlighted(code))}
    return jinja


def render_template(template: str, /, **context: Any) -> str:
    return environment().get_template(template).render(context)


@cache
def glossary(model: str) -> dict[str, str]:
    """What each item of data means in this model."""
    entries = tomllib.loads((TEMPLATES / "glossary.toml").read_text(encoding="utf-8"))
    general = {name: text for name, text in entries.items() if isinstance(text, str)}
    return general | dict(entries.get(model, {}))


@cache
def free_scales() -> dict[str, dict[str, str]]:
    return tomllib.loads((TEMPLATES / "free_scales.toml").read_text(encoding="utf-8"))


@cache
def tricks() -> dict[str, dict[str, str]]:
    return tomllib.loads((TEMPLATES / "tricks.toml").read_text(encoding="utf-8"))
