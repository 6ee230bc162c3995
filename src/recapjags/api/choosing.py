"""The verb that weighs models."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, get_args

from recapjags.api.sampling import require_not_input
from recapjags.choosing.candidates import candidates
from recapjags.choosing.choice import Choice
from recapjags.choosing.running import Interrupted, run_choice
from recapjags.choosing.weighing import Method
from recapjags.errors import InputError, unknown
from recapjags.files import PathLike, require_writable
from recapjags.spec import SpecLike
from recapjags.spec.loading import is_spec


def choose(
    *specs: SpecLike,
    models: str | Sequence[str] | None = None,
    data: Any = None,
    method: Method = "auto",
    seed: int | None = None,
    cores: int | None = None,
    out: PathLike | None = None,
    progress: bool = True,
) -> Choice:
    """Weigh models of the same data by their evidence, and average N over them.

    One spec, or bare data, stands for every model that the data allow, or for those of `models`.
    Several specs, or a list of them, are weighed as they are. `method="sampling"` samples even
    the models that quadrature serves. The choice is saved to `out`, even if cut short.
    """
    if (
        len(specs) == 1
        and isinstance(specs[0], list | tuple)
        and all(_is_named(s) for s in specs[0])
    ):
        specs = tuple(specs[0])
    if method not in get_args(Method):
        raise InputError(unknown("method", method, get_args(Method)))
    names = [name.strip() for name in models.split(",")] if isinstance(models, str) else models
    found = candidates(specs, names, data=data, seed=seed, cores=cores)
    if out is not None:
        require_writable(Path(out))
        for spec in specs:
            for problem in found.problems.values():
                require_not_input(Path(out), spec, problem.spec)
    try:
        choice = run_choice(found, method, progress)
    except Interrupted as stop:
        if out is not None:
            stop.choice.save(out)
        raise
    if out is not None:
        choice.save(out)
    return choice


def _is_named(source: Any) -> bool:
    """A spec or a path, as against a row of bare histories."""
    return isinstance(source, Path) or (is_spec(source) and not str(source).isdigit())
