"""A model with its data and initial values, part of the way from one dialect to another."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any, TypeVar

import numpy as np

from recapjags.arrays import Array, Nodes
from recapjags.language.dialects import Dialect
from recapjags.language.evaluation import Values
from recapjags.language.graph import Graph, fresh_name
from recapjags.language.parser import parse
from recapjags.language.ranges import Spans
from recapjags.language.syntax import JAGS_SYNTAX, Syntax
from recapjags.language.tree import (
    Binary,
    Blank,
    Body,
    Call,
    Change,
    Expression,
    Logical,
    Model,
    Node,
    Position,
    Unary,
)
from recapjags.language.walking import (
    map_children,
    substitute,
    walk,
)

N = TypeVar("N", bound=Node)
CHANGE_MARK = " Translated: "


@dataclass(eq=False)
class Draft:
    model: Model
    data: Nodes
    inits: list[Nodes]
    source: Dialect
    target: Dialect
    lacks_data: bool = False
    """None was given and some is needed, so that only the text can be translated."""
    notes: list[str] = field(default_factory=list)
    """Of what no one statement was changed by."""
    renamed: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._taken = set(self.data)

    def become(self, model: Model, data: Nodes | None = None) -> None:
        if model is not self.model or data is not None:
            self.model, self.data = model, self.data if data is None else data
            for name in ("graph", "values", "spans", "words"):
                vars(self).pop(name, None)

    @cached_property
    def graph(self) -> Graph:
        return Graph(self.model, self.data)

    @cached_property
    def values(self) -> Values:
        return Values(self.graph)

    @cached_property
    def spans(self) -> Spans:
        return Spans(self.values)

    @cached_property
    def words(self) -> set[str]:
        return words_in(self.model)

    def fresh(self, wanted: str) -> str:
        self._taken |= self.graph.names
        return fresh_name(wanted, self._taken)

    def add_data(self, wanted: str, values: Array) -> str:
        self.data[name := self.fresh(wanted)] = np.asarray(values, float)
        return name


def words_in(*nodes: Node) -> set[str]:
    """Functions, distributions and operators."""
    found = (node for node in walk(*nodes) if isinstance(node, Call | Binary | Unary))
    return {node.name if isinstance(node, Call) else node.operator for node in found}


def change(text: str, at: Position | None, **kind: Any) -> Change:
    return Change(CHANGE_MARK + text, at=at, **kind)


@cache
def parsed(text: str, syntax: Syntax) -> Body:
    return parse(f"model {{{text}\n}}", syntax).block.body


def placed(node: N, at: Position | None) -> N:
    """As if all of it stood there, so that a refusal names the author's line."""
    return replace(map_children(node, lambda child: placed(child, at)), at=at)


def formula(
    text: str, at: Position | None, values: Mapping[str, Expression], syntax: Syntax = JAGS_SYNTAX
) -> Expression:
    """An expression, with these in the place of its names."""
    (statement,) = parsed(f"x <- {text}", syntax)
    assert isinstance(statement, Logical)
    return substitute(placed(statement.value, at), values)


def is_blank(node: Expression) -> bool:
    return isinstance(node, Blank)
