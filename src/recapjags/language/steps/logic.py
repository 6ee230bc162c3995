"""Comparisons and ifelse, in the arithmetic that BUGS has."""

from collections.abc import Iterable
from dataclasses import replace

from recapjags.language.draft import words_in
from recapjags.language.sites import Site, by_statement
from recapjags.language.tree import (
    Binary,
    Call,
    Expression,
    Logical,
    Node,
    Number,
    Statement,
    Unary,
)
from recapjags.language.unrolling import right_side
from recapjags.language.walking import map_children, names_in

_COMPARED = {
    ">=": "step(a - b)",
    "<=": "step(b - a)",
    ">": "1 - step(b - a)",
    "<": "1 - step(a - b)",
    "==": "equals(a, b)",
    "!=": "1 - equals(a, b)",
    "&&": "a * b",
    "||": "max(a, b)",
}
_ALWAYS_FINITE = {
    "+",
    "-",
    "*",
    "!",
    "abs",
    "step",
    "equals",
    "ilogit",
    "phi",
    "max",
    "min",
    *_COMPARED,
}


def _truth(site: Site, node: Expression) -> Expression:
    return node if site.span(node).is_truth else site.formula("x != 0", x=node)


@by_statement("!")
def without_not(site: Site) -> Iterable[Statement]:
    """JAGS's manual lists `!`, but JAGS 4.3 does not read it."""

    def compared(node: Expression) -> Expression:
        if isinstance(node, Unary) and node.operator == "!":
            return site.formula("x == 0", x=node.operand)
        return node

    return site.with_expressions(compared)


@by_statement("&&", "||")
def truths_first(site: Site) -> Iterable[Statement]:
    """Any number but 0 is true."""

    def plain(node: Expression) -> Expression:
        is_logical = isinstance(node, Binary) and node.operator in ("&&", "||")
        return map_children(node, lambda each: _truth(site, each)) if is_logical else node

    return site.with_expressions(plain)


@by_statement(*_COMPARED)
def comparisons_as_steps(site: Site) -> Iterable[Statement]:
    def arithmetic(node: Expression) -> Expression:
        if not isinstance(node, Binary) or node.operator not in _COMPARED:
            return node
        site.note("BUGS has no comparisons. step(x) is 1 where x >= 0.")
        return site.formula(_COMPARED[node.operator], a=node.left, b=node.right)

    return site.with_expressions(arithmetic)


@by_statement("ifelse")
def without_ifelse(site: Site) -> Iterable[Statement]:
    def chosen(node: Expression) -> Expression:
        match node:
            case Call("ifelse", (test, yes, no)):
                test = _truth(site, test)
            case _:
                return node
        if _is_finite(site, yes) and _is_finite(site, no):
            site.note("ifelse() is a weighted sum of its two values.")
            return site.formula("test * yes + (1 - test) * no", test=test, yes=yes, no=no)
        # 0 times infinity is no number, so the value that is not wanted must not be touched.
        site.note("ifelse() picks one of two nodes.")
        both = site.new("choices")
        first, second = (replace(both, indices=(*both.indices, Number(k))) for k in (1, 2))
        site.before += site.code(
            "first <- no; second <- yes", first=first, second=second, no=no, yes=yes
        )
        pick = site.named(site.formula("1 + test", test=test), "pick")
        return replace(both, indices=(*both.indices, pick))

    return site.with_expressions(chosen)


def _is_finite(site: Site, value: Expression) -> bool:
    graph = site.draft.graph
    names = names_in(value) & graph.logical
    parts: list[Node] = [value]
    for name in (names | graph.ancestors(names)) & graph.logical:
        parts += (right_side(r) for r, _ in graph.definitions[name] if isinstance(r, Logical))
    return words_in(*parts) <= _ALWAYS_FINITE
