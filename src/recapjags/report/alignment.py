"""The formulations' code, aligned by section."""

from dataclasses import dataclass
from itertools import groupby

from recapjags.building.sections import Entry


@dataclass(frozen=True)
class Cell:
    """One version of a section, and the formulations that have it."""

    names: list[str]
    statements: tuple[Entry, ...]

    @property
    def spans(self) -> list[tuple[str | None, list[Entry]]]:
        """Runs of statements, each with the trick that they make up, if any."""
        return [(trick, list(run)) for trick, run in groupby(self.statements, lambda s: s.trick)]


@dataclass(frozen=True)
class Section:
    heading: str
    cells: list[Cell]

    @property
    def present_in(self) -> list[str]:
        return [name for cell in self.cells if cell.statements for name in cell.names]

    def owners(self, statement: Entry) -> list[str]:
        """The formulations that have this statement in this section. A brace goes with any."""
        having = (
            cell
            for cell in self.cells
            if statement.text == "}" or any(s.text == statement.text for s in cell.statements)
        )
        return [name for cell in having for name in cell.names]


def align(by_formulation: dict[str, dict[str, list[Entry]]]) -> list[Section]:
    sections = []
    for heading in dict.fromkeys(heading for own in by_formulation.values() for heading in own):
        versions: dict[tuple[Entry, ...], list[str]] = {}
        for name, own in by_formulation.items():
            versions.setdefault(tuple(own.get(heading, ())), []).append(name)
        if any(versions):
            sections.append(
                Section(heading, [Cell(names, code) for code, names in versions.items()])
            )
    return sections
