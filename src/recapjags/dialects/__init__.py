"""How a model is spelled for each engine."""

from dataclasses import dataclass

from recapjags.errors import InputError, unknown


@dataclass(frozen=True)
class Dialect:
    name: str
    vectors: bool = False
    """Whether templates may leave the portable subset for JAGS's own, faster forms."""


JAGS = Dialect("jags", vectors=True)
DIALECTS = {dialect.name: dialect for dialect in (JAGS, Dialect("bugs"), Dialect("nimble"))}


def get_dialect(name: str) -> Dialect:
    if name not in DIALECTS:
        raise InputError(unknown("dialect", name, DIALECTS))
    return DIALECTS[name]
