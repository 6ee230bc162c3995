"""The methods paragraph of a fit or a choice, and the works that it cites."""

import tomllib
from typing import NamedTuple

from recapjags.choosing.choice import Choice
from recapjags.resources import TEMPLATES
from recapjags.result.fit import Fit
from recapjags.templating import render_template


class Methods(NamedTuple):
    paragraph: str
    works: list[str]


def methods_of(result: Fit | Choice) -> Methods:
    works = tomllib.loads((TEMPLATES / "report/works.toml").read_text(encoding="utf-8"))
    cited: set[str] = set()

    def cite(key: str) -> str:
        cited.add(works[key]["full"])
        return str(works[key]["short"])

    if isinstance(result, Choice):
        text = render_template("report/choice-methods.txt.j2", choice=result, cite=cite)
    else:
        text = render_template("report/methods.txt.j2", fit=result, cite=cite)
    return Methods(" ".join(text.split()), sorted(cited))
