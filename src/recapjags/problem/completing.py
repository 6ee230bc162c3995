"""Reads a spec's data, and fills in the defaults that depend on them."""

import numpy as np

from recapjags.errors import DataError, SpecError, join
from recapjags.problem.lattice import movement_scale
from recapjags.problem.occasions import aligned
from recapjags.problem.terms import SESSION_NAMES
from recapjags.readers import Captures, known, read_data
from recapjags.readers.covariates import detection_covariates, values_by_group
from recapjags.spec import LogLinear, Model, Spec
from recapjags.spec.defaults import Scales, complete_model, complete_priors


def completed(spec: Spec) -> tuple[Spec, Captures]:
    model = complete_model(spec)
    # Mistakes in the spec come before mistakes in the data.
    complete_priors(model, spec.priors)
    data, stated = aligned(read_data(spec.data, model), spec.data, model)
    spec, reach = spec.model_copy(update={"data": stated}), 1.0
    if model.is_spatial:
        model, reach = _with_buffer(model, data)
        spec = _with_sessions(spec.model_copy(update={"model": model}), data)
        model = spec.model
    priors = complete_priors(model, spec.priors, reach, _scales(spec, model, data), spec.defaults)
    return spec.model_copy(update={"model": model, "priors": priors}), data


def _with_sessions(spec: Spec, data: Captures) -> Spec:
    """What a covariate of sessions implies: detection that they share, or a regression of N."""
    model, priors = spec.model, spec.priors

    def is_of_sessions(name: str) -> bool:
        is_session = bool(data.groups) and name.lower() in SESSION_NAMES
        return is_session or values_by_group(data, spec.data, name) is not None

    if linking := [name for name in model.varies.of_detection if is_of_sessions(name)]:
        if model.detection == "separate":
            raise SpecError(
                f"model.detection: separate detection leaves nothing for {join(linking)} to "
                'explain. Use "shared" or "pooled".'
            )
        model = model.model_copy(update={"detection": model.detection or "shared"})
    if of_density := [name for name in model.varies.density if is_of_sessions(name)]:
        # Each session has its own density already, so only a trend adds anything.
        if trends := tuple(name for name in of_density if name.lower() not in SESSION_NAMES):
            if priors.N is not None:
                raise SpecError(
                    "model.covariates: a trend in density is a prior on N, and priors.N is given. "
                    f'Move {join(trends)} to the covariates of priors.N, with dist = "log_linear".'
                )
            priors = priors.model_copy(update={"N": LogLinear(covariates=trends)})
        rest = tuple(name for name in model.varies.density if name not in of_density)
        varies = model.varies.model_copy(update={"density": rest})
        model = model.model_copy(update={"spatial_covariates": varies})
    return spec.model_copy(update={"model": model, "priors": priors})


def _scales(spec: Spec, model: Model, data: Captures) -> Scales:
    parts = data.parts
    rates = [(p.survey.counts / p.survey.effort).max(initial=0) for p in parts if p.survey]
    return Scales(
        occasions=data.occasions,
        groups=len(parts),
        most_levels=max(
            (len(each.levels) for each in detection_covariates(data, spec.data, model)), default=0
        ),
        most_detections=float(max(rates, default=1)),
    )


def _with_buffer(model: Model, data: Captures) -> tuple[Model, float]:
    """The model with its buffer filled in, and the largest sigma of the default prior."""
    surveys = [part.survey for part in data.parts if part.survey]
    if len(surveys) < max(len(data.groups), 1):
        lacking = [label for label, part in data.groups.items() if not part.survey]
        hint = (
            f" So does {join(lacking)}; with no detections, give it a NONE row." if surveys else ""
        )
        raise DataError(
            f"secr needs data.file, with a row for each detection, and data.traps.{hint}"
        )
    if len({survey.habitat is None for survey in surveys}) > 1:
        raise DataError("data.habitat: give it for every group, or for none.")
    if surveys[0].habitat is not None:
        for key in ("buffer", "buffer_shape"):
            if getattr(model, key) is not None:
                raise SpecError(
                    f"model.{key}: data.habitat is the state space, so there is no buffer."
                )
        widest = max(np.ptp(known(each.habitat), axis=0).max() for each in surveys)
        return model, float(f"{widest / 2:.2g}") or 1.0
    # A longer tail than the half-normal's brings animals from further away.
    margin = 5 if model.curve == "half-normal" else 7
    buffer = model.buffer or float(f"{margin * max(movement_scale(s) or 0 for s in surveys):.2g}")
    if not buffer:
        raise SpecError("model.buffer: is required, as no animal was detected at two traps.")
    return model.model_copy(update={"buffer": buffer}), 2 * buffer
