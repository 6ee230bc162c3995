"""Every column is used, ignored by the spec, or reported."""

from dataclasses import replace

import numpy as np

from recapjags.arrays import Array
from recapjags.errors import DataError, unknown
from recapjags.readers.captures import Captures
from recapjags.readers.covariates import column_of
from recapjags.readers.layouts.populations import SPECIES
from recapjags.readers.tables.sheet import Sheet
from recapjags.spec import Source


def prepared(
    whole: Sheet, source: Source, ignored: tuple[str, ...], covariates: tuple[str, ...]
) -> Sheet:
    """The table as the layouts see it: less what is ignored, and with the spec's names claimed."""
    _require_columns(source.ignore or (), whole.names)
    sheet = whole.without(ignored).claiming((*source.headings, *covariates))
    for name in ignored:
        if name.strip().lower() in sheet.claimed:
            raise DataError(f"data.ignore has {name!r}, which the spec also uses.")
    names = [name.lower() for name in sheet.names]
    for name in covariates:
        if names.count(name.lower()) > 1:
            raise DataError(f"model.covariates: {sheet.source} has two columns headed {name!r}.")
    return sheet


def accounted(
    captures: Captures, whole: Sheet, sheet: Sheet, source: Source, covariates: tuple[str, ...]
) -> Captures:
    """With a use for each column of the `whole` table, of which the reader was given `sheet`."""
    wanted = {name.lower() for name in covariates}
    more = {
        "covariates": [name for name in captures.covariates if name.lower() in wanted],
        "species": [sheet.names[sheet.require(SPECIES)]] if source.species else [],
        "ignored": [name for name in whole.names if name not in sheet.names],
    }
    columns = captures.columns | {use: names for use, names in more.items() if names}
    unused = whole.names
    for name in {name for names in columns.values() for name in names} & set(unused):
        unused.remove(name)
    return replace(captures, columns=columns, unused=tuple(n for n in unused if n in sheet.names))


def of_groups(groups: dict[str, Captures], ignored: tuple[str, ...]) -> Captures:
    """From a source for each group. What is `ignored` must be a column of at least one."""
    columns: dict[str, list[str]] = {}
    for group in groups.values():
        for use, names in group.columns.items():
            columns[use] = list(dict.fromkeys([*columns.get(use, ()), *names]))
    whole = Captures.from_groups(groups)
    _require_columns(ignored, _headings(replace(whole, columns=columns)))
    # One file's Sex is another's sex.
    seen = [group for group in groups.values() if group.individuals]
    found = {name: [column_of(g, name) for g in seen] for g in seen[:1] for name in g.covariates}
    covariates = {
        name: [value for part in parts for value in part or ()]
        for name, parts in found.items()
        if None not in parts
    }
    whole = replace(whole, columns=columns, covariates=covariates)
    if any(group.detections is None for group in groups.values()):
        return whole
    return replace(
        whole,
        detections=sum(group.detections or 0 for group in groups.values()),
        trap_effort=_trap_effort(list(groups.values())),
    )


def _trap_effort(groups: list[Captures]) -> Array | None:
    """Groups at the same traps add their effort. Otherwise their traps follow one another."""
    efforts = [group.trap_effort for group in groups if group.trap_effort is not None]
    places = {group.survey.traps.tobytes() for group in groups if group.survey}
    if len(places) == len({len(effort) for effort in efforts}) == 1:
        return np.asarray(sum(efforts))
    return np.concatenate(efforts) if efforts else None


def at_traps(captures: Captures, source: Source) -> Captures:
    """What is ignored may be a column of the detections, the traps, the habitat or the region."""
    _require_columns(source.ignore or (), _headings(captures))
    return captures


def _headings(captures: Captures) -> list[str]:
    return [*(name for names in captures.columns.values() for name in names), *captures.unused]


def _require_columns(ignored: tuple[str, ...], names: list[str]) -> None:
    present = {name.lower() for name in names}
    for name in ignored:
        if name.strip().lower() not in present:
            raise DataError(f"data.ignore: {unknown('column', name, names)}")
