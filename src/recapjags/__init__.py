"""Closed-population abundance in JAGS: one spec, one posterior."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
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
    from recapjags.api.choosing import choose
    from recapjags.api.describing import catalogue, data, init, render
    from recapjags.api.porting import graph, lint, run, translate
    from recapjags.api.sampling import check, exact, export, fit, load, summary, surface, verify
    from recapjags.api.simulating import simulate, study
    from recapjags.api.teaching import compare
    from recapjags.choosing.choice import Choice
    from recapjags.report.pages import plot, write_report
    from recapjags.result.dic import dic
    from recapjags.result.fit import Fit
    from recapjags.result.predictive import predictive_check
    from recapjags.result.run import Run
    from recapjags.spec import Spec, load_spec

_HOMES = {
    "api.choosing": ("choose",),
    "choosing.choice": ("Choice",),
    "api.describing": ("catalogue", "data", "init", "render"),
    "api.porting": ("graph", "lint", "run", "translate"),
    "result.run": ("Run",),
    "api.sampling": ("check", "exact", "export", "fit", "load", "summary", "surface", "verify"),
    "api.simulating": ("simulate", "study"),
    "api.teaching": ("compare",),
    "report.pages": ("plot", "write_report"),
    "result.dic": ("dic",),
    "result.fit": ("Fit",),
    "result.predictive": ("predictive_check",),
    "spec": ("Spec", "load_spec"),
}
# The first release's docs name classes in these modules, so the old paths lead to the new.
_MOVED = {
    "recapjags.builder": "recapjags.building.builder",
    "recapjags.dialects": "recapjags.language.dialects",
    "recapjags.observation": "recapjags.models",
    "recapjags.observation.base": "recapjags.models.base",
    "recapjags.program": "recapjags.language.program",
}

__all__ = [
    "Choice",
    "DataError",
    "EngineError",
    "Fit",
    "InputError",
    "RecapjagsError",
    "Run",
    "Spec",
    "SpecError",
    "UnsupportedError",
    "catalogue",
    "check",
    "choose",
    "compare",
    "data",
    "dic",
    "exact",
    "export",
    "fit",
    "graph",
    "init",
    "lint",
    "load",
    "load_spec",
    "plot",
    "predictive_check",
    "render",
    "run",
    "simulate",
    "study",
    "summary",
    "surface",
    "translate",
    "verify",
    "write_report",
]


def __getattr__(name: str) -> Any:
    """Import on first use, so that `recapjags --help` need not wait for NumPy."""
    if name == "__version__":
        return import_module("importlib.metadata").version("recapjags")
    # `list` is not in __all__, where a star import would hide the built-in.
    name = "catalogue" if name == "list" else name
    if name == "spec":
        return import_module("recapjags.spec")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"recapjags.{module}"), name)
    raise AttributeError(f"module 'recapjags' has no attribute {name!r}")


def __dir__() -> Any:
    return [*__all__, "list"]


class _Forwarding:
    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None: ...

    def exec_module(self, module: Any) -> None:
        sys.modules[module.__name__] = import_module(_MOVED[module.__name__])


sys.meta_path.insert(0, _Forwarding())
