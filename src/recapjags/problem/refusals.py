"""Refuses a spec and data that do not fit together."""

from typing import TYPE_CHECKING

from recapjags.errors import DataError, InputError, SpecError, join
from recapjags.problem.identifiability import (
    require_a_posterior,
    require_a_posterior_without_captures,
)
from recapjags.problem.reporting_region import require_region_within
from recapjags.readers import Captures
from recapjags.readers.resight import MARK_KEYS
from recapjags.spec import LogLinear, Model, Priors

if TYPE_CHECKING:
    from recapjags.problem.problem import Problem


def require_sound(problem: "Problem", stated: Priors) -> None:
    """`stated` are the priors as the user gave them."""
    _check_groups(problem)
    _check_covariates(problem, stated)
    for part in problem.parts:
        try:
            _check_population(part, problem)
        except InputError as error:
            raise type(error)(part.about(str(error))) from None
    if problem.model.shares_detection:
        require_a_posterior(problem.data, problem.model, problem.priors)


def _check_groups(problem: "Problem") -> None:
    if problem.model.detection and not problem.is_grouped:
        raise SpecError("model.detection: applies only to data with several groups.")
    if isinstance(problem.priors.N, LogLinear) and not problem.is_grouped:
        raise SpecError("priors.N: log_linear relates several groups, and the data have one.")
    if len({part.data.survey.region is None for part in problem.parts if part.data.survey}) > 1:
        raise DataError("data.region: give it for every group, or for none.")
    if len({part.data.pass_effort is None for part in problem.parts}) > 1:
        raise DataError("data.effort: give it for every group, or for none.")
    if len({part.data.marks_present is None for part in problem.parts}) > 1:
        raise DataError(
            "The number of marks is known in some intervals (it is given, or every mark "
            "released was seen) and not in others. Fit those apart."
        )


def _check_covariates(problem: "Problem", stated: Priors) -> None:
    _ = problem.group_covariates, problem.terms.slopes
    if stated.level_sd and not any(len(c.levels) > 2 for c in problem.animal_covariates):
        raise SpecError("priors.level_sd: no covariate has three levels or more.")
    is_raw = (
        any(not c.levels for c in problem.animal_covariates) and problem.model.standardise is False
    )
    if is_raw and not (stated.covariate_mean and stated.covariate_sd):
        raise SpecError(
            "model.standardise: the default priors suit standardised covariates only. Give "
            "priors.covariate_mean and priors.covariate_sd in the data's own units."
        )


def _check_population(problem: "Problem", whole: "Problem") -> None:
    # A site with one pass can learn its detection from those with more.
    is_informed = problem.model.shares_detection and any(
        part.data.run.sum() > 1 for part in whole.parts
    )
    _require_marks(problem.data, problem.model)
    if not problem.data.individuals:
        require_a_posterior_without_captures(problem.model, problem.prior_on_n)
    if problem.data.survey is not None and not problem.model.is_spatial:
        raise SpecError(f'data.traps needs the model "secr", not {problem.model.name}.')
    if problem.model.is_spatial:
        _ = problem.state_space.regions
        require_region_within(problem)
    elif problem.data.run.sum() < 2 and not (problem.model.is_resight or is_informed):
        raise DataError("One occasion cannot show how many were missed. Two are the least.")
    _require_enough(problem.data, problem.model)
    if problem.priors.N and problem.bound is not None and problem.bound <= problem.data.individuals:
        raise SpecError(
            f"priors.N.max: must be more than the {problem.data.individuals} animals seen, "
            f"not {problem.bound}."
        )
    if not problem.model.shares_detection:
        require_a_posterior(problem.data, problem.model, problem.priors)


def _require_marks(captures: Captures, model: Model) -> None:
    """Mark-resight keys must be there for `resight`, and only for it."""
    stated = [key for key in MARK_KEYS if getattr(captures, key) is not None]
    if not model.is_resight and stated:
        raise DataError(f'data.{stated[0]} needs the model "resight", not {model.name}.')
    if model.is_resight and (captures.losses or (model.replacement and captures.has_gaps)):
        raise DataError(
            "resight has no place for a loss on capture, nor with replacement for a missing "
            "record. Leave those marks out, and count their sightings among the unmarked."
        )
    if model.is_resight and captures.unmarked_sightings is None:
        raise DataError("resight needs data.unmarked_sightings, their total over all occasions.")
    if model.is_resight and not model.replacement and len(stated) < 2:
        raise DataError("resight needs data.marks_released (an upper bound) or data.marks_known.")


def _require_enough(captures: Captures, model: Model) -> None:
    """Refuse a model whose likelihood depends on more than the summaries hold."""
    if captures.histories is not None:
        return
    if model.has_heterogeneity and (
        model.has_behaviour or (model.has_time and model.link != "logit")
    ):
        raise DataError(
            f"The {model.variation} {model.name} needs each animal's history, which summaries do "
            "not hold. Give data.file."
        )
    needs = {
        "frequencies": model.has_heterogeneity or model.replacement,
        "caught": model.has_time or model.has_behaviour,
        "recaptured": model.has_behaviour,
    }
    missing = [key for key, needed in needs.items() if needed and getattr(captures, key) is None]
    if missing:
        keys = join(f"data.{key}" for key in missing)
        raise DataError(f"{model.name} needs {keys} as well, or the histories in data.file.")
