"""Zeros and ones tricks that cut the posterior off, found by a search for where they do."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from recapjags.arrays import Array, Nodes
from recapjags.errors import join
from recapjags.language.distributions import LAWS, Law
from recapjags.language.draft import Draft
from recapjags.language.evaluation import Values
from recapjags.language.lint.problem import Problem, element, figure, text_of
from recapjags.language.search import Start
from recapjags.language.sites import Site
from recapjags.language.support import arguments_at, faults, verdicts
from recapjags.language.tree import (
    Binary,
    Call,
    Expression,
    Logical,
    Number,
    Ref,
    Relation,
    Stochastic,
)
from recapjags.language.turns import NotKnownError, Turns
from recapjags.language.walking import names_in, relations

_TAIL = 1e-6
_MOST_STEPS, _FEWEST_STEPS, _WORK = 400, 20, 2e7


def broken_tricks(draft: Draft, start: Start) -> Iterator[Problem]:
    for relation, loops in relations(draft.model.block.body):
        match relation:
            case Stochastic(y, Call("dpois" | "dbern" as name, (mean,)), ()):
                site, is_zeros = Site(draft, relation, loops), name == "dpois"
                outcomes, span = site.scalars(y), site.span(mean)
                is_safe = span.lowest >= 0 if is_zeros else span.highest <= 1
                if is_safe or not len(outcomes) or (outcomes != (not is_zeros)).any():
                    continue
                room = mean if is_zeros else Binary("-", Number(1), mean)
                if found := _Search(start, room, site.turns).witness():
                    yield Problem.at(relation, _message(mean, is_zeros, *found), is_fatal=False)


def _message(mean: Expression, is_zeros: bool, values: Values, turn: Turns) -> str:
    own = element(values, mean, turn) if isinstance(mean, Ref) else text_of(mean)
    state = [f"{name} = {figure(float(x))}" for name, x in values.given.items() if not np.ndim(x)]
    fact = f"{own} is {figure(values.scalars(mean, turn)[0])}"
    fact += f" at {join(state[:4])}" if state else " at values that the priors allow"
    if not is_zeros:
        return (
            f"this ones trick can pass 1: {fact}. Such values are silently cut off. Divide by a "
            "larger constant."
        )
    return (
        f"this zeros trick can go negative: {fact}. JAGS and NIMBLE silently cut such values off, "
        "and OpenBUGS does not. Add a larger constant."
    )


class _Search:
    """Walks downhill from the start, at many scales, within the bulk of the priors."""

    def __init__(self, start: Start, room: Expression, turns: Turns) -> None:
        self.start, self.room, self.turns, self.graph = start, room, turns, start.values.graph
        behind = names_in(room) | self.graph.ancestors(names_in(room))
        self.state: Nodes = {}
        self.size = 0
        for name in sorted(behind & self.graph.definitions.keys()):
            with suppress(NotKnownError):
                self.size += start.values.partial(name).size + 1000
                if name in self.graph.unknowns and name not in self.graph.logical:
                    self.state[name] = start.values.partial(name)

    def witness(self) -> tuple[Values, Turns] | None:
        rng, names = np.random.default_rng(1), list(self.state)
        values = Values(self.graph, self.state)
        rooms = self._rooms(values)
        for _ in range(int(np.clip(_WORK / max(self.size, 1), _FEWEST_STEPS, _MOST_STEPS))):
            if rooms.min() < 0 or not names:
                break
            name = names[rng.integers(len(names))]
            trial = Values(self.graph, values.given | {name: self._moved(values, name, rng)})
            if (found := self._rooms(trial)).min() < rooms.min() and self._is_likely(trial):
                values, rooms = trial, found
        row = int(rooms.argmin())
        return (values, self.turns[row : row + 1]) if rooms[row] < 0 else None

    def _rooms(self, values: Values) -> Array:
        found = values.scalars(self.room, self.turns)
        return np.where(np.isfinite(found), found, np.inf)

    def _moved(self, values: Values, name: str, rng: np.random.Generator) -> Array:
        old, step = values.given[name], rng.normal() * 10 ** rng.uniform(-1.5, 1)
        new = old * np.exp(np.clip(step, -5, 5)) if rng.random() < 0.5 else old + step
        if rng.random() < 0.5:
            new = np.where(rng.random(np.shape(old)) < 1 / max(np.size(old), 1), new, old)
        drawn = (r for r, _ in self.graph.definitions[name] if isinstance(r, Stochastic))
        is_whole = any(LAWS.get(r.distribution.name, Law("")).is_whole for r in drawn)
        return np.asarray(np.rint(new) if is_whole else new)

    def _is_likely(self, values: Values) -> bool:
        if faults(verdicts(values, allows_negative_mean=True, names=self.state)):
            return False
        for name in self.state:
            for relation, loops in self.graph.definitions[name]:
                pieces = values.turns(loops).pieces(partial(_is_far, values, relation))
                if any(is_far for _, is_far in pieces):
                    return False
        return True


def _is_far(values: Values, relation: Relation, turns: Turns) -> bool:
    if isinstance(relation, Logical) or not LAWS.get(relation.distribution.name, Law("")).family:
        return False
    law, x = LAWS[relation.distribution.name], values.scalars(relation.target, turns)
    given = arguments_at(values, relation.distribution, turns)
    return bool(
        (np.minimum(law.ask("cdf", given, x), law.ask("sf", given, x - law.is_whole)) < _TAIL).any()
    )
