"""How a model is spelled for each engine."""

from dataclasses import dataclass

from recapjags.errors import InputError, unknown


@dataclass(frozen=True)
class Dialect:
    name: str
    vectors: bool = False
    """Whether templates may leave the portable subset for JAGS's own, faster forms."""
    spellings: tuple[tuple[str, str], ...] = ()
    """Functions that it has under another name."""

    def spell(self, code: str) -> str:
        for usual, own in self.spellings:
            code = code.replace(f"{usual}(", f"{own}(")
        return code


JAGS = Dialect("jags", vectors=True)
_NIMBLE = Dialect("nimble", spellings=(("logfact", "lfactorial"),))
DIALECTS = {dialect.name: dialect for dialect in (JAGS, Dialect("bugs"), _NIMBLE)}


def get_dialect(name: str) -> Dialect:
    if name not in DIALECTS:
        raise InputError(unknown("dialect", name, DIALECTS))
    return DIALECTS[name]
