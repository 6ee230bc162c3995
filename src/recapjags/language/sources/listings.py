"""Sets of named arrays, whether data or initial values, from each of the forms they come in."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from recapjags import limits
from recapjags.arrays import Array, Nodes
from recapjags.errors import DataError
from recapjags.language.mistakes import place_of
from recapjags.language.sources.r_values import Entry, UnreadableError

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_.]*")
_HEAD = r"([A-Za-z][\w.]*+)[^\S\n]*+\[((?:[\d,]|[^\S\n]){0,60}+)\]"
TABLE = re.compile(rf"^(?:[^\S\n]*+{_HEAD})++[^\S\n]*+(?:#.*+)?$(?=\s*+(?:[-+.\d]|NA))", re.M)
_END = re.compile(r"\bEND\b")


@dataclass(frozen=True)
class Listing:
    file: str
    line: int
    entries: list[Entry]
    title: str = ""
    """The variable that holds it, or the words above it."""
    is_list: bool = False
    """A bare `list(...)`, whose arrays BUGS fills by row and R by column."""

    @property
    def names(self) -> set[str]:
        return {entry.name for entry in self.entries}

    def arrays(self, dialect: str) -> Iterator[tuple[Entry, Array]]:
        for entry in self.entries:
            # A generator's name and seed are not nodes.
            if not entry.name.startswith(".RNG") and entry.value is not None:
                values = self._numbers(entry)
                if dialect == "bugs" and self.is_list and entry.spelling in ("bugs", "either"):
                    values = values.ravel("F").reshape(values.shape)
                yield entry, values

    def _numbers(self, entry: Entry) -> Array:
        name, value, line = entry.name[:60], entry.value, entry.line
        if isinstance(value, UnreadableError):
            line, problem = value.line, f"{name or 'this'} cannot be read: {value}."
            problem += " In R, save the values with dump(), and give that file." * (
                "R" in str(value)
            )
        elif not _NAME.fullmatch(entry.name):
            problem = f"{name!r} cannot name a node." if name else "a value here has no name."
        elif not isinstance(value, np.ndarray):
            problem = f"{name} holds something other than numbers."
        else:
            return value
        raise ListingError(problem, self.file, line)


class ListingError(DataError):
    def __init__(self, problem: str, file: str, line: int) -> None:
        self.problem, self.file, self.line = problem, file, line
        super().__init__(f"{place_of(file, line)}: {problem}")


def from_mapping(values: Mapping[Any, Any], file: str) -> Listing:
    """Nested lists and arrays, whose first subscript is the outermost."""
    entries = []
    for name, value in values.items():
        found: Any
        try:
            if str(name).startswith(".RNG"):
                continue
            if hasattr(value, "to_numpy"):
                value = value.to_numpy(dtype=float, na_value=np.nan)
            elif isinstance(value, np.ma.MaskedArray):
                value = np.ma.filled(value.astype(float), np.nan)
            found = np.array(value, dtype=float)
        except (ValueError, TypeError, OverflowError):
            found = UnreadableError("it is not a number, or an array with rows of one length", 0)
        entries.append(Entry(str(name), found, 0))
    return Listing(file, 0, entries)


def from_json(text: str, file: str) -> list[Listing]:
    try:
        held = json.loads(text)
    except json.JSONDecodeError as error:
        raise ListingError(f"this is not JSON: {error.msg}.", file, error.lineno) from None
    except (RecursionError, ValueError):
        raise ListingError("this is nested too deeply, or a number is too long.", file, 0) from None
    sets = held if isinstance(held, list) else [held]
    if not all(isinstance(each, dict) for each in sets):
        raise ListingError("the JSON must be an object of names and values.", file, 1)
    return [from_mapping(each, file) for each in sets]


def from_table(text: str, heads: re.Match[str], file: str, line: int) -> tuple[Listing, int]:
    """BUGS's rectangular form, and where it ends."""
    columns = [
        (name, [word.strip() for word in subscripts.split(",")])
        for name, subscripts in re.findall(_HEAD, heads[0].partition("#")[0])
    ]
    end = _END.search(text, heads.end())
    rows = text[heads.end() : end.start() if end else len(text)].split("\n")
    numbers = []
    for offset, row in enumerate(rows):
        for word in row.partition("#")[0].split():
            try:
                numbers.append(np.nan if word == "NA" else float(word))
            except ValueError:
                problem = f"{word[:20]!r} is not a number or NA. A table closes with END."
                raise ListingError(problem, file, line + offset) from None
    if len(numbers) % len(columns):
        widths = (len(row.partition("#")[0].split()) for row in rows)
        odd = next(k for k, width in enumerate(widths) if width % len(columns))
        raise ListingError(f"this row lacks the table's {len(columns)} values.", file, line + odd)
    cells = np.array(numbers).reshape(-1, len(columns))
    entries = []
    for name in dict(columns):
        own = {k: places for k, (each, places) in enumerate(columns) if each == name}
        is_sound = len(set(map(len, own.values()))) == 1 and all(
            not first and all(word.isdecimal() and int(word) > 0 for word in rest)
            for first, *rest in own.values()
        )
        at = {k: tuple(int(w) - 1 for w in places[1:]) for k, places in own.items() if is_sound}
        sizes = [max(axis) + 1 for axis in zip(*at.values(), strict=True)]
        size = np.prod([len(cells), *sizes], dtype=float)
        if len(set(at.values())) < len(own) or size > limits.ELEMENTS or len(sizes) > 20:
            problem = f"the headings of {name} should be as {name}[], or {name}[,1] {name}[,2]."
            raise ListingError(problem, file, line)
        values = np.full((len(cells), *sizes), np.nan)
        for k, position in at.items():
            np.moveaxis(values, 0, -1)[position] = cells[:, k]
        entries.append(Entry(name, values, line))
    return Listing(file, line, entries), end.end() if end else len(text)


Places = dict[str, tuple[str, int]]
"""The file and line of each name."""


def merged(listings: Iterable[Listing], dialect: str) -> tuple[Nodes, Places]:
    """Two may each give part of an array, as BUGS allows, but may not disagree."""
    found: Nodes = {}
    places: Places = {}
    for listing in listings:
        for entry, values in listing.arrays(dialect):
            if (name := entry.name) in found:
                joined = _joined(found[name], values)
                if joined is None:
                    problem = f"{name} has other values in {place_of(*places[name])}."
                    raise ListingError(problem, listing.file, entry.line)
                values = joined
            if values.size > limits.ELEMENTS:
                problem = f"{name} has more than {limits.ELEMENTS:,} values."
                raise ListingError(problem, listing.file, entry.line)
            found[name], places[name] = values, (listing.file, entry.line)
    return found, places


def _joined(first: Array, second: Array) -> Array | None:
    if first.ndim != second.ndim or first.shape[:1] != second.shape[:1]:
        return None
    shape = tuple(map(max, first.shape, second.shape))
    if np.prod(shape, dtype=float) > limits.ELEMENTS:
        return None
    a, b = np.full((2, *shape), np.nan)[:, None]
    a[0, *map(slice, first.shape)], b[0, *map(slice, second.shape)] = first, second
    agree = np.isnan(a) | np.isnan(b) | (a == b)
    return np.asarray(np.fmax(a, b)[0]) if agree.all() else None
