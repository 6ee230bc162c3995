"""Gives functions, distributions and operators the names that a dialect has for them."""

from collections.abc import Mapping
from dataclasses import replace

from recapjags.language.graph import Graph
from recapjags.language.tree import Binary, Call, Expression, Model
from recapjags.language.walking import rewrite


def respell(graph: Graph, spellings: Mapping[str, str]) -> Model:
    """An operator among the `spellings` becomes a call, as `^` becomes `pow`."""

    def respelled(node: Expression) -> Expression:
        match node:
            case Call(name) if name in spellings:
                return replace(node, name=spellings[name])
            case Binary(operator, left, right) if operator in spellings:
                return Call(spellings[operator], (left, right), at=node.at)
        return node

    return rewrite(graph.model, respelled)
