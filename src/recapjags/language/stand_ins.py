"""The BUGS text with which a translation replaces what an engine lacks."""

import tomllib
from functools import cache
from typing import Any

from recapjags.resources import TEMPLATES


@cache
def stand_ins() -> dict[str, dict[str, Any]]:
    return tomllib.loads((TEMPLATES / "translation.toml").read_text(encoding="utf-8"))
