"""Which models to weigh, with defaults that are fit for comparing."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from recapjags.choosing.alike import require_alike
from recapjags.errors import InputError, SpecError, join, unknown
from recapjags.problem import Problem
from recapjags.resources import detection_functions
from recapjags.spec import Beta, Normal, Priors, Spec, SpecLike, load_spec
from recapjags.spec.base import validated
from recapjags.spec.defaults import complete_model, prior_keys
from recapjags.spec.loading import is_spec

CLOSED = ("M0", "Mt", "Mb", "Mh", "Mtb", "Mth", "Mbh", "Mtbh")
# A model that has not converged by now has too long a tail for more draws to mend.
_MOST_DRAWS = 20_000
# What `_fit_for_comparing` may do to each table of a spec.
_CHANGES = {
    "model": "occasions vary about one level, as a vague prior on each",
    "priors": "a response to capture is a shift, as a vague prior on recapture",
}


class Candidates(NamedTuple):
    problems: dict[str, Problem]
    left_out: dict[str, str]
    """The reason for each."""
    notes: list[str]


def candidates(
    sources: Sequence[SpecLike], models: Sequence[str] | None, **settings: Any
) -> Candidates:
    """`settings` are for `load_spec`."""
    if not sources:
        raise InputError("Give a spec or a data file, or several specs.")
    if models is not None and sources[1:]:
        raise InputError("Give several specs, or one with the models to try, not both.")
    specs = [load_spec(each, model=None if is_spec(each) else "M0", **settings) for each in sources]
    named = dict(zip(_names(sources, specs), specs, strict=True)) if specs[1:] else None
    problems, errors, changed = {}, {}, dict[str, list[str]]()
    for name, spec in named.items() if named else _variants(specs[0], models):
        try:
            own = spec if isinstance(spec, Spec) else _changed(specs[0], spec)
            fair = _fit_for_comparing(own)
            problems[name] = _proper(Problem.from_spec(fair))
            for table in _CHANGES:
                if getattr(fair, table) != getattr(own, table):
                    changed.setdefault(table, []).append(name)
        except InputError as error:
            if named:
                raise type(error)(f"In {name}: {error}") from None
            errors[name] = error
    if not problems:
        # By default the first is the simplest, so what it lacks they all do.
        raise next(iter(errors.values()), InputError("models: name at least two."))
    left_out = {name: str(error) for name, error in errors.items()}
    if len(problems) < 2:
        reasons = "".join(f" {name}: {reason}" for name, reason in left_out.items())
        raise InputError(f"There is only {join(problems)} to weigh.{reasons}")
    problems = _in_one_space(problems, named or dict.fromkeys(problems, specs[0]))
    require_alike(problems)
    notes = [
        f"In {join(names)}, {_CHANGES[table]} would hide a real effect. State priors.p to have it "
        "otherwise."
        for table, names in changed.items()
    ]
    return Candidates(problems, left_out, notes)


def _names(sources: Sequence[SpecLike], specs: list[Spec]) -> list[str]:
    """The first way of naming them that tells them apart."""
    ways: list[list[str | None]] = [
        [spec.model.name for spec in specs],
        [_stem(each) for each in sources],
        [spec.title for spec in specs],
        [_description(spec) for spec in specs],
        [f"{spec.model.name} {k}" for k, spec in enumerate(specs, 1)],
    ]
    return next(list(map(str, w)) for w in ways if len(set(w) - {None}) == len(specs))


def _stem(source: SpecLike) -> str | None:
    if not isinstance(source, str | os.PathLike):
        return None
    return Path(source).stem if Path(source).suffix else os.fspath(source)


def _description(spec: Spec) -> str:
    model = spec.model
    parts = [model.name, model.heterogeneity, model.detection_function, model.detection]
    parts += [f"+ {name}" for name in model.covariates or ()]
    parts += [f"{parameter} ~ {' + '.join(names)}" for parameter, names in model.varies if names]
    return " ".join(filter(None, parts))


def _variants(spec: Spec, models: Sequence[str] | None) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each model's name, and its whole `model` table."""
    model, stated = spec.model, spec.model.model_dump(exclude_none=True)
    found: dict[str, dict[str, Any]] = {}
    if model.is_spatial:
        found = {curve: stated | {"detection_function": curve} for curve in detection_functions()}
        for response in ("behaviour", "trap_behaviour"):
            if response not in model.varies.g0:
                varies = dict(model.varies) | {"g0": (*model.varies.g0, response)}
                found[response] = stated | {"covariates": varies}
    elif model.is_resight:
        for time in (None,) if model.replacement else (None, model.time or "random"):
            for form in ("none", model.normal_variation):
                name = "M" + ("t" * bool(time) + "h" * (form != "none") or "0")
                found[name] = stated | {"time": time, "heterogeneity": form}
    elif model.is_removal:
        raise SpecError("There is one removal model, so there is nothing to choose between.")
    else:
        for name in CLOSED:
            dropped = ("time",) * ("t" not in name) + ("heterogeneity", "classes") * (
                "h" not in name
            )
            found[name] = {k: v for k, v in stated.items() if k not in dropped} | {"name": name}
    for name in dict.fromkeys(found if models is None else models):
        if name not in found:
            raise SpecError(f"models: {unknown('model', name, found)}")
        yield name, found[name]


def _changed(spec: Spec, model: dict[str, Any]) -> Spec:
    """Under another model, with those of the spec's priors that apply to it."""
    given = spec.priors.given()
    is_modelled = complete_model(spec).occasion_covariates or {"time_sd", "time_variance"} & {
        *given
    }
    if is_modelled and model["name"] in CLOSED and "t" in model["name"]:
        model = {"time": "random"} | model
    bare = validated(Spec, dict(spec) | {"model": model, "priors": Priors()})
    keys = prior_keys(complete_model(bare), spec.priors.N) + ["slope"] * bool(
        bare.model.spatial_covariates
    )
    return bare.model_copy(
        update={"priors": Priors(**{k: v for k, v in given.items() if k in keys})}
    )


def _fit_for_comparing(spec: Spec) -> Spec:
    """An effect then costs a model only as much as it could plausibly be."""
    model, priors, sampling = spec.model, spec.priors, spec.sampling
    if sampling.max_draws == type(sampling)().max_draws:
        sampling = sampling.model_copy(update={"max_draws": _MOST_DRAWS})
    if not (priors.p or priors.intercept):
        if model.fixed_time and model.time is None:
            model = model.model_copy(update={"time": "random"})
        if model.has_behaviour and not (priors.recapture or priors.behaviour or model.fixed_time):
            shift = Normal(mean=0, sd=0.9 if model.link == "probit" else 1.5)
            priors = priors.model_copy(update={"behaviour": shift})
    return spec.model_copy(update={"model": model, "priors": priors, "sampling": sampling})


def _proper(problem: Problem) -> Problem:
    for key, prior in problem.priors.given().items():
        if isinstance(prior, Beta) and not prior.a:
            raise SpecError(f"priors.{key}: {prior} is improper, so the model has no evidence.")
    return problem


def _in_one_space(problems: dict[str, Problem], specs: dict[str, Spec]) -> dict[str, Problem]:
    """Buffers that were left open would differ with the curve, and N with them."""
    buffers = {each.model.buffer for each in problems.values()}
    if len(buffers) == 1 or None in buffers or any(spec.model.buffer for spec in specs.values()):
        return problems

    def widened(name: str, problem: Problem) -> Problem:
        model = problem.model.model_copy(update={"buffer": max(filter(None, buffers))})
        priors = problem.priors.model_copy(update={"sigma": specs[name].priors.sigma})
        return Problem.from_spec(problem.spec.model_copy(update={"model": model, "priors": priors}))

    return {name: widened(name, problem) for name, problem in problems.items()}
