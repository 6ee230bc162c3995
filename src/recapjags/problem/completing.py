"""Reads a spec's data, and fills in the defaults that depend on them."""

import numpy as np

from recapjags.errors import DataError, SpecError, join
from recapjags.problem.occasions import aligned
from recapjags.problem.statespace import movement_scale
from recapjags.readers import Captures, read_data
from recapjags.readers.covariates import detection_covariates
from recapjags.spec import Model, Spec
from recapjags.spec.defaults import Scales, complete_model, complete_priors


def completed(spec: Spec) -> tuple[Spec, Captures]:
    model = complete_model(spec)
    # Mistakes in the spec come before mistakes in the data.
    complete_priors(model, spec.priors)
    data, stated = aligned(read_data(spec.data, model), spec.data, model)
    spec, reach = spec.model_copy(update={"data": stated}), 1.0
    if model.is_spatial:
        model, reach = _with_buffer(model, data)
    priors = complete_priors(model, spec.priors, reach, _scales(spec, model, data), spec.defaults)
    return spec.model_copy(update={"model": model, "priors": priors}), data


def _scales(spec: Spec, model: Model, data: Captures) -> Scales:
    parts = list(data.groups.values()) or [data]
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
    surveys = [part.survey for part in data.groups.values() or [data] if part.survey]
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
        if model.buffer is not None:
            raise SpecError("model.buffer: data.habitat is the state space, so there is no buffer.")
        return model, float(f"{np.ptp(surveys[0].habitat, axis=0).max() / 2:.2g}") or 1.0
    buffer = model.buffer or float(f"{5 * max(movement_scale(s) or 0 for s in surveys):.2g}")
    if not buffer:
        raise SpecError("model.buffer: is required, as no animal was detected at two traps.")
    return model.model_copy(update={"buffer": buffer}), 2 * buffer
