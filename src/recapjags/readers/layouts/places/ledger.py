"""Keeps account of what each column of a spatial survey's table is taken for."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from recapjags.errors import DataError, join
from recapjags.readers.tables import cells
from recapjags.readers.tables.sheet import Sheet
from recapjags.spec.data import as_toml

SESSIONS = ("session", "sess", "sessionid")
ARRAYS = ("array",)


@dataclass(frozen=True, eq=False)
class Ledger:
    """A table without the columns that the spec ignores, and the use made of the others."""

    sheet: Sheet
    key: str
    is_positional: bool
    """Whether its headings are secr's, and not the file's own."""
    ignored: tuple[str, ...] = ()
    roles: dict[int, str] = field(default_factory=dict)
    parent: "Ledger | None" = None
    covariates: tuple[int, ...] = ()
    """The columns that the model names. One may have a role as well."""
    used_elsewhere: set[int] = field(default_factory=set)
    """When one file is given for two purposes."""

    def find(self, role: str, usual: Collection[str], name: str | None = None) -> int | None:
        """The column that the spec names, or else a usual one that has no other use."""
        taken = {cells.plain(self.sheet.names[i]) for i, own in self.roles.items() if own != role}
        index = self.sheet.find([h for h in usual if h not in taken], name, self.key + role)
        if index is not None:
            self.take(role, index)
        return index

    def take(self, role: str, *columns: int) -> None:
        for ledger in (self, self.whole):
            ledger.roles.update(dict.fromkeys(columns, role))

    def reserve(self, **names: str | None) -> None:
        """Before any guess, so that none can take a column that the spec has a use for."""
        for role, name in names.items():
            self.find(role, (), name)

    def part(self, rows: Collection[int]) -> Self:
        """Some rows. A column that they use is used in the whole, but is still free to others."""
        return replace(self, sheet=self.sheet.only(rows), roles=dict(self.roles), parent=self.whole)

    @property
    def whole(self) -> "Ledger":
        return self.parent or self

    @property
    def spare(self) -> list[int]:
        """The columns that a guess may take."""
        return [index for index in self.without_role if not self.sheet.is_claimed(index)]

    @property
    def without_role(self) -> list[int]:
        return [index for index in range(len(self.sheet.names)) if index not in self.roles]

    @property
    def unused(self) -> list[str]:
        """An empty column has nothing to be used."""
        idle = [i for i in self.without_role if i not in (*self.covariates, *self.used_elsewhere)]
        return [self.sheet.names[i] for i in idle if any(self.sheet.column(i))]

    @property
    def columns(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for index, role in sorted(
            [*self.roles.items(), *((i, "covariates") for i in self.covariates)]
        ):
            found.setdefault(self.key + role, []).append(self.sheet.names[index])
        return found

    @property
    def name(self) -> str:
        """Without folders, as notices travel with a fit."""
        return Path(self.sheet.source).name

    def line(self, **keys: str | list[str]) -> str:
        """The line of spec that sets these keys."""
        pairs = [f"{key} = {as_toml(value)}" for key, value in keys.items()]
        if not (self.key and Path(self.name).suffix):
            return join(f"data.{self.key}{pair}" for pair in pairs)
        return f"data.{self.key[:-1]} = {{ file = {as_toml(self.name)}, {', '.join(pairs)} }}"

    def lacks(self, meaning: str, *keys: str) -> DataError:
        spare = [self.sheet.names[index] for index in self.spare]
        others = f" The columns left are {join(spare[:12])}." if spare else ""
        line = self.line(**dict.fromkeys(keys, "..."))
        return DataError(f"{self.sheet.source} needs {meaning}. Name it in {line}.{others}")

    def doubts(self, columns: list[int], meaning: str, key: str) -> DataError:
        names = [self.sheet.names[index] for index in columns]
        line = self.line(**{key: names if names[1:] else names[0]})
        return DataError(
            f"{self.sheet.source}: {join(map(repr, names))} may hold {meaning}. If so, set {line}. "
            f"If not, set data.ignore = {as_toml(names)}."
        )

    def unused_notices(self, uses: str, takes_covariates: bool = False) -> tuple[str, ...]:
        if not (names := self.unused):
            return ()
        if takes_covariates:
            uses += ", name a covariate in model.covariates"
            if self.is_positional and any(name.startswith("column ") for name in names):
                uses += f" once data.{self.key}covariate_names has given it a heading"
        return (
            f"{self.name}: {join(names)} {'are' if names[1:] else 'is'} not used. Name {uses}, "
            f"or set data.ignore = {as_toml(names)}.",
        )
