"""A model, its data and its initial values, from one dialect to another."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from recapjags.arrays import Array, Nodes
from recapjags.errors import InputError, join
from recapjags.language.dialects import Dialect
from recapjags.language.draft import CHANGE_MARK, Draft
from recapjags.language.elements import unknown_elements
from recapjags.language.evaluation import Values
from recapjags.language.graph import Graph
from recapjags.language.lint.problem import Problem
from recapjags.language.lint.words import foreign_words
from recapjags.language.mistakes import CodeError
from recapjags.language.monitors import name_of, under
from recapjags.language.passes.arguments import name_arguments
from recapjags.language.printer import write
from recapjags.language.program import Program
from recapjags.language.search import mended, moved
from recapjags.language.shapes import axes
from recapjags.language.sources.reading import Source
from recapjags.language.starts import initial_values
from recapjags.language.steps import declarations
from recapjags.language.steps.order import SPELLING, WRITING
from recapjags.language.tree import Call, Change, Model, Range, Ref, Stochastic
from recapjags.language.turns import NotKnownError
from recapjags.language.typical import Typical
from recapjags.language.understanding import Understood
from recapjags.language.walking import relations, walk


class MistakesError(InputError):
    """A model that cannot be translated or run, with each reason by its line."""

    def __init__(self, problems: list[Problem], source: Source) -> None:
        self.problems = problems
        lines, shown = source.text.split("\n"), []
        for each in problems[:10]:
            shown.append(str(each))
            if each.file == source.file and 0 < each.line <= len(lines):
                shown.append(f"  {lines[each.line - 1].strip()[:100]}")
        super().__init__("\n".join(shown))


@dataclass(frozen=True, eq=False)
class Translation:
    source: Source
    dialect: Dialect
    model: Model
    data: Nodes
    inits: list[Nodes]
    """One set for each chain."""
    notes: list[str]
    doubts: list[str]
    renamed: dict[str, str]
    meant: Values
    """The author's nodes, under the author's names."""

    @cached_property
    def code(self) -> str:
        return write(self.model, self.dialect.syntax)

    @cached_property
    def _changes(self) -> list[Change]:
        # Those of an earlier translation were read as plain comments.
        found = [node for node in walk(self.model) if isinstance(node, Change)]
        return sorted(found, key=lambda each: each.at.line if each.at else 0)

    def program(self, monitors: list[str], seed: int) -> Program:
        """`monitors` have the author's names."""
        own = [under(each, self.renamed) for each in monitors]
        if self.dialect.name != "jags":
            # The others cannot record data, and NIMBLE records only whole nodes.
            nodes = Graph(self.model).definitions
            own = [each for each in own if name_of(each) in nodes]
            own = list(dict.fromkeys(map(name_of, own))) if self.dialect.name == "nimble" else own
        seeds = np.random.default_rng(seed).integers(1, 2**31 - 1, len(self.inits))
        return Program(self.code, self.data, tuple(self.inits), tuple(seeds.tolist()), tuple(own))

    def _said(self, changes: Iterable[Change]) -> list[str]:
        lines = (
            f"Line {x.at.line if x.at else 1}: {x.text.removeprefix(CHANGE_MARK)}" for x in changes
        )
        return list(dict.fromkeys(lines))

    @property
    def changes(self) -> list[str]:
        """Each by its line in the author's file."""
        return self._said(self._changes)

    @property
    def false_friends(self) -> list[tuple[int, str]]:
        found = (each for each in self._changes if each.is_false_friend)
        return [(x.at.line if x.at else 1, x.text.removeprefix(CHANGE_MARK)) for x in found]

    @property
    def warnings(self) -> list[str]:
        return self._said(each for each in self._changes if not each.is_exact) + self.doubts


def translate(
    found: Understood, chains: int, rng: np.random.Generator | None = None
) -> Translation:
    """With `rng`, the starts that were not given are moved apart."""
    source, draft = found.source, found.draft
    is_kept = draft.target is draft.source and draft.source.name != "jags"
    if not found.is_sound:
        if is_kept and _has_only_untranslated_words(found):
            return _as_it_is(found, chains)
        raise MistakesError([each for each in found.problems if each.is_fatal], source)
    meant = draft.values
    is_jags = draft.source.name == "jags"
    if not is_jags:
        _mend_starts(found)
    doubts = [
        str(each)
        for each in found.problems
        if not each.is_settled or (is_jags and draft.target is draft.source)
        if not each.is_of_start or any(start.faults for start in found.starts)
    ]
    if draft.lacks_data:
        needed = join(sorted(draft.graph.inputs)[:10])
        doubts = [
            "No data were given, so only the code was translated, and not checked. It needs "
            f"{needed}."
        ]
    _start_chains(found, chains, rng)
    if is_kept:
        return _as_it_is(found, chains, doubts)
    try:
        before = set(draft.graph.stochastic)
        for step in WRITING[draft.target.name]:
            step(draft)
        _settle_values(draft, before)
        SPELLING(draft)
        _require_words(draft)
        result = Translation(
            source,
            draft.target,
            draft.model,
            draft.data,
            draft.inits,
            source.notes + _unused(source) + draft.notes,
            doubts,
            draft.renamed,
            meant,
        )
        # Printing refuses what the dialect has no way to write.
        _ = result.code
    except CodeError as error:
        raise MistakesError([Problem.of(error.within(source.file))], source) from None
    return result


def _has_only_untranslated_words(found: Understood) -> bool:
    model, dialect = found.source.model, found.draft.source
    return any(foreign_words(model, dialect, False)) and not any(
        foreign_words(model, dialect, True)
    )


def _as_it_is(found: Understood, chains: int, doubts: list[str] | None = None) -> Translation:
    """Within BUGS or NIMBLE, the text needs no change."""
    source, draft = found.source, found.draft
    own = Draft(source.model, dict(source.data), list(draft.inits), draft.source, draft.source)
    declarations.settle_declarations(own)
    declarations.drop_var(own)
    declarations.conform(own)
    if own.source.name == "bugs":
        # It may have been written for JAGS as much as for BUGS, as R2jags allows.
        own.become(name_arguments(own.graph))
    data = {name: value for name, value in own.data.items() if name in own.graph.names}
    starts = own.inits or [{}]
    inits = [
        {k: v for k, v in starts[c % len(starts)].items() if k in own.graph.names}
        for c in range(chains)
    ]
    if draft.source.name == "nimble":
        data |= {k: v for k, v in draft.data.items() if k in own.graph.inputs}
    notes = source.notes + _unused(source) + draft.notes
    doubts = (
        ["The model was not checked, as it has parts that are not understood."]
        if doubts is None
        else doubts
    )
    return Translation(
        source, draft.target, own.model, data, inits, notes, doubts, {}, draft.values
    )


def _unused(source: Source) -> list[str]:
    used = Graph(source.model).names
    unused = [name for name in source.data if name not in used]
    return (
        [f"The model does not use the data {join(unused)}, which are left out."] if unused else []
    )


def _mend_starts(found: Understood) -> None:
    """BUGS and NIMBLE will start where the data are impossible, and JAGS will not."""
    for number, given in enumerate(found.draft.inits if found.starts else ()):
        if found.starts[number].faults:
            found.starts[number], names = mended(found.starts[number], given, found.is_lenient)
            found.draft.notes += (
                [
                    f"In set {number + 1}, the initial values of {join(names)} made the data "
                    "impossible, and were replaced."
                ]
                if names
                else []
            )


def _start_chains(found: Understood, chains: int, rng: np.random.Generator | None) -> None:
    """Every unknown is given a value, except those that JAGS will choose well itself."""
    draft = found.draft
    if not found.starts:
        draft.inits = [
            dict((draft.inits or [{}])[c % max(len(draft.inits), 1)]) for c in range(chains)
        ]
        return
    masks = _unknown_masks(draft)
    draft.inits = []
    for number in range(chains):
        start = found.starts[number % len(found.starts)]
        start = moved(start, rng, found.is_lenient) if rng and number else start
        is_whole = draft.target.name != "jags" or start.typical.is_scattered
        wanted = (n for n in masks if n in start.values.given or is_whole or _needs_start(draft, n))
        draft.inits.append(_values_of(start.values, {name: masks[name] for name in wanted}))


def _unknown_masks(draft: Draft) -> Nodes:
    masks = {}
    for name in (name for name in draft.graph.definitions if name in draft.graph.unknowns):
        with suppress(NotKnownError):
            masks[name] = unknown_elements(draft.values, name)
    return {name: mask for name, mask in masks.items() if mask.any()}


def _values_of(values: Values, masks: Nodes) -> Nodes:
    found = {name: np.where(mask, values.partial(name), np.nan) for name, mask in masks.items()}
    finite = {name: np.where(np.isfinite(value), value, np.nan) for name, value in found.items()}
    return {name: value for name, value in finite.items() if not np.isnan(value).all()}


def _needs_start(draft: Draft, name: str) -> bool:
    graph = draft.graph
    laws = [r for r, _ in graph.definitions[name] if isinstance(r, Stochastic)]
    is_free = all(not r.bounds and r.distribution.name in _STARTED_WELL for r in laws)
    readers = (r for child in graph.children.get(name, ()) for r, _ in graph.definitions[child])
    is_held = any(
        isinstance(r, Stochastic) and r.distribution.name in ("dinterval", "dsum") for r in readers
    )
    return name in graph.top_level or is_held or (not is_free and name in graph.children)


_STARTED_WELL = ("dnorm", "dmnorm", "dt", "dlogis", "ddexp")


def _settle_values(draft: Draft, before: set[str]) -> None:
    """Data and initial values for just the nodes that there now are."""
    graph = draft.graph
    data = {
        name: value
        for name, value in draft.data.items()
        if name in graph.names and not (name in graph.logical and np.isnan(value).all())
    }
    draft.become(draft.model, data)
    if draft.lacks_data:
        draft.inits = [{k: v for k, v in x.items() if k in graph.stochastic} for x in draft.inits]
        return
    masks = _unknown_masks(draft)
    new = masks.keys() - before - set(draft.renamed.values())
    for number, given in enumerate(draft.inits):
        given = {k: v for k, v in given.items() if k in graph.names}
        if new:
            implied = {k: v for k, v in initial_values(draft.graph, given).items() if k in new}
            given = {k: v for k, v in (implied | given).items() if k in masks}
        own = {name: mask for name, mask in masks.items() if name in given or name in new}
        given = {k: _padded(v, masks[k].shape) for k, v in given.items() if k in masks}
        draft.inits[number] = _values_of(
            Values(draft.graph, given, Typical() if new else None), own
        )


def _padded(values: Array, shape: tuple[int, ...]) -> Array:
    """An array's declared size may have been larger than the part of it that is used."""
    found = np.full(shape, np.nan)
    shared = tuple(slice(min(pair)) for pair in zip(shape, values.shape, strict=True))
    found[shared] = values[shared]
    return found


def _require_words(draft: Draft) -> None:
    target = draft.target
    links = {id(r.link) for r, _ in relations(draft.model.parts)}
    for node in walk(draft.model):
        if (
            isinstance(node, Call)
            and id(node) not in links
            and node.name not in target.words | {*target.syntax.bounds}
        ):
            raise CodeError(
                f"{target.syntax.title} has nothing that can stand for {node.name}() here.", node.at
            )
        if (
            isinstance(node, Ref)
            and target.name == "bugs"
            and any(axes(i) and not isinstance(i, Range) for i in node.indices)
        ):
            raise CodeError(f"BUGS cannot take a vector as a subscript of {node.name}.", node.at)
