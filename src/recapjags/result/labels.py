"""What the dimensions of each reported quantity stand for."""

from collections.abc import Sequence

from recapjags.arrays import Draws
from recapjags.problem import Problem

Axes = dict[str, dict[str, Sequence[str | int]]]
"""For each quantity, the name and labels of each dimension after chain and draw."""

_BY_GROUP = (
    "N",
    "marks",
    "density",
    "density_base",
    "N_region",
    "density_region",
    "detection_effect",
)


def axes_of(problem: Problem, draws: Draws) -> Axes:
    axes: Axes = {}
    for name, values in draws.items():
        sizes, axes[name] = list(values.shape[2:]), {}
        is_own = name in _BY_GROUP or name.endswith("_group") or not problem.model.shares_detection
        if sizes and problem.is_grouped and is_own:
            axes[name]["group"] = list(problem.data.groups)
            del sizes[0]
        for size in sizes:
            dimension = "class" if name.startswith("class_") else "occasion"
            axes[name][dimension] = list(range(1, size + 1))
    return axes


def draws_by_group(problem: Problem, draws: Draws) -> list[Draws]:
    """The reported draws as each group would have them alone."""
    axes = axes_of(problem, draws)
    found = [
        {name: v[:, :, group] if "group" in axes[name] else v for name, v in draws.items()}
        for group in range(len(problem.parts))
    ]
    return [own | {"N": own.get("N_group", own["N"])} for own in found]
