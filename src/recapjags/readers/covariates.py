"""Covariates as the model uses them: numbers on a standard scale, or levels."""

import re
import unicodedata
from dataclasses import dataclass, replace

import numpy as np

from recapjags import limits
from recapjags.arrays import Array
from recapjags.errors import DataError, SpecError, join, unknown
from recapjags.readers.captures import Captures
from recapjags.readers.tables import cells
from recapjags.spec import Data, LogLinear, Model


@dataclass(frozen=True, eq=False)
class Covariate:
    heading: str
    name: str
    """Letters and digits only, so that it is safe within a node's name."""
    levels: tuple[str, ...] = ()
    centre: float = 0
    scale: float = 1
    spread: float = 1
    """The SD of its values, as the model has them."""
    logarithm: "Covariate | None" = None
    """If it is lognormal, how its logarithm is centred and scaled."""

    @property
    def node(self) -> str:
        """For a covariate of individuals."""
        return f"x_{self.name}"

    def values(self, column: list[str] | tuple[float, ...]) -> Array:
        """Standardised, or a level's number from 1. NaN where missing."""
        texts = [str(cell) for cell in column]
        if self.levels:
            codes = cells.levels([*self.levels, *texts])[1]
            number = {code: k for k, code in enumerate(codes[: len(self.levels)], 1)}
            return np.array([number.get(code, np.nan) for code in codes[len(self.levels) :]], float)
        numbers = np.array([cells.number(text) for text in texts], dtype=float)
        return self.standardised(numbers)

    def standardised(self, numbers: Array) -> Array:
        return np.asarray((numbers - self.centre) / self.scale)

    def restored(self, standardised: Array) -> Array:
        return np.asarray(self.centre + self.scale * standardised)


def safe_names(headings: list[str]) -> list[str]:
    names: list[str] = []
    for heading in headings:
        stem = (
            re.sub(
                "[^A-Za-z0-9]",
                "",
                unicodedata.normalize("NFKD", re.sub(r"^-(?=\d)", "minus", heading)),
            )[:12]
            or "c"
        )
        candidates = (stem, *(f"{stem}{number}" for number in range(2, len(headings) + 2)))
        names.append(next(name for name in candidates if name not in names))
    return names


def detection_covariates(data: Captures, tables: Data, model: Model) -> list[Covariate]:
    """Those of animals, then those of occasions, in the order that the model names them."""
    headings = [*(model.covariates or ()), *(model.occasion_covariates or ())]
    if len(set(headings)) < len(headings):
        raise SpecError("model.covariates: a covariate is named twice.")
    for key in ("lognormal",) if model.is_spatial else ("categorical", "lognormal"):
        for name in getattr(model, key) or ():
            if name not in (model.covariates or ()):
                raise SpecError(
                    f"model.{key}: {unknown('covariate of animals', name, model.covariates or ())}"
                )
    found = []
    for heading, name in zip(headings, safe_names(headings), strict=True):
        if heading in (model.occasion_covariates or ()):
            found.append(_of_occasions(heading, name, data, tables, model))
        else:
            found.append(_of_animals(heading, name, data, tables, model))
    return found


def column_of(data: Captures, heading: str) -> list[str] | None:
    return next((v for k, v in data.covariates.items() if k.lower() == heading.lower()), None)


def _of_animals(heading: str, name: str, data: Captures, tables: Data, model: Model) -> Covariate:
    column = column_of(data, heading)
    if column is None:
        groups = {label: group for label, group in data.groups.items() if group.individuals}
        lacking = [label for label, group in groups.items() if column_of(group, heading) is None]
        if 0 < len(lacking) < len(groups):
            raise DataError(f"model.covariates: group {join(lacking)} has no column {heading!r}.")
        available = [*data.covariates, *(tables.occasion_covariates or ())]
        if not available:
            raise DataError(f"model.covariates: the data hold no covariates, so no {heading!r}.")
        raise DataError(f"model.covariates: {unknown('covariate', heading, available)}")
    return from_column(heading, name, column, model)


def from_column(
    heading: str, name: str, column: list[str], model: Model, among: str = "the animals seen"
) -> Covariate:
    """As levels if it holds words or two values, and otherwise as a number."""
    labels = cells.levels(column)[0]
    if len(labels) < 2:
        raise DataError(f"The covariate {heading} does not vary among {among}.")
    words = [label for label in labels if cells.number(label) is None]
    if len(labels) == 2 or len(words) > len(labels) / 2 or heading in (model.categorical or ()):
        if heading in (model.lognormal or ()):
            raise SpecError(f"model.lognormal: {heading} has levels, so it cannot be lognormal.")
        limits.require(len(labels), limits.LEVELS, f"levels of {heading}")
        return Covariate(heading, name, tuple(labels))
    if words:
        raise DataError(
            f"The covariate {heading} holds numbers, and also {words[0]!r}. Leave a missing value "
            "blank, or list the covariate in model.categorical."
        )
    grouped = [label for label in labels if re.fullmatch(r"[1-9]\d{0,2},\d{3}", label)]
    if grouped and not all("," in label for label in labels):
        raise DataError(
            f"In {heading}, is the comma of {grouped[0]!r} a decimal mark? Remove it if not."
        )
    values = Covariate(heading, name).values(column)
    covariate = _standardised(heading, name, values, model)
    if heading not in (model.lognormal or ()):
        return covariate
    if np.nanmin(values) <= 0:
        raise DataError(
            f"model.lognormal: {heading} must be above 0, and one animal's is "
            f"{np.nanmin(values):g}. If that means missing, leave it blank."
        )
    return replace(covariate, logarithm=_standardised(heading, name, np.log(values), model))


def _of_occasions(heading: str, name: str, data: Captures, tables: Data, model: Model) -> Covariate:
    stated = tables.occasion_covariates or {}
    if heading not in stated:
        raise DataError(f"model.occasion_covariates: {unknown('covariate', heading, stated)}")
    if len(stated[heading]) != data.occasions or len(set(stated[heading])) < 2:
        raise DataError(
            f"data.occasion_covariates.{heading}: needs a value for each of the {data.occasions} "
            "occasions, not all the same."
        )
    return _standardised(heading, name, np.array(stated[heading]), model)


def _standardised(heading: str, name: str, values: Array, model: Model) -> Covariate:
    scale = _spread(values)
    if model.standardise is False:
        return Covariate(heading, name, spread=scale)
    centre = round(float(np.nanmean(values)), 2 - int(np.floor(np.log10(scale))))
    return Covariate(heading, name, centre=centre, scale=scale)


def _spread(values: Array) -> float:
    return float(f"{np.nanstd(values, ddof=1):.3g}") if np.ptp(values) else 1


def group_covariates(
    data: Captures, tables: Data, prior: LogLinear
) -> list[tuple[Covariate, Array]]:
    """Each covariate of abundance, and its values by group, centred on their mean."""
    found = []
    for heading, name in zip(prior.covariates, safe_names(list(prior.covariates)), strict=True):
        if (values := values_by_group(data, tables, heading)) is None:
            advice = f"Give its values in data.group_covariates.{heading}."
            raise DataError(
                f"priors.N.covariates: no group covariate is named {heading!r}. {advice}"
            )
        centre = float(f"{np.mean(values):.10g}")
        covariate = Covariate(heading, name, centre=centre, spread=_spread(np.array(values)))
        found.append((covariate, covariate.values(values)))
    return found


def values_by_group(data: Captures, tables: Data, heading: str) -> tuple[float, ...] | None:
    labels, stated = list(data.groups), dict(tables.group_covariates or {})
    numbers = [cells.number(label) for label in labels]
    if labels and None not in numbers:
        # Groups named by numbers, such as years, are their own covariate.
        own = tuple(number or 0 for number in numbers)
        stated = dict.fromkeys(("group", "year", tables.group or "group"), own) | stated
    values = stated.get(heading)
    if isinstance(values, dict):
        values = tuple(values[label] for label in labels if label in values)
    if values is not None and len(values) != len(labels):
        needs = f"a value for each of {join(labels)}" if labels else "data with several groups"
        raise DataError(f"data.group_covariates.{heading}: needs {needs}.")
    return values
