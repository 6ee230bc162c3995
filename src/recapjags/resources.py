"""Where the templates and reference models are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries them inside the package; a checkout keeps them at the top level.
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parents[1]

TEMPLATES = _ROOT / "templates"
REFERENCE_MODELS = _ROOT / "reference_models"


def reference_specs() -> dict[str, Path]:
    """The spec file of each reference model, by name."""
    return dict(sorted((path.parent.name, path) for path in REFERENCE_MODELS.glob("*/spec.toml")))
