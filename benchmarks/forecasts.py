"""The length and time that `export` forecasts, against what its folder then does in JAGS."""

import resource
import subprocess
import tempfile
from collections.abc import Iterator

import recapjags
from recapjags.building import forecast
from recapjags.building.builder import Builder

_SMALL = {"data": {"occasions": 5, "frequencies": [9, 7, 4, 2, 1]}, "model": "Mh"}
_CASES = [
    ("`hares`", "hares", "marginal"),
    ("`hares-mth`", "hares-mth", "marginal"),
    ("`gibbons`", "gibbons", "marginal"),
    ("`hares`", "hares", "scd2"),
    ("`hares-mb`", "hares-mb", "george-robert"),
    ("`hares-m0`", "hares-m0", "rdl"),
    ("`robins`", "robins", "bblne"),
    *(("Mh, 23 animals", _SMALL, each) for each in ("scd1", "schofield-barker")),
]


def forecasts() -> Iterator[list[str]]:
    yield ["Data", "Formulation", "Iterations", "ESS", "Seconds forecast", "Seconds taken"]
    for label, spec, formulation in _CASES:
        with tempfile.TemporaryDirectory() as folder:
            recapjags.export(spec, folder, formulation=formulation)
            before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
            subprocess.run(["jags", "run.jags"], cwd=folder, capture_output=True, check=True)
            taken = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before
            fit = recapjags.load(folder)
        run = fit.spec.sampling
        iterations = run.chains * (run.warmup + run.draws * run.thin)
        expected = forecast.seconds(Builder(fit.problem), iterations)
        figures = (
            f"{iterations:,}",
            f"{fit.convergence.ess:,.0f}",
            f"{expected:.1f}",
            f"{taken:.1f}",
        )
        yield [label, f"`{formulation}`", *figures]
