"""One statement of a draft, and the steps that are a rule for each such."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import wraps
from itertools import islice
from typing import NoReturn

import numpy as np

from recapjags.arrays import Array
from recapjags.language.draft import Draft, change, formula, parsed, placed
from recapjags.language.elements import known_share
from recapjags.language.mistakes import CodeError
from recapjags.language.ranges import Span
from recapjags.language.shapes import open_axes
from recapjags.language.stand_ins import stand_ins
from recapjags.language.syntax import JAGS_SYNTAX
from recapjags.language.tree import (
    Binary,
    Call,
    Change,
    Comment,
    Expression,
    Logical,
    Loop,
    Node,
    Number,
    Range,
    Ref,
    Relation,
    Statement,
    Stochastic,
    literal,
)
from recapjags.language.turns import NotKnownError, Turns
from recapjags.language.unrolling import require_size
from recapjags.language.walking import (
    Loops,
    map_children,
    names_in,
    rewrite,
    rewrite_statements,
    substitute,
    walk,
)

NEEDS_DATA = "how this is translated depends on the data. Give them with --data."
_LONGEST_FORMULA = 5000


class Site:
    """One statement, with the means to put others in its place."""

    def __init__(self, draft: Draft, statement: Statement, loops: Loops) -> None:
        self.draft, self.statement, self.loops = draft, statement, loops
        self.at = statement.at
        self.before: list[Statement] = []

    @property
    def relation(self) -> Relation:
        assert isinstance(self.statement, Logical | Stochastic)
        return self.statement

    def refuse(self, problem: str, node: Node | None = None) -> NoReturn:
        raise CodeError(problem, (node and node.at) or self.at)

    def note(self, text: str, **kind: bool) -> None:
        if (new := change(text, self.at, **kind)) not in self.before:
            self.before.insert(sum(isinstance(each, Change) for each in self.before), new)

    def span(self, node: Expression) -> Span:
        return self.draft.spans.of(node, self.loops)

    @property
    def turns(self) -> Turns:
        if not self.draft.lacks_data:
            with suppress(NotKnownError):
                return self.draft.values.turns(self.loops)
        raise CodeError(NEEDS_DATA, self.at)

    def scalars(self, node: Expression) -> Array:
        """At each turn; NaN where it is not a constant."""
        return self.draft.values.scalars(node, self.turns)

    def known(self, node: Expression) -> Array:
        """At each turn, whether all of it is constant."""
        return np.asarray(self.known_share(node) == 1)

    def known_share(self, node: Expression) -> Array:
        return known_share(self.draft.values, node, self.loops) if len(self.turns) else np.zeros(0)

    def formula(self, text: str, /, **values: Expression) -> Expression:
        found = formula(text, self.at, values)
        # A formula may repeat an argument, so that nested calls would grow without end.
        if any(islice(walk(found), _LONGEST_FORMULA, None)):
            self.refuse("written out, this would be too long. Name some of its parts.")
        return found

    def code(self, text: str, /, **values: Expression) -> list[Statement]:
        return [substitute(placed(each, self.at), values) for each in parsed(text, JAGS_SYNTAX)]

    def rewritten(self, name: str, /, **values: Expression) -> list[Statement]:
        """The `code` of this entry among the rewrites of translation.toml."""
        return self.code(stand_ins()["rewrites"][name], **values)

    def name_for(self, role: str) -> str:
        own = self.statement
        if isinstance(own, Logical | Stochastic):
            return f"{own.target.name}_{role}"
        return f"{own.counter}_{role}" if isinstance(own, Loop) else f"is_{role}"

    def _subscripts(self, every_loop: bool = False) -> tuple[Expression, ...]:
        """The counters that tell its turns apart, each made to start at 1 or later."""
        is_loop = every_loop or not isinstance(self.statement, Logical | Stochastic)
        own = None if is_loop else names_in(*self.relation.target.indices)
        found: list[Expression] = []
        for depth, loop in enumerate(self.loops):
            if own is None or loop.counter in own:
                counter: Expression = Ref(loop.counter)
                if self.span(counter).lowest < 1 and not self.draft.lacks_data:
                    turns = self.draft.values.turns(self.loops[: depth + 1])
                    if (least := turns.counters[loop.counter].min(initial=1)) < 1:
                        counter = Binary("+", counter, Number(1 - least))
                found.append(counter)
        return tuple(found)

    def new(self, role: str, *axes: Expression) -> Ref:
        """A node that has an element, or an array along these axes, for each turn."""
        return Ref(self.draft.fresh(self.name_for(role)), (*self._subscripts(), *axes), at=self.at)

    def named(self, value: Expression, role: str, *axes: Expression) -> Ref:
        self.before.append(Logical(node := self.new(role, *axes), value, at=self.at))
        return node

    def vector(self, node: Expression) -> Ref:
        """Refuses all but a node with one range or blank."""
        if not isinstance(node, Ref):
            self.refuse("give this vector a node of its own.", node)
        return node if open_axes(node) == 1 else self.refuse(f"{node.name} must be a vector here.")

    def counter(self) -> Ref:
        """One that is free within this statement."""
        taken = (
            self.draft.graph.inputs | self.draft.graph.definitions.keys() | self.draft.data.keys()
        )
        taken |= {loop.counter for loop in self.loops} | names_in(self.statement)
        return Ref(next((x for x in "kjhgm" if x not in taken), None) or self.draft.fresh("k"))

    def datum(self, role: str, values: Array | float, every_loop: bool = False) -> Ref:
        """New data, with a value for each turn, or a vector for each."""
        rows = np.asarray(values, float)
        if not self.loops and not rows.ndim:
            return Ref(self.draft.add_data(self.name_for(role), rows), at=self.at)
        rows = self.turns.each(rows if rows.ndim else rows[None])
        subscripts = self._subscripts(every_loop)
        places = [self.scalars(each).astype(int) - 1 for each in subscripts]
        shape = (*(int(each.max(initial=0)) + 1 for each in places), *rows.shape[1:])
        require_size(np.prod(shape, dtype=float), "values needed here", self.statement)
        whole = np.full(shape, np.nan)
        whole[tuple(places)] = rows if places else rows[-1]
        axes = (Range(Number(1), Number(size)) for size in rows.shape[1:])
        return Ref(
            self.draft.add_data(self.name_for(role), whole), (*subscripts, *axes), at=self.at
        )

    def constant(self, role: str, values: Array) -> Expression:
        """A number, if one serves for every turn, and otherwise data."""
        if values.ndim == 1 and len(values) and (values == values[0]).all():
            return literal(float(values[0]))
        return self.datum(role, values, every_loop=True)

    def only(self, role: str, is_wanted: Array, *statements: Statement) -> list[Statement]:
        """At these turns alone, by a loop that runs once or not at all."""
        if is_wanted.all() or not is_wanted.any():
            return list(statements) if is_wanted.all() else []
        once = Range(Number(1), self.datum(role, is_wanted, every_loop=True))
        return [Loop(self.draft.fresh("once"), once, statements, at=self.at)]

    def with_expressions(self, changed: Callable[[Expression], Expression]) -> list[Statement]:
        """The statement, with `changed` applied from the leaves up, but not to its own calls."""
        own = self.statement
        if isinstance(own, Loop):
            over = rewrite(own.over, changed)
            return [own if over is own.over else replace(own, over=over)]

        def within(part: Expression) -> Expression:
            is_own = isinstance(part, Call) and part is not getattr(own, "value", None)
            if is_own or part is self.relation.target:
                return map_children(part, lambda child: rewrite(child, changed))
            return rewrite(part, changed)

        return [map_children(own, within)]


Step = Callable[[Draft], None]
Rule = Callable[[Site], Iterable[Statement] | None]


def by_statement(*words: str, loops_too: bool = False) -> Callable[[Rule], Step]:
    """Makes a step of a rule for one relation. A model with none of the `words` skips it."""
    kinds = (Logical, Stochastic, Loop) if loops_too else (Logical, Stochastic)

    def made(rule: Rule) -> Step:
        @wraps(rule)
        def step(draft: Draft) -> None:
            if not words or draft.words.intersection(words):
                apply(draft, rule, kinds)

        return step

    return made


def apply(draft: Draft, rule: Rule, kinds: tuple[type, ...] = (Logical, Stochastic)) -> None:
    is_changed = False

    def replaced(statement: Statement, loops: Loops) -> list[Statement] | None:
        nonlocal is_changed
        if not isinstance(statement, kinds):
            return None
        site = Site(draft, statement, loops)
        found = rule(site)
        new = [*site.before, *((statement,) if found is None else found)]
        if len(new) == 1 and new[0] is statement:
            return None
        is_changed = True
        if statement.remark is not None and all(each.remark is None for each in new):
            new.insert(0, Comment(statement.remark))
        return new

    model = rewrite_statements(draft.model, replaced)
    if is_changed:
        draft.become(model)
