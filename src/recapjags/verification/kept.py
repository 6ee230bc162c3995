"""Finished runs on disk, so that a verification which was stopped goes on from there."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from recapjags.errors import InputError
from recapjags.fitting.run import fit_problem, installed_versions, settle
from recapjags.problem import Problem
from recapjags.result.fit import Fit
from recapjags.result.records import program_to_record

_SUFFIX = ".verify.nc"


@dataclass(frozen=True)
class KeptRuns:
    folder: Path

    def __post_init__(self) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot keep runs in {self.folder}: {error.strerror}.") from error

    @property
    def files(self) -> list[Path]:
        return sorted(self.folder.glob(f"*{_SUFFIX}"))

    def fit(self, name: str, problem: Problem, progress: bool) -> Fit:
        """From the folder if the very same run is there, whole; or else sampled and saved."""
        stem = f"{name.replace('/', '.')}.{problem.spec.formulation.name}.{_digest(problem)}"
        path = self.folder / f"{stem}{_SUFFIX}"
        with suppress(InputError):
            return Fit.load(path)
        fit = fit_problem(problem, progress)
        fit.save(path)
        return fit

    def discard(self) -> None:
        """Whatever else the folder holds stays."""
        for path in self.files:
            path.unlink()
        with suppress(OSError):
            self.folder.rmdir()


def _digest(problem: Problem) -> str:
    """Of all that decides the draws, so that an old run never vouches for new code."""
    builder = settle(problem)
    sampling = builder.problem.spec.sampling
    program = program_to_record(builder.program(sampling.seed or 0, sampling.chains))
    record = json.dumps([program, sampling.model_dump(), installed_versions()], sort_keys=True)
    return hashlib.sha256(record.encode()).hexdigest()[:12]
