"""Traps or habitat that all sessions share, or that each has for itself."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from recapjags import limits
from recapjags.errors import DataError, join
from recapjags.readers.layouts.places.ledger import SESSIONS, Ledger
from recapjags.readers.tables import cells
from recapjags.spec import PlaceFile, Source

T = TypeVar("T")
U = TypeVar("U")


@dataclass(frozen=True, eq=False)
class BySession(Generic[T]):
    key: str
    parts: list[T]
    labels: list[str]
    """From a column of sessions. Without one there is a file for each, or one for all."""

    def map(self, change: Callable[[T], U]) -> "BySession[U]":
        return BySession(self.key, [change(part) for part in self.parts], self.labels)

    def among(self, sessions: list[str], is_ordered: bool) -> list[T]:
        """The part for each session."""
        if len(self.parts) == 1 and (not self.labels or sessions == [""]):
            return self.parts * len(sessions)
        if not self.labels:
            if len(self.parts) != len(sessions):
                raise DataError(
                    f"data.{self.key} lists {len(self.parts)} files, one for each session, but "
                    f"the detections have {len(sessions)} session(s). List them all, in the "
                    "files' order, in data.group_names."
                )
            order = sessions if is_ordered else secr_order(sessions)
            return [self.parts[order.index(session)] for session in sessions]
        codes = cells.levels([*self.labels, *sessions])[1]
        own = dict(zip(codes, self.parts, strict=False))
        for session, code in zip(sessions, codes[len(self.labels) :], strict=True):
            if code not in own:
                raise DataError(
                    f"data.{self.key} has the sessions {join(self.labels)}, and none named "
                    f"{session!r}. Name the detections' column of sessions in data.group."
                )
        return [own[code] for code in codes[len(self.labels) :]]


def secr_order(sessions: list[str]) -> list[str]:
    """In which secr pairs sessions with files: s10 comes before s2, but 2 before 10."""
    if all(cells.number(session) is not None for session in sessions):
        return sorted(sessions, key=lambda session: cells.number(session) or 0)
    return sorted(sessions, key=str.lower)


def split_by_session(tables: list[Ledger], stated: PlaceFile, source: Source) -> BySession[Ledger]:
    table, key = tables[0], tables[0].key[:-1]
    usual = (cells.plain(source.group), *SESSIONS) if source.group else SESSIONS
    column = None if tables[1:] else table.find("session", usual, stated.session)
    if column is None:
        return BySession(key, tables, [])
    labels, codes = cells.levels(table.sheet.labels(column))
    limits.require(len(labels), limits.GROUPS, "groups")
    rows = [np.flatnonzero(np.equal(codes, code)).tolist() for code in range(len(labels))]
    return BySession(key, [table.part(own) for own in rows], labels)
