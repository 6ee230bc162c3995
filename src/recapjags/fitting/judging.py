"""From the draws of the monitored nodes to a `Fit`, wherever they were sampled."""

import numpy as np

from recapjags.arrays import Draws
from recapjags.building.builder import Builder
from recapjags.building.notes import notes_on
from recapjags.language.program import Program
from recapjags.models.groups import hierarchy
from recapjags.result import guards
from recapjags.result.checks import run_checks
from recapjags.result.fit import Fit


def judged(
    builder: Builder,
    program: Program,
    draws: Draws,
    advice: str,
    versions: dict[str, str],
    cpu_seconds: float | None = None,
) -> Fit:
    """The monitored draws as a `Fit`, with its warnings. `advice` is for one not converged."""
    problem = builder.problem
    doubts = [text for part in builder.split(draws) for text in guards.posterior_warnings(*part)]
    reported = quantities(builder, draws)
    checks = run_checks(problem, reported)
    warnings = problem.warnings + doubts + [text for check in checks for text in check.warnings]
    notes = notes_on(builder)
    fit = Fit(problem, program, reported, warnings, notes, versions, cpu_seconds, checks)
    fit.warnings.extend(fit.convergence.warnings(problem.spec.sampling, advice))
    return fit


def quantities(builder: Builder, draws: Draws) -> Draws:
    """Those of the summary."""
    problem, parts = builder.problem, builder.split(draws)
    counts = [population.counts(own) for population, own in parts]
    others = [population.observation.report(own) for population, own in parts]
    if not problem.is_grouped:
        return counts[0] | others[0]
    reported = _side_by_side(counts)
    if not problem.model.is_resight:
        by_group = reported.pop("N")
        reported = {"N": by_group.sum(axis=2), "N_group": by_group} | reported
    reported |= {node: draws[node] for node in hierarchy.monitors(problem)}
    if not problem.model.shares_detection:
        return reported | _side_by_side(others)
    return reported | others[0] | builder.populations[0].observation.report_groups(draws)


def _side_by_side(by_group: list[Draws]) -> Draws:
    return {name: np.stack([draws[name] for draws in by_group], axis=2) for name in by_group[0]}
