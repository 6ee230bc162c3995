"""The result of sampling."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import Any

from recapjags.arrays import Draws
from recapjags.errors import InputError
from recapjags.formatting import Code
from recapjags.language.program import Program
from recapjags.posterior.summarised import Judged, Outcome, Rows
from recapjags.problem import Problem
from recapjags.result import storage
from recapjags.result.idata import idata_of
from recapjags.result.labels import Axes, axes_of
from recapjags.result.summary import Convergence, run_description, run_record, summarise
from recapjags.spec import Spec


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Judged):
    """A posterior, with everything needed to judge it and to repeat it."""

    problem: Problem
    program: Program
    draws: Draws
    """Arrays by name, indexed by chain and draw."""
    warnings: list[str]
    notes: list[str]
    """Choices that recapjags made, such as a bound on N."""
    versions: dict[str, str]
    cpu_seconds: float | None = None
    """Spent on the kept draws, in all chains."""
    checks: Sequence[Outcome] = ()
    """The warnings of those that failed are among `warnings`."""

    @property
    def spec(self) -> Spec:
        """The spec as run, with its priors, formulation and seed filled in."""
        return self.problem.spec

    @property
    def code(self) -> str:
        return Code(self.program.code)

    @property
    def formulation(self) -> str:
        return str(self.spec.formulation.name)

    @property
    def priors(self) -> dict[str, Any]:
        return self.spec.priors.model_dump(exclude_none=True)

    @property
    def seed(self) -> int | None:
        return self.spec.sampling.seed

    @property
    def bound(self) -> int | None:
        """The largest N allowed, whether given or chosen. With groups, the largest of theirs."""
        is_bounded = "M" in self.program.data and not self.spec.model.is_resight
        return int(self.program.data["M"].max()) if is_bounded else None

    @cached_property
    def axes(self) -> Axes:
        return axes_of(self.problem, self.draws)

    @cached_property
    def convergence(self) -> Convergence:
        return Convergence.of(self.draws, self.axes)

    @property
    def converged(self) -> bool:
        return self.convergence.reached(self.spec.sampling)

    @property
    def speed(self) -> float | None:
        """Effective draws of N per CPU second."""
        return self.convergence.ess / self.cpu_seconds if self.cpu_seconds else None

    @property
    def run_description(self) -> str:
        return run_description(self.draws, self.seed)

    @cached_property
    def rows(self) -> Rows:
        return summarise(self.draws, self.axes)

    @cached_property
    def idata(self) -> Any:
        """The draws as ArviZ data, with each animal's record, replicates and log likelihood."""
        return self.to_idata()

    def to_idata(self, draws: int | None = None) -> Any:
        """`idata`, with the replicates and log likelihoods at up to `draws` draws in all.

        They are computed when first read. The posterior is whole in any case.
        """
        if draws is not None and not (isinstance(draws, Integral) and draws > 0):
            raise InputError(f"draws must be a whole number above 0, not {draws!r}.")
        return idata_of(self.problem, self.draws, self.axes, self.seed or 0, draws)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        own = {"formulation": self.formulation, "bound": self.bound}
        return self.problem.described() | self._headline() | own | run_record(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write netCDF that both `recapjags.load` and ArviZ read."""
        extras = {name: getattr(self, name) for name in storage.PLAIN_FIELDS}
        extras["checks"] = [outcome.to_dict() for outcome in self.checks]
        storage.write(Path(path), self.problem, self.program, self.draws, extras)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Fit":
        return cls(**storage.read(Path(path)))

    def _repr_html_(self) -> str:
        return self._html(f"by {self.formulation}", self.notes, self.warnings)

    def __repr__(self) -> str:
        return self._text(f" by {self.formulation}", self.notes, self.warnings)


def require_fit(result: object, purpose: str) -> None:
    if not isinstance(result, Fit):
        raise InputError(
            f"{purpose} needs one model's fit, not this {type(result).__name__}. "
            "Get one from `fit`, or open a saved one with `load`."
        )
