"""Mistakes in which elements a model reads and defines."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

import numpy as np

from recapjags.arrays import Array
from recapjags.errors import join
from recapjags.language.distributions import LAWS
from recapjags.language.draft import Draft
from recapjags.language.elements import cycles_in, label, places_of, read_by, times_defined
from recapjags.language.evaluation import Values
from recapjags.language.lint.problem import Problem, element, text_of, when
from recapjags.language.tree import Logical, Ref, Relation, Stochastic
from recapjags.language.turns import NotKnownError, Turns, by_row
from recapjags.language.walking import Loops, names_in, relations


def bad_subscripts(draft: Draft) -> Iterator[Problem]:
    """Loops that cannot run, subscripts out of range, and elements that have no value."""
    values, seen = draft.values, set[int]()
    has_value: dict[str, Array] = {}
    for relation, loops in relations(draft.model.parts):
        try:
            turns = values.turns(loops)
        except NotKnownError:
            loop = next(x for k, x in enumerate(loops) if not _runs(values, loops[: k + 1]))
            if id(loop) not in seen:
                seen.add(id(loop))
                yield Problem.at(
                    loop,
                    f"the range {text_of(loop.over)} is not fixed by the data. Is a value "
                    "missing, or unknown?",
                )
            continue
        for ref in (relation.target, *read_by(relation, loops)):
            problem = _misshapen(values, ref, ref is relation.target, turns) or _out_of_range(
                values, ref, turns
            )
            if not problem and ref is not relation.target:
                problem = _without_value(values, ref, turns, has_value)
            yield from (Problem.at(ref, problem),) if problem else ()


def _runs(values: Values, loops: Loops) -> bool:
    with suppress(NotKnownError):
        return values.turns(loops) is not None
    return False


def _sizes(shape: tuple[int, ...]) -> str:
    if len(shape) < 2:
        return f"has {shape[0]:,} element(s)" if shape else "is a single number"
    return f"is {' by '.join(map(str, shape))}"


def _misshapen(values: Values, ref: Ref, is_target: bool, turns: Turns) -> str:
    try:
        shape = values.shape(ref.name)
    except NotKnownError:
        if not is_target or not len(turns):
            return ""
        counts = {len(r.target.indices) for r, _ in values.graph.definitions[ref.name]}
        if len(counts) > 1:
            return (
                f"{ref.name} is defined with {join(sorted(counts))} subscripts in different places."
            )
        return (
            f"the size of {ref.name} is not known. Its subscripts on the left must be fixed by "
            "the data."
        )
    if ref.indices and len(ref.indices) != len(shape):
        return (
            f"{text_of(ref)} has {len(ref.indices)} subscript(s), but {ref.name} {_sizes(shape)}."
        )
    return ""


def _out_of_range(values: Values, ref: Ref, turns: Turns) -> str:
    for some, subscripts in turns.pieces(partial(values.subscripts, ref)) if ref.indices else ():
        shape = values.shape(ref.name)
        for index, size in zip(map(by_row, subscripts), shape, strict=True):
            is_fraction = np.abs(index - np.rint(index)) > 1e-6
            if (is_bad := ((index < 1) | (index > size) | is_fraction).any(axis=1)).any():
                turn = some[(row := int(is_bad.argmax())) : row + 1]
                why = f"is out of range, as {ref.name} {_sizes(shape)}"
                if is_fraction[row].any():
                    why = "has a subscript that is not a whole number"
                elif index[row].min() < 1:
                    why = "is out of range, as subscripts start at 1"
                return f"{element(values, ref, turn)} {why}.{_origin(ref, turn)}"
    return ""


def _origin(ref: Ref, turn: Turns) -> str:
    moment = when(turn, *names_in(ref))
    return f" It is {text_of(ref)}{moment}." * bool(moment)


def _without_value(values: Values, ref: Ref, turns: Turns, has_value: dict[str, Array]) -> str:
    name = ref.name
    with suppress(NotKnownError):
        if name not in has_value:
            is_data = ~np.isnan(
                np.broadcast_to(values.graph.data.get(name, np.nan), values.shape(name))
            )
            # The last element stands for a place that is unknown.
            has_value[name] = np.append(is_data.ravel() | (times_defined(values, name) > 0), True)
        for some, places in (
            turns.pieces(partial(values.places, ref)) if not has_value[name].all() else ()
        ):
            if len(lacking := np.argwhere(~has_value[name][by_row(places)])):
                row, column = lacking[0]
                own = label(name, by_row(places)[row, column], values.shape(name))
                why = (
                    "it is NA in the data, and" if name in values.graph.data else "it is read, but"
                )
                return (
                    f"{own} has no value: {why} no line defines "
                    f"it.{_origin(ref, some[row : row + 1])}"
                )
    return ""


def defined_twice(draft: Draft) -> Iterator[Problem]:
    values = draft.values
    computed = {
        id(r) for p in draft.model.parts if p is not draft.model.block for r, _ in relations((p,))
    }
    for name, found in draft.graph.definitions.items():
        with suppress(NotKnownError):
            shape = values.shape(name)
            given = np.broadcast_to(draft.data.get(name, np.nan), shape).ravel()
            # The lines that give each element a value, and those that give it a distribution.
            valued, defined = np.where(np.isnan(given), 0, -1), np.zeros(len(given), int)
            for relation, loops in found:
                line = relation.at.line if relation.at else 1
                own = [at[at >= 0] for _, at in places_of(values, relation.target, loops)]
                places = np.concatenate([np.zeros(0, int), *own])
                is_data = id(relation) in computed
                owners = (
                    [valued]
                    if is_data
                    else [defined]
                    if isinstance(relation, Stochastic)
                    else [defined, valued]
                )
                if problem := _clash(relation, places, owners, name, shape):
                    yield Problem.at(relation, problem)
                for each in owners:
                    each[places] = line


def _clash(
    relation: Relation, places: Array, owners: list[Array], name: str, shape: tuple[int, ...]
) -> str:
    for lines in owners:
        if len(taken := places[lines[places] != 0]):
            own, line = label(name, taken[0], shape), lines[taken[0]]
            if line < 0:
                return f"{own} is defined twice: it is computed here, and given in the data."
            return f"{own} is defined twice: here, and at line {line}."
    if len(places) > 1 and (counts := np.bincount(places)).max() > 1:
        own = label(name, int(counts.argmax()), shape)
        return (
            f"{own} is defined {counts.max():,} times by this line. Does it lack a loop's "
            "subscript?"
        )
    return ""


def cycles(draft: Draft) -> Iterator[Problem]:
    for each in cycles_in(draft.values):
        for relation, _, ref, places in islice(each.reads(), 1):
            path = each.path(ref.name, int(places[0]))
            shown = path if len(path) < 9 else [*path[:6], "others", path[-1]]
            steps = ", which depends on ".join(shown[1:])
            yield Problem.at(relation, f"there is a cycle: {shown[0]} depends on {steps}.")


def mismatched_sizes(draft: Draft) -> Iterator[Problem]:
    values = draft.values
    for relation, loops in relations(draft.model.parts):
        with suppress(NotKnownError):
            turn = values.turns(loops)[:1]
            if not len(turn):
                continue
            own = values.places(relation.target, turn).size
            parts = [(relation.value, own)] if isinstance(relation, Logical) else []
            if isinstance(relation, Stochastic) and (law := LAWS.get(relation.distribution.name)):
                pairs = zip(relation.distribution.arguments, law.ranks, strict=False)
                parts = [(each, 1) for each, rank in pairs if not rank]
                parts += [(relation.target, 1)] * bool(law.family)
            for part, wanted in parts:
                if (size := values.over(part, turn).size) != wanted and (
                    size > 1 or draft.source.name == "jags"
                ):
                    yield Problem.at(
                        relation,
                        f"{text_of(part)[:60]} has {size:,} element(s), where {wanted:,} "
                        "belong(s).",
                    )
