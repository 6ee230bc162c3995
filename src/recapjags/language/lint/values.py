"""Data and initial values that the model cannot produce, or has no place for."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from recapjags.arrays import Nodes
from recapjags.errors import join, suggest
from recapjags.language.draft import Draft
from recapjags.language.elements import label, unknown_elements
from recapjags.language.evaluation import Values
from recapjags.language.graph import Graph
from recapjags.language.lint.problem import Problem, element, figure, text_of
from recapjags.language.sources.listings import Places
from recapjags.language.support import Fault
from recapjags.language.tree import Expression, Ref
from recapjags.language.turns import Turns
from recapjags.language.walking import names_in

_SHOWN = 6


def usable_inits(draft: Draft, places: list[Places]) -> Iterator[Problem]:
    """Leaves in the draft only the values of unknowns, and names the others."""
    for chain, (given, where) in enumerate(zip(draft.inits, places, strict=True)):
        kept: Nodes = {}
        for name, value in given.items():
            problem = ""
            if name not in draft.graph.stochastic:
                problem = f"{name} has an initial value, but is computed or is data."
                if name not in draft.graph.names:
                    problem = f"{name} has an initial value, but is not in the model."
                    problem += suggest(name, draft.graph.stochastic)
            elif draft.lacks_data:
                kept[name] = value
            elif value.shape != (shape := draft.values.shape(name)):
                own, wanted = (" by ".join(map(str, each)) or "1" for each in (value.shape, shape))
                problem = (
                    f"the initial values of {name} have the size {own}, and {name} has {wanted}."
                )
            else:
                is_unknown = unknown_elements(draft.values, name)
                kept[name] = np.where(is_unknown, value, np.nan)
                if len(extra := np.flatnonzero(~is_unknown & ~np.isnan(value))):
                    problem = (
                        f"{label(name, extra[0], shape)} has an initial value, but is observed, "
                        "computed or not defined. Write NA there."
                    )
            if problem:
                file, line = where.get(name, ("", 0))
                yield Problem(line, problem, file, is_fatal=False)
        draft.inits[chain] = kept


def explained(values: Values, fault: Fault, given: Nodes | None = None, chain: str = "") -> Problem:
    """`given` are the user's initial values, if the fault is one of the start."""
    relation, turn, graph = fault.relation, fault.turns[:1], values.graph
    call, own = relation.distribution, element(values, relation.target, turn)
    law = " ".join(map(text_of, (call, *relation.bounds)))
    parts = [*call.arguments, *(end for bound in relation.bounds for end in bound.arguments)]
    facts = [
        f"{element(values, part, turn) if isinstance(part, Ref) else text_of(part)} = {shown}"
        for part in parts
        if names_in(part) and (shown := _shown(values, part, turn))
    ]
    where = f", where {join(facts)}" if facts else ""
    is_datum = _shown(Values(graph), relation.target, turn) != ""
    if fault.is_of_arguments:
        message = f"{own} ~ {law} has arguments that are not allowed{where}."
    elif call.name == "dinterval":
        x = call.arguments[0]
        name = element(values, x, turn) if isinstance(x, Ref) else text_of(x)
        message = (
            f"{name} is outside the interval that {own} = {_shown(values, relation.target, turn)} "
            f"puts it in{where}."
        )
    else:
        verb = "is" if is_datum else "starts at"
        message = (
            f"{own} {verb} {_shown(values, relation.target, turn)}, which {law} cannot "
            f"produce{where}."
        )
    message += f" The same holds for {len(fault.turns) - 1:,} more." * (len(fault.turns) > 1)
    if given is None:
        return Problem.at(relation, message)
    message = f"at the start, {message}"
    behind = sorted(
        _unknowns_behind(graph, names_in(*parts))
        | ({relation.target.name} if not is_datum else set())
    )
    theirs = [name for name in behind if name in given]
    if theirs:
        message += f" This follows from the initial values of {join(theirs)}{chain}."
    if others := [name for name in behind if name not in given]:
        message += (
            f" No initial values that avoid this were found for {join(others[:_SHOWN])}. Give some."
        )
    return replace(Problem.at(relation, message, is_fatal=False), is_of_start=True)


def _shown(values: Values, node: Expression, turn: Turns) -> str:
    for _, found in turn.pieces(partial(values.over, node)):
        if not np.isnan(found).any():
            figures = [*map(figure, found.ravel()[:_SHOWN]), *["..."] * (found.size > _SHOWN)]
            return figures[0] if found.size == 1 else f"({', '.join(figures)})"
    return ""


def _unknowns_behind(graph: Graph, names: set[str]) -> set[str]:
    """The nearest, looking through the computed nodes."""
    groups = (g for name in names for g in graph.groups_behind(name, graph.logical.__contains__))
    computed = {name for group in groups for name in group if name in graph.logical}
    return (
        names | {parent for name in computed for parent in graph.parents[name]}
    ) & graph.unknowns
