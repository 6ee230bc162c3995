"""Initial values for what is sampled, from values for what is meant.

Given `sd`, and `sd <- 1 / sqrt(precision)`, it finds `precision`. So whoever picks the values need
not know the scale on which a template, or a pass, has them sampled.
"""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial

import numpy as np

from recapjags.arrays import Array, Nodes
from recapjags.language.evaluation import Values
from recapjags.language.functions import ELEMENTWISE, INVERSE_LINKS, Function
from recapjags.language.graph import Graph
from recapjags.language.tree import Binary, Call, Expression, Logical, Ref, Stochastic, Unary
from recapjags.language.turns import NotKnownError, Turns, aligned, by_row
from recapjags.language.unrolling import right_side
from recapjags.language.walking import names_in

_UNDO: dict[str, Function] = {
    "abs": np.abs,
    "sqrt": np.square,
    "trunc": lambda whole: whole + 0.5,
    **{link: ELEMENTWISE[inverse] for link, inverse in INVERSE_LINKS.items()},
    **{inverse: ELEMENTWISE[link] for link, inverse in INVERSE_LINKS.items()},
}
# From the result and one operand to the other: for an unknown on the left, and on the right.
_UNDO_OPERATOR: dict[str, tuple[Function, Function]] = {
    "+": (np.subtract, np.subtract),
    "-": (np.add, lambda result, left: left - result),
    "*": (np.divide, np.divide),
    "/": (np.multiply, lambda result, left: left / result),
    "^": (lambda result, power: result ** (1 / power), lambda y, base: np.log(y) / np.log(base)),
}


def initial_values(graph: Graph, given: Mapping[str, Array]) -> Nodes:
    """For each unknown that `given` holds or implies, in the model's order."""
    known = dict(given)
    found: Nodes = {}
    for name in graph.definitions:
        with suppress(NotKnownError):
            found |= {name: _implied(graph, known, name, set())} if name in graph.unknowns else {}
    for name in found.keys() & graph.data.keys():
        found[name] = np.where(np.isnan(graph.data[name]), found[name], np.nan)
    return {name: value for name, value in found.items() if not np.isnan(value).all()}


def _implied(graph: Graph, known: Nodes, name: str, tried: set[str]) -> Array:
    if name in known:
        return np.asarray(known[name])
    tried.add(name)
    for child in sorted(graph.children.get(name, ())):
        if child in known or child not in tried:
            with suppress(NotKnownError):
                results = _implied(graph, known, child, tried)
                known[name] = _solved(Values(graph, known), name, child, results)
                return np.asarray(known[name])
    raise NotKnownError(name)


def _solved(values: Values, name: str, child: str, results: Array) -> Array:
    whole = np.full(values.shape(name), np.nan)
    for relation, loops in values.graph.definitions[child]:
        match relation:
            case Logical():
                formula, nudge = right_side(relation), 0.0
            case Stochastic(_, Call("dpois", (formula,))):
                # A Poisson's mean starts beside its count, and above 0.
                nudge = 0.5
            case _:
                raise NotKnownError(name)
        turns = values.turns(loops)
        work = partial(_places_and_values, values, name, relation.target, formula, results + nudge)
        pieces = list(turns.pieces(work))
        if sum(len(some) for some, _ in pieces) < len(turns):
            raise NotKnownError(name)
        for some, (places, value) in pieces:
            whole.ravel()[by_row(some.each(places))] = by_row(value)
    return whole


def _places_and_values(
    values: Values, name: str, target: Ref, formula: Expression, results: Array, turns: Turns
) -> tuple[Array, Array]:
    with np.errstate(all="ignore"):
        wanted = np.ravel(results)[values.places(target, turns)]
        ref, value = _undone(values, name, formula, wanted, turns)
    places = values.places(ref, turns)
    if (places < 0).any() or by_row(value).shape[1] not in (1, by_row(places).shape[1]):
        raise NotKnownError(name)
    return places, value


def _undone(
    values: Values, name: str, formula: Expression, result: Array, turns: Turns
) -> tuple[Ref, Array]:
    """Where `name` stands in the formula, and its value if the formula is to give `result`."""
    match formula:
        case Ref() if formula.name == name:
            return formula, result
        case Unary("-", operand):
            return _undone(values, name, operand, -result, turns)
        case Call("pow", (base, power)):
            return _undone(values, name, Binary("^", base, power), result, turns)
        case Call(function, (argument,)) if function in _UNDO:
            return _undone(values, name, argument, _UNDO[function](result), turns)
        case Binary(operator, left, right) if operator in _UNDO_OPERATOR:
            is_right = name in names_in(right)
            unknown, other = (right, left) if is_right else (left, right)
            if np.isnan(operand_value := values.over(other, turns)).any():
                raise NotKnownError(name)
            result = _UNDO_OPERATOR[operator][is_right](*aligned(result, operand_value))
            return _undone(values, name, unknown, result, turns)
    raise NotKnownError(name)
