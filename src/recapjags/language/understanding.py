"""A user's model in JAGS's meaning, with its mistakes."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import chain, islice

from recapjags.language.dialects import Dialect, get_dialect
from recapjags.language.draft import Draft
from recapjags.language.lint import structure, values, words
from recapjags.language.lint.problem import Problem
from recapjags.language.lint.ranges import bare_ranges
from recapjags.language.mistakes import CodeError
from recapjags.language.search import Start, best_start
from recapjags.language.sites import Site, apply
from recapjags.language.sources.reading import Source
from recapjags.language.steps import declarations
from recapjags.language.steps.order import MEANING, READING
from recapjags.language.support import faults, verdicts
from recapjags.language.tree import Logical, Loop, Range, Stochastic
from recapjags.language.walking import walk

_MOST_PROBLEMS = 100


@dataclass(eq=False)
class Understood:
    source: Source
    draft: Draft
    problems: list[Problem] = field(default_factory=list)
    starts: list[Start] = field(default_factory=list)
    """One for each set of initial values, or one if there is none."""

    @property
    def is_sound(self) -> bool:
        return not any(each.is_fatal for each in self.problems)

    @property
    def is_lenient(self) -> bool:
        return self.source.dialect == "bugs"

    def add(self, *found: Iterable[Problem]) -> bool:
        """Says whether the model is still sound."""
        for each in islice(chain(*found), _MOST_PROBLEMS):
            own = replace(each, file=each.file or self.source.file)
            self.problems += [] if own in self.problems else [own]
        return self.is_sound


def understand(source: Source, target: Dialect) -> Understood:
    dialect = get_dialect(source.dialect)
    draft = Draft(source.model, dict(source.data), [dict(x) for x in source.inits], dialect, target)
    found = Understood(source, draft)
    try:
        _understand(found)
    except CodeError as error:
        found.add([Problem.of(error)])
    return found


def _understand(found: Understood) -> None:
    draft, source = found.draft, found.source
    if not found.add(words.foreign_words(draft.model, draft.source, is_kept=False)):
        return
    declarations.conform(draft)
    _mark_ranges(found)
    draft.lacks_data = not draft.data and bool(draft.graph.inputs)
    for step in READING[source.dialect]:
        step(draft)
        draft.lacks_data = not draft.data and bool(draft.graph.inputs)
    if draft.lacks_data:
        found.add(replace(each, is_fatal=False) for each in words.missing_names(draft))
    if not found.add(
        words.misused_words(draft), () if draft.lacks_data else words.missing_names(draft)
    ):
        return
    if not draft.lacks_data and not found.add(structure.bad_subscripts(draft)):
        return
    for step in MEANING[source.dialect]:
        step(draft)
    checks = structure.defined_twice, structure.cycles, structure.mismatched_sizes
    if not draft.lacks_data and not found.add(*(check(draft) for check in checks)):
        return
    found.add(values.usable_inits(draft, source.inits_places))
    if not draft.lacks_data:
        _start(found)


def _start(found: Understood) -> None:
    draft = found.draft
    by_values: dict[bytes, Start] = {}
    for given in draft.inits or [{}]:
        key = b"".join(name.encode() + value.tobytes() for name, value in given.items())
        by_values[key] = by_values.get(key) or best_start(draft.graph, given, found.is_lenient)
        found.starts.append(by_values[key])
    if not any(start.faults for start in found.starts):
        return
    # Those that the data alone show are the model's, and not the start's.
    fixed = faults(verdicts(draft.values, found.is_lenient))
    found.add(values.explained(draft.values, fault) for fault in fixed)
    reported = {id(fault.relation) for fault in fixed}
    for number, (start, given) in enumerate(zip(found.starts, draft.inits or [{}], strict=True), 1):
        own = [fault for fault in start.faults if id(fault.relation) not in reported]
        reported |= {id(fault.relation) for fault in own}
        chain_name = f", in set {number}" * (len(found.starts) > 1)
        found.add(values.explained(start.values, x, given, chain_name) for x in own)


def _mark_ranges(found: Understood) -> None:
    draft = found.draft
    bare = dict(bare_ranges(found.source.text, draft.source.syntax))
    found.add(
        Problem(line, each.message(draft.source.name), is_fatal=False, is_settled=True)
        for line, each in bare.items()
    )

    def marked(site: Site) -> None:
        own = site.statement.over if isinstance(site.statement, Loop) else site.statement
        for line in {node.at.line for node in walk(own) if isinstance(node, Range) and node.at}:
            if line in bare and draft.target is not draft.source:
                site.note(
                    f"{bare.pop(line).text} has brackets, as the engines read it differently."
                )

    if bare:
        apply(draft, marked, (Logical, Stochastic, Loop))
