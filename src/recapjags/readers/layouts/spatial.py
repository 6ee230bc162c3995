"""Detections at traps, with the traps and the habitat, session by session."""

from dataclasses import replace
from typing import Any

import numpy as np

from recapjags.arrays import Array
from recapjags.readers.captures import Captures, known
from recapjags.readers.layouts.places import records as rows
from recapjags.readers.layouts.places.grouping import Session, read_sessions
from recapjags.readers.layouts.places.habitat import Area, read_areas
from recapjags.readers.layouts.places.histories import captures_of
from recapjags.readers.layouts.places.ledger import Ledger
from recapjags.readers.layouts.places.tables import is_workbook
from recapjags.readers.layouts.traps import Layouts, read_layouts
from recapjags.spec import Model, Source


def read_spatial(source: Source, model: Model | None) -> Captures:
    of_detection, of_density = (
        (model.varies.of_detection, model.varies.density) if model else ((), ())
    )
    records, layouts = rows.open_records(source, of_detection), None
    areas: dict[str, Area] = {}
    if (traps := _trap_file(source)) is not None:
        layouts = read_layouts(traps, source, records.heading("trap"), of_detection)
        records = rows.with_layout_settled(records, layouts, source)
        records = rows.with_covariates_settled(records, layouts)
        areas = read_areas(source, layouts.projection, of_density)
    sessions, notices = read_sessions(rows.of_known_animals(records, source), layouts, source)
    points = {k: v.points.among(list(sessions), bool(source.group_names)) for k, v in areas.items()}
    groups = {
        label: captures_of(session, {k: v[number] for k, v in points.items()}, source, model)
        for number, (label, session) in enumerate(sessions.items())
    }
    if layouts and layouts.projection:
        origin = layouts.projection.centre
        groups = {
            k: replace(v, survey=v.survey and replace(v.survey, origin=origin))
            for k, v in groups.items()
        }
    tables = [records.table]
    for part in (layouts, *areas.values()):
        if part:
            tables, notices = tables + part.tables, notices + part.notices
    return replace(
        Captures.from_groups(_with_same_covariates(groups), tuple(dict.fromkeys(notices))),
        layout="detections at traps",
        columns=_columns(tables),
        unused=tuple(dict.fromkeys(name for table in tables for name in table.unused)),
        detections=sum(group.detections or 0 for group in groups.values()),
        trap_effort=_trap_effort(sessions, groups, layouts) if layouts else None,
    )


def _trap_file(source: Source) -> Any:
    is_secr_book = source.has_secr_format and is_workbook(source.file)
    return source.file if source.traps is None and is_secr_book else source.traps


def _with_same_covariates(groups: dict[str, Captures]) -> dict[str, Captures]:
    """Those that hold in every session, and that some animal has a value of."""
    seen = [group.covariates for group in groups.values() if group.individuals]
    names = [
        name
        for name in (seen[0] if seen else ())
        if all(name in own for own in seen) and any(any(own[name]) for own in seen)
    ]
    return {
        label: replace(group, covariates={name: group.covariates.get(name, []) for name in names})
        for label, group in groups.items()
    }


def _columns(tables: list[Ledger]) -> dict[str, list[str]]:
    found = {role: names for table in tables for role, names in table.columns.items()}
    ignored = list(dict.fromkeys(name for table in tables for name in table.ignored))
    return found | ({"ignored": ignored} if ignored else {})


def _trap_effort(
    sessions: dict[str, Session], groups: dict[str, Captures], layouts: Layouts
) -> Array:
    """Sessions that share a row of the file add their effort to it."""
    parts = layouts.traps.parts
    totals = {id(part): np.zeros(len(part.xy)) for part in parts}
    for label, session in sessions.items():
        totals[id(session.traps)] += known(groups[label].trap_effort)
    effort = np.concatenate(list(totals.values())).round(6)
    if not layouts.traps.labels:
        return effort
    lines = np.concatenate([np.take(part.table.sheet.lines, part.rows) for part in parts])
    return np.asarray(effort[np.argsort(lines)])
