"""From what the user gives to a model with its data and initial values."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from recapjags import limits
from recapjags.arrays import Nodes
from recapjags.errors import DataError, InputError, join
from recapjags.language.dialects import DIALECTS, get_dialect
from recapjags.language.graph import Graph
from recapjags.language.mistakes import CodeError
from recapjags.language.parser import parse
from recapjags.language.sources.documents import Code, Document
from recapjags.language.sources.listings import Listing, Places, from_mapping, merged
from recapjags.language.sources.opening import from_folder, opened_document
from recapjags.language.tree import Model

_MOST_CHAINS = 256


@dataclass(frozen=True, eq=False)
class Source:
    file: str
    text: str
    model: Model
    dialect: str
    data: Nodes
    data_places: Places
    inits: list[Nodes]
    inits_places: list[Places]
    notes: list[str]
    is_dump: bool
    """Whether its data came as R's assignments, which JAGS reads and BUGS does not."""
    monitors: list[str]
    """Those that its script asks for."""
    also: str = ""
    """Another dialect that it may be in, as that gives it the same meaning."""

    @property
    def title(self) -> str:
        return Path(self.file).name.strip("<>")

    @property
    def files(self) -> set[str]:
        """All that it was read from."""
        places = (self.data_places, *self.inits_places)
        return {self.file, *(file for each in places for file, _ in each.values())}


def readings(
    model: Any,
    data: Any = (),
    inits: Any = (),
    dialect: str | None = None,
    which: int | None = None,
) -> list[Source]:
    """One for each dialect in which it can be read, or only for the one that is known."""
    model, data, inits, dialect = from_folder(model, _several(data), _several(inits), dialect)
    document = opened_document(model, "model")
    code = _chosen(document, which)
    if len(code.text.strip()) > limits.CODE_CHARACTERS:
        raise InputError(f"{document.file}: the model has over {limits.CODE_CHARACTERS:,} letters.")
    opened = {str(model): document}

    def opened_once(each: Any, role: str) -> Any:
        if isinstance(each, Mapping):
            return each
        opened[str(each)] = opened.get(str(each)) or opened_document(each, role)
        return opened[str(each)]

    documents = [opened_once(each, "data") for each in data]
    starts = [opened_once(each, "inits") for each in inits]
    given = [_listings(each, "data") for each in documents]
    given_starts = [_listings(each, "inits") for each in starts]
    own = [] if data and inits else _own_listings(document, code, is_needed=not data)
    hints = {d for x in (document, *documents) if isinstance(x, Document) for d in x.dialects}
    hints = hints or document.packages
    names = [get_dialect(dialect).name] if dialect else list(code.dialects)
    if not dialect and len(hints) == 1:
        names = [name for name in names if name in hints] or names

    found, errors = list[Source](), list[CodeError]()
    for name in names:
        # Plain code is NIMBLE's only if it can be nothing else.
        if name == "nimble" and found:
            break
        try:
            tree = parse(code.text, DIALECTS[name].syntax)
        except CodeError as error:
            errors.append(error)
            continue
        graph, notes = Graph(tree), list[str]()
        own_data, own_inits = _sorted(own, graph)
        lists = [x for each in given for x in _only(each, graph, "data")] if data else own_data
        chains = [x for each in given_starts for x in _only(each, graph, "inits")] or own_inits
        if not data and document.is_r:
            lists = [*lists, document.script(code).loose_data(graph, lists)]
            lines = sorted({entry.line for each in lists for entry in each.entries})
            notes += (
                [f"The data were read from the script, at line {_some(lines)}."] if lines else []
            )
        if not inits:
            chains = _readable(chains, name, notes)
        if len(chains) > _MOST_CHAINS:
            raise DataError(f"There are over {_MOST_CHAINS} sets of initial values.")
        values = [merged([each], name) for each in chains]
        is_dump = bool(documents) and all(
            isinstance(each, Document) and each.is_r for each in documents
        )
        found.append(
            Source(
                document.file,
                code.text,
                tree,
                name,
                *merged(lists, name),
                [nodes for nodes, _ in values],
                [places for _, places in values],
                notes + _order_notes([*lists, *chains], name),
                is_dump,
                document.script(code).monitors(graph) if document.is_r else [],
            )
        )
    if not found:
        raise max(errors, key=lambda error: error.at or (0, 0)).within(document.file)
    return found


def _some(lines: list[int]) -> str:
    return join([*lines[:20], *["others"] * (len(lines) > 20)])


def _several(given: Any) -> list[Any]:
    if given is None:
        return []
    is_several = isinstance(given, Sequence) and not isinstance(given, str | bytes)
    return list(given) if is_several else [given]


def _chosen(document: Document, which: int | None) -> Code:
    models = document.models
    if not models:
        if "StdCoder.Decode" in document.text:
            raise InputError(f"{document.file} is encoded. In WinBUGS, choose Tools > Decode.")
        if "~" in document.text and not document.is_r:
            # The parser will say what is wrong with it.
            return Code(document.text, 1)
        raise InputError(f"{document.file} holds no model: nothing opens with 'model {{'.")
    if which is None and len({code.text.strip() for code in models}) == 1:
        return models[0]
    if which is None or not 1 <= which <= len(models):
        lines = _some([code.line for code in models])
        raise InputError(
            f"{document.file} holds {len(models)} model(s), from line {lines}. "
            "Choose one with --which, counting from 1."
        )
    return models[which - 1]


def _listings(given: Document | Mapping[Any, Any], role: str) -> list[Listing]:
    if isinstance(given, Mapping):
        return [from_mapping(given, f"<{role}>")]
    found = given.listings()
    if not found and re.sub(r"#.*|\s|list\s*\(\s*\)", "", given.text) and not given.models:
        raise DataError(
            f"{given.file} holds no values in a form that is known: a list(...), a table with "
            "headings such as x[], R's dump, or JSON."
        )
    return found


def _own_listings(document: Document, code: Code, is_needed: bool) -> list[Listing]:
    try:
        return document.listings(code)
    except DataError:
        if is_needed:
            raise
        return []


def _role(listing: Listing, graph: Graph) -> str:
    """By its title, or else by what it names."""
    title = listing.title.lower()[:60]
    if not listing.names & graph.names:
        return ""
    is_start = re.search("init|start", title)
    if listing.names & graph.inputs:
        return "inits" if is_start and listing.names & graph.stochastic else "data"
    if is_start or re.search("tru|param", title):
        return "inits" if is_start else ""
    # Nothing depends on an outcome, whereas something depends on each parameter.
    outcomes = {n for n in graph.stochastic if not graph.descendants([n]) & graph.stochastic - {n}}
    return "data" if re.search("dat|const", title) or listing.names & outcomes else "inits"


def _sorted(listings: list[Listing], graph: Graph) -> tuple[list[Listing], list[Listing]]:
    roles = [_role(each, graph) for each in listings]
    data, inits = (
        [each for each, role in zip(listings, roles, strict=True) if role == wanted]
        for wanted in ("data", "inits")
    )
    return data, inits


def _only(listings: list[Listing], graph: Graph, role: str) -> list[Listing]:
    """A file that holds both data and initial values gives only what was asked of it."""
    data, inits = _sorted(listings, graph)
    is_titled = any(re.search("dat|const|init", each.title.lower()) for each in listings)
    if len(listings) == 1 or not (is_titled or (data and inits)):
        return listings
    return data if role == "data" else inits


def _readable(chains: list[Listing], dialect: str, notes: list[str]) -> list[Listing]:
    """Initial values that only R could work out are no reason to refuse."""
    try:
        for each in chains:
            merged([each], dialect)
    except DataError as error:
        notes.append(f"The initial values were left aside. {error}")
        return []
    return chains


def _order_notes(listings: list[Listing], dialect: str) -> list[str]:
    """Where an array is spelled in the way of another engine than the one that was named."""
    usual = "bugs" if dialect == "bugs" else "r"
    odd = {
        entry.name: entry.spelling != "r" and dialect == "bugs"
        for listing in listings
        for entry in listing.entries
        if listing.is_list
        and entry.spelling not in ("", usual)
        and getattr(entry.value, "ndim", 0) > 1
    }
    return [
        f"The array {name} was filled {'by row, as in BUGS' if by_row else 'by column, as in R'}. "
        "Its spelling leaves room for the other order, so check it."
        for name, by_row in odd.items()
    ]
