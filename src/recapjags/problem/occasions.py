"""Which occasions each group has in the model."""

from dataclasses import replace

import numpy as np

from recapjags.arrays import Array
from recapjags.errors import DataError, join
from recapjags.readers import Captures
from recapjags.spec import Data, Model


def aligned(data: Captures, stated: Data, model: Model) -> tuple[Captures, Data]:
    """Without the occasions that were not run.

    Under occasion effects, groups keep the same occasions, and each skips those that it lacks.
    """
    parts = data.parts
    is_uneven = model.has_time and len({part.occasions for part in parts}) > 1
    if model.is_spatial or not (is_uneven or data.skips_occasions):
        return data, stated
    runs = [np.pad(part.run, (0, data.occasions - part.occasions)) for part in parts]
    in_any = np.asarray(np.any(runs, axis=0))
    if model.is_resight and model.has_time and not np.all(runs == in_any):
        raise DataError("With occasion effects, every interval needs the same occasions.")
    fitted = [
        _on(part, run, in_any if model.has_time else run)
        for part, run in zip(parts, runs, strict=True)
    ]
    whole = Captures.from_groups(dict(zip(data.groups or [""], fitted, strict=True)))
    notices = data.notices + tuple(
        f"{f'In group {label!r}: ' * bool(label)}Every record of occasion "
        f"{join(np.flatnonzero(~part.run) + 1)} is missing, so it was taken as not run"
        f"{', and later ones are renumbered' * (model.has_time and not in_any.all())}."
        for label, part in (data.groups or {"": data}).items()
        if part.skips_occasions
    )
    of_occasions = {
        name: tuple(np.compress(in_any, values).tolist()) if len(values) == len(in_any) else values
        for name, values in (stated.occasion_covariates or {}).items()
    }
    return (
        replace(
            whole, notices=notices, layout=data.layout, columns=data.columns, unused=data.unused
        ),
        stated.model_copy(update={"occasion_covariates": of_occasions or None}),
    )


def _on(part: Captures, run: Array, kept: Array) -> Captures:
    def chosen(by_occasion: Array | None) -> Array | None:
        if by_occasion is None:
            return None
        widths = [(0, 0)] * (by_occasion.ndim - 1) + [(0, len(kept) - part.occasions)]
        return np.asarray(np.pad(by_occasion, widths)[..., kept])

    count, skipped = int(kept.sum()), ~run[kept]
    unknown = None if part.unknown is None else chosen(part.unknown & part.run)
    return replace(
        part,
        occasions=count,
        frequencies=None
        if part.frequencies is None
        else np.pad(part.frequencies, (0, count))[:count],
        caught=chosen(part.caught),
        recaptured=chosen(part.recaptured),
        histories=chosen(part.histories),
        pass_effort=chosen(part.pass_effort),
        unknown=unknown if unknown is not None and unknown.any() else None,
        skipped=skipped if skipped.any() else None,
    )
