"""The keys of `data` that say where the traps and the habitat are."""

from typing import Any

from pydantic import Field

from recapjags.spec.base import Table


class Places(Table):
    traps: Any = Field(default=None, repr=False)
    habitat: Any = Field(default=None, repr=False)
