"""The errors that users see, and help with wording them."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class RecapjagsError(Exception):
    """Any failure that recapjags can explain."""


class InputError(RecapjagsError, ValueError):
    """Something the user gave cannot be used. The command line exits with status 2."""


class SpecError(InputError):
    """A mistake in the spec."""


class DataError(InputError):
    """Data that cannot be read, or that hold too little for the model."""


class UnsupportedError(InputError):
    """A valid spec that the chosen method cannot express."""


class EngineError(RecapjagsError):
    """JAGS could not be run, or stopped. The command line exits with status 1."""

    fit: Any = None
    """A `Fit` of the draws so far, if there were enough."""


def join(words: Iterable[object], conjunction: str = "and") -> str:
    """Give "a, b and c"."""
    *first, last = (str(word) for word in words)
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def suggest(word: object, allowed: Iterable[str]) -> str:
    """Give " Did you mean 'x'?" when `word` is close to an allowed one, else nothing."""
    by_lower_case = {name.lower(): name for name in allowed}
    matches = get_close_matches(str(word).lower(), by_lower_case, n=1)
    return f" Did you mean '{by_lower_case[matches[0]]}'?" if matches else ""


def unknown(kind: str, word: object, allowed: Iterable[str]) -> str:
    """Say that `word` is not a known `kind`, what is nearest, and what is allowed."""
    names = list(allowed)
    return f"unknown {kind} {word!r}.{suggest(word, names)} Allowed: {', '.join(names)}."
