"""Looks for initial values at which the data are possible."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from recapjags.arrays import Array, Nodes
from recapjags.language.elements import places_of, read_by, times_defined
from recapjags.language.evaluation import Values
from recapjags.language.graph import Graph
from recapjags.language.support import Fault, faults, verdicts
from recapjags.language.tree import Blank, Call, Logical, Number, Range, Ref, Relation, Stochastic
from recapjags.language.turns import NotKnownError, Turns, any_by_row
from recapjags.language.typical import Typical
from recapjags.language.walking import Loops

_SPREADS = (0.5, 0.05)
_LEEWAY = 100
_ROUNDS = 25


@dataclass(frozen=True)
class Start:
    values: Values
    faults: list[Fault]
    log_density: float
    typical: Typical

    @classmethod
    def of(cls, graph: Graph, given: Nodes, typical: Typical, lenient: bool) -> "Start":
        values = Values(graph, given, typical)
        found = list(verdicts(values, lenient))
        return cls(values, faults(found), sum(each.log_density for *_, each in found), typical)

    @property
    def count(self) -> int:
        return sum(len(fault.turns) for fault in self.faults)


def best_start(graph: Graph, given: Nodes, lenient: bool = False) -> Start:
    """It keeps what is `given`. `lenient` allows BUGS's negative Poisson mean at an observed 0."""
    best = _possible(graph, given, lenient)
    if lost := _undefined(best.values):
        typical = replace(best.typical, is_scattered=True, rng=np.random.default_rng(1), spread=0.2)
        other = Start.of(graph, best.values.given, typical, lenient)
        if other.count <= best.count and _undefined(other.values) < lost:
            return other
    return best


def _undefined(values: Values) -> int:
    """Computed elements with no finite value, as when equal effects are divided by their SD."""
    count = 0
    for name in values.graph.logical - values.graph.constants:
        with suppress(NotKnownError):
            count += int((~np.isfinite(values.partial(name))).sum())
    return count


def _possible(graph: Graph, given: Nodes, lenient: bool) -> Start:
    best = Start.of(graph, given, Typical(), lenient)
    if not best.faults:
        return best
    trial = Start.of(graph, given, Typical(is_generous=True), lenient)
    for _ in range(_ROUNDS):
        best = min(best, trial, key=lambda each: each.count)
        if not best.faults or not (changed := _next_states(trial, given)):
            break
        trial = Start.of(graph, trial.values.given | changed, trial.typical, lenient)
    return min(best, trial, key=lambda each: each.count)


def _next_states(start: Start, given: Nodes) -> Nodes:
    """Each hidden state that is behind a fault, and not given, moves on to its next value."""
    values, changed = start.values, {}
    # What is impossible of a hidden state may pass, once the data's own states are right.
    of_data = [each for each in start.faults if each.relation.target.name in values.graph.data]
    for name, is_blamed in blamed(values, of_data or start.faults).items():
        laws = [r for r, _ in values.graph.definitions[name] if isinstance(r, Stochastic)]
        now = values.partial(name)
        is_free = np.isnan(given.get(name, np.nan)) & np.isnan(values.graph.data.get(name, np.nan))
        following = (
            _following(values, laws[0].distribution, now)
            if name not in values.graph.constants and laws
            else None
        )
        if (
            following is not None
            and (is_moved := is_blamed & is_free & _is_drawn(values, name)).any()
        ):
            changed[name] = np.where(is_moved, following, values.given.get(name, np.nan))
    return changed


def _is_drawn(values: Values, name: str) -> Array:
    return times_defined(values, name, Stochastic).reshape(values.shape(name)) > 0


def _following(values: Values, call: Call, now: Array) -> Array | None:
    match call:
        case Call("dbern") | Call("dbin", (_, Number(1))):
            return 1 - now
        case Call("dcat", (Ref() as shares,)):
            wide = [k for k, index in enumerate(shares.indices) if isinstance(index, Blank | Range)]
            return np.asarray(now % values.shape(shares.name)[(*wide, -1)[0]] + 1)
        case Call("dpois" | "dnegbin" | "dbin"):
            return np.asarray(now + 1 + now // 2)
    return None


def blamed(values: Values, found: list[Fault]) -> Nodes:
    """A mask for each stochastic node, of the elements that the faults' arguments come from."""
    graph, masks = values.graph, dict[str, Array]()

    def mark(relation: Relation, loops: Loops, turns: Turns) -> None:
        for ref in read_by(relation, loops):
            if ref.name in graph.definitions:
                for _, places in turns.pieces(partial(values.places, ref)):
                    mask = masks.setdefault(ref.name, np.zeros(values.shape(ref.name), bool))
                    mask.ravel()[places[places >= 0]] = True

    for fault in found:
        own = graph.definitions[fault.relation.target.name]
        mark(fault.relation, next(loops for r, loops in own if r is fault.relation), fault.turns)
    for name in (name for group in reversed(graph.groups) for name in [*group, *group[:-1]]):
        for relation, loops in graph.definitions[name] if name in masks else ():
            for turns, places in places_of(values, relation.target, loops):
                if isinstance(relation, Logical):
                    mark(relation, loops, turns[any_by_row(masks[name].ravel()[places])])
    return {name: mask for name, mask in masks.items() if name in graph.unknowns}


def mended(start: Start, given: Nodes, lenient: bool) -> tuple[Start, list[str]]:
    """One that works without some of the given values, and their names; or else the same."""
    values = start.values
    if any(
        not each.is_of_arguments
        and each.relation.target.name in given
        and each.relation.target.name not in values.graph.data
        for each in start.faults
    ):
        return start, []
    behind = [name for name in blamed(values, start.faults) if name in given]
    counts = [name for name in behind if not (given[name] % 1 > 0).any() and np.ndim(given[name])]
    for dropped in filter(None, (counts, behind, list(given) * bool(behind))):
        kept = {name: value for name, value in given.items() if name not in dropped}
        if not (other := best_start(values.graph, kept, lenient)).faults:
            return other, dropped
    return start, []


def moved(start: Start, rng: np.random.Generator, lenient: bool) -> Start:
    """So that chains can disagree; but not to where the data are impossible, or nearly so."""
    graph, given = start.values.graph, start.values.given
    for spread in _SPREADS if not start.faults else ():
        other = Start.of(graph, given, replace(start.typical, rng=rng, spread=spread), lenient)
        loss = start.log_density - other.log_density
        if not other.faults and loss < max(_LEEWAY, abs(start.log_density)):
            return other
    return start
