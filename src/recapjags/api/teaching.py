"""The verb that sets formulations side by side."""

from collections.abc import Sequence
from typing import Any

from recapjags.problem import Problem
from recapjags.report.comparison import Comparison, compare_problem
from recapjags.spec import SpecLike, load_spec


def compare(
    spec: SpecLike,
    formulations: Sequence[str] | str | None = None,
    *,
    run: bool = False,
    data: Any = None,
    model: str | None = None,
    chains: int | None = None,
    draws: int | None = None,
    cores: int | None = None,
    seed: int | None = None,
    progress: bool = True,
) -> Comparison:
    """The code of these formulations, or of all that apply. With `run`, their answers too."""
    if isinstance(formulations, str):
        formulations = formulations.replace(",", " ").split()
    sampling: dict[str, Any] = {"chains": chains, "draws": draws, "cores": cores, "seed": seed}
    problem = Problem.from_spec(load_spec(spec, data=data, model=model, **sampling))
    return compare_problem(problem, formulations or (), run, progress)
