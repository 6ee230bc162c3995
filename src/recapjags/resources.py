"""Where the templates and reference models are."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries them inside the package; a checkout keeps them at the top level.
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parents[1]

TEMPLATES = _ROOT / "templates"
REFERENCE_MODELS = _ROOT / "reference_models"
RECORD = "recapjags.json"
"""In a folder written for another engine, the file that says what it holds."""


class ReferenceCase(NamedTuple):
    folder: Path
    entry: dict[str, Any]
    """Its part of `expected.toml`. A variant's `spec` holds what differs from `spec.toml`."""


@cache
def detection_functions() -> dict[str, str]:
    """Each one's curve, by its name."""
    table = tomllib.loads((TEMPLATES / "detection_functions.toml").read_text(encoding="utf-8"))
    return {name: entry["curve"] for name, entry in table.items()}


@cache
def reference_cases() -> dict[str, ReferenceCase]:
    """Each reference model as `name`, followed by its variants as `name/variant`."""
    cases = {}
    for folder in sorted(path.parent for path in REFERENCE_MODELS.glob("*/spec.toml")):
        expected = tomllib.loads((folder / "expected.toml").read_text(encoding="utf-8"))
        variants = expected.pop("variants", {})
        cases[folder.name] = ReferenceCase(folder, expected)
        for label, entry in variants.items():
            cases[f"{folder.name}/{label}"] = ReferenceCase(folder, entry)
    return cases
