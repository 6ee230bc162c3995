"""A model, its data and its initial values, from one dialect to another."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from recapjags.arrays import Nodes
from recapjags.errors import InputError, join
from recapjags.language.chain_starts import mend_starts, settle_values, start_chains
from recapjags.language.dialects import Dialect
from recapjags.language.draft import CHANGE_MARK, Draft
from recapjags.language.evaluation import Values
from recapjags.language.graph import Graph
from recapjags.language.lint.problem import Problem
from recapjags.language.lint.words import foreign_words
from recapjags.language.mistakes import CodeError
from recapjags.language.monitors import name_of, under
from recapjags.language.passes.arguments import name_arguments
from recapjags.language.printer import write
from recapjags.language.program import Program
from recapjags.language.shapes import axes
from recapjags.language.sources.reading import Source
from recapjags.language.steps import declarations
from recapjags.language.steps.order import SPELLING, WRITING
from recapjags.language.tree import Call, Change, Model, Range, Ref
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
        mend_starts(found)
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
    start_chains(found, chains, rng)
    if is_kept:
        return _as_it_is(found, chains, doubts)
    try:
        before = set(draft.graph.stochastic)
        for step in WRITING[draft.target.name]:
            step(draft)
        settle_values(draft, before)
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
