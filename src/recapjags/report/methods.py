"""A fit's methods paragraph, and the works that it cites."""

import tomllib
from typing import NamedTuple

from recapjags.resources import TEMPLATES
from recapjags.result.fit import Fit
from recapjags.templating import render_template


class Methods(NamedTuple):
    paragraph: str
    works: list[str]


def methods_of(fit: Fit) -> Methods:
    works = tomllib.loads((TEMPLATES / "report/works.toml").read_text(encoding="utf-8"))
    cited: set[str] = set()

    def cite(key: str) -> str:
        cited.add(works[key]["full"])
        return str(works[key]["short"])

    text = render_template("report/methods.txt.j2", fit=fit, cite=cite)
    return Methods(" ".join(text.split()), sorted(cited))
