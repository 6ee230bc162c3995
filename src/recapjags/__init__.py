"""Closed-population abundance in JAGS: one spec, one posterior."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from recapjags.errors import (
    DataError,
    EngineError,
    InputError,
    RecapjagsError,
    SpecError,
    UnsupportedError,
)

if TYPE_CHECKING:
    from recapjags.api import (
        catalogue,
        check,
        dic,
        exact,
        fit,
        init,
        load,
        predictive_check,
        render,
        simulate,
        study,
        summary,
        verify,
    )
    from recapjags.result.fit import Fit
    from recapjags.spec import Spec, load_spec

__all__ = [
    "DataError",
    "EngineError",
    "Fit",
    "InputError",
    "RecapjagsError",
    "Spec",
    "SpecError",
    "UnsupportedError",
    "catalogue",
    "check",
    "dic",
    "exact",
    "fit",
    "init",
    "load",
    "load_spec",
    "predictive_check",
    "render",
    "simulate",
    "study",
    "summary",
    "verify",
]


def __getattr__(name: str) -> Any:
    """Import on first use, so that `recapjags --help` need not wait for NumPy."""
    if name == "__version__":
        return import_module("importlib.metadata").version("recapjags")
    # `list` is not in __all__, where a star import would hide the built-in.
    name = "catalogue" if name == "list" else name
    if name in (*__all__, "spec"):
        api = import_module("recapjags.api")
        return globals()[name] if name in globals() else getattr(api, name)
    raise AttributeError(f"module 'recapjags' has no attribute {name!r}")


def __dir__() -> Any:
    return [*__all__, "list"]
