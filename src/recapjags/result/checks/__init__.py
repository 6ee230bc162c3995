"""Checks of a posterior against its data and its priors. Each is one file, and one line here."""

from collections.abc import Callable
from typing import NamedTuple

from recapjags.arrays import Draws
from recapjags.posterior.summarised import Outcome
from recapjags.problem import Problem
from recapjags.result.checks import estimator, priors
from recapjags.result.checks.closed import (
    behaviour,
    closure,
    depletion,
    heterogeneity,
    occasions,
    recaptures,
    skew,
)
from recapjags.result.checks.evidence import CannotTell, Evidence
from recapjags.result.checks.groups import abundance, detection
from recapjags.result.checks.spatial import (
    extent,
    full_traps,
    live_traps,
    mask_spacing,
    movement,
    trap_response,
)


class Check(NamedTuple):
    name: str
    judge: Callable[[Evidence], list[str] | None]
    """Its warnings, or None if the model makes no such assumption."""
    tests_model: bool = True
    """Whether failing means that the data contradict the model."""
    rests_on: tuple[str, ...] = ()
    """Earlier checks whose failure would make this one fail for the wrong reason."""
    of_recaptures: bool = False
    """Whether it looks at animals caught again, which a removal has not."""


# With the wrong space or detectors, ordinary animals would pass for odd ones.
_LAYOUT = ("state space", "mask spacing", "detector type")
CHECKS = (
    Check("state space", extent.judge),
    Check("mask spacing", mask_spacing.judge),
    Check("detector type", live_traps.judge),
    Check("full traps", full_traps.judge),
    Check("shared detection", detection.judge),
    Check("Poisson abundance", abundance.judge),
    Check("heterogeneity", heterogeneity.judge, rests_on=_LAYOUT, of_recaptures=True),
    Check("behaviour", behaviour.judge, rests_on=("detector type",), of_recaptures=True),
    Check("time", occasions.judge, of_recaptures=True),
    Check("closure", closure.judge, of_recaptures=True),
    Check(
        "recaptures", recaptures.judge, rests_on=(*_LAYOUT, "shared detection"), of_recaptures=True
    ),
    Check("constant catchability", depletion.judge, rests_on=("shared detection",)),
    Check("normal covariates", skew.judge),
    Check("spread of recaptures", movement.judge, rests_on=("mask spacing", "shared detection")),
    Check("trap response", trap_response.judge, rests_on=(*_LAYOUT, "shared detection")),
    Check("estimator", estimator.judge, tests_model=False),
    Check("priors", priors.judge, tests_model=False),
)


def run_checks(problem: Problem, draws: Draws, are_independent: bool = False) -> list[Outcome]:
    """From the reported draws alone, so every formulation and engine is judged alike."""
    evidence, outcomes = Evidence(problem, draws, are_independent), list[Outcome]()
    for check in CHECKS:
        if check.of_recaptures and problem.model.is_removal:
            continue
        failed = [o.name for o in outcomes if o.passed is False and o.name in check.rests_on]
        try:
            warnings = check.judge(evidence)
            if warnings and failed:
                raise CannotTell(f"mend the {failed[0]} first")
        except CannotTell as reason:
            outcomes.append(Outcome(check.name, None, reason=str(reason)))
        except (ArithmeticError, MemoryError, ValueError) as error:
            # Wild draws must not cost the user a finished run.
            outcomes.append(Outcome(check.name, None, reason=f"it broke down: {error}"))
        else:
            if warnings is not None:
                outcomes.append(Outcome(check.name, not warnings, tuple(warnings)))
    return outcomes
