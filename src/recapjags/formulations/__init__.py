"""The registry of formulations."""

from recapjags.errors import SpecError, UnsupportedError, join, unknown
from recapjags.formulations.base import Formulation, Rows
from recapjags.formulations.bblne import BayesianBinomialLogitNormal
from recapjags.formulations.durban_elston import DurbanElston
from recapjags.formulations.george_robert import GeorgeRobert
from recapjags.formulations.marginal import Marginal
from recapjags.formulations.rdl import RoyleDorazioLink
from recapjags.formulations.scd1 import SemiComplete1
from recapjags.formulations.scd2 import SemiComplete2
from recapjags.formulations.schofield_barker import SchofieldBarker
from recapjags.problem import Problem

__all__ = [
    "FORMULATIONS",
    "Formulation",
    "Rows",
    "choose_formulation",
    "supporting",
    "unused_settings",
]

FORMULATIONS: dict[str, Formulation] = {
    formulation.name: formulation
    for formulation in (
        DurbanElston(),
        RoyleDorazioLink(),
        SchofieldBarker(),
        SemiComplete1(),
        SemiComplete2(),
        BayesianBinomialLogitNormal(),
        GeorgeRobert(),
        Marginal(),
    )
}
DEFAULT = "marginal"


def supporting(problem: Problem) -> list[str]:
    """The names of the formulations that can express the problem."""
    return [name for name, each in FORMULATIONS.items() if each.refusal(problem) is None]


def choose_formulation(problem: Problem) -> Formulation:
    """The formulation that the spec asks for, or a refusal that names those that would do."""
    name = problem.spec.formulation.name or DEFAULT
    if name not in FORMULATIONS:
        raise SpecError(f"formulation.name: {unknown('formulation', name, FORMULATIONS)}")
    formulation = FORMULATIONS[name]
    if reason := formulation.refusal(problem):
        raise UnsupportedError(f"{name} {reason}. Use {join(supporting(problem), 'or')}.")
    return formulation


def unused_settings(problem: Problem, formulation: Formulation) -> list[str]:
    """A note for each setting in the spec that belongs to other formulations."""
    notes = []
    for key, value in problem.spec.formulation:
        if key != "name" and value is not None and key not in formulation.settings:
            owners = join(name for name, each in FORMULATIONS.items() if key in each.settings)
            notes.append(
                f"formulation.{key} applies to {owners}, so {formulation.name} ignores it."
            )
    return notes
