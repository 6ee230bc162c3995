"""The reference models, and their committed code."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from recapjags.building.builder import Builder
from recapjags.errors import InputError, unknown
from recapjags.formulations import DEFAULT, supporting
from recapjags.problem import Problem
from recapjags.resources import reference_cases
from recapjags.spec import load_spec
from recapjags.verification.figures import Figures


@dataclass(frozen=True)
class Reference:
    name: str

    @cached_property
    def problem(self) -> Problem:
        return Problem.from_spec(load_spec(self.name))

    @property
    def figures(self) -> list[Figures]:
        return [Figures(**row) for row in reference_cases()[self.name].entry.get("figures", ())]

    @property
    def is_variant(self) -> bool:
        return "/" in self.name

    @property
    def with_added_rows(self) -> dict[str, Any]:
        """Shorter sampling for the formulations that add rows, where they are very slow."""
        return dict(reference_cases()[self.name.partition("/")[0]].entry.get("with_added_rows", {}))

    def describes(self, problem: Problem) -> bool:
        """Whether the problem is this one, in whatever formulation."""
        if load_spec(self.name).title != problem.spec.title:
            return False
        own, other = self.problem.spec, problem.spec
        return (own.data, own.model, own.priors) == (other.data, other.model, other.priors)

    def formulations(self, full: bool) -> list[str]:
        """A full run tries those listed, or else every formulation; on a variant, the default."""
        entry = reference_cases()[self.name].entry
        if not full:
            return list(entry.get("quick", [DEFAULT]))
        return list(entry.get("full", [DEFAULT] if self.is_variant else supporting(self.problem)))


def references(names: Sequence[str] = ()) -> list[Reference]:
    """Those named, each with its variants, or all of them."""
    cases = reference_cases()
    for name in names:
        if name not in cases:
            raise InputError(unknown("reference model", name, cases))
    wanted = (case for case in cases if not names or {case, case.partition("/")[0]} & set(names))
    return [Reference(case) for case in wanted]


def rendered_files() -> Iterator[tuple[Path, str]]:
    """Each `.bug` file that belongs in `reference_models/`, and what it should hold."""
    for reference in references():
        if not reference.is_variant:
            for name in supporting(reference.problem):
                problem = Problem.from_spec(load_spec(reference.name, formulation=name))
                path = reference_cases()[reference.name].folder / f"{name}.bug"
                yield path, Builder(problem).code


if __name__ == "__main__":
    for case in reference_cases().values():
        for stale in case.folder.glob("*.bug"):
            stale.unlink()
    for file, code in rendered_files():
        file.write_text(code, encoding="utf-8")
