"""Functions of whole arrays, taken apart until loops can do the rest."""

from collections.abc import Iterable
from dataclasses import replace

from recapjags.language.functions import REDUCTIONS
from recapjags.language.shapes import axes, from_one, length, picked, plus
from recapjags.language.sites import Site, by_statement
from recapjags.language.tree import (
    Binary,
    Call,
    Expression,
    Logical,
    Loop,
    Number,
    Range,
    Ref,
    Statement,
    Stochastic,
)
from recapjags.language.walking import map_children, rewrite

_WHOLE = ("c", "inverse", "order", "rank", "sort", "t")
_TAKE_NODES = ("inverse", "logdet", "order", "rank", "sort", "t", "interp.lin")


def _axes(node: Expression) -> list[Range]:
    if isinstance(node, Call) and node.name == "c":
        total: Expression = Number(0)
        for part in node.arguments:
            total = plus(total, length(axes(part)[0]) if axes(part) else Number(1))
        return [Range(Number(1), total)]
    return from_one(axes(node))


def _is_block(node: Expression) -> bool:
    """A node whose subscripts are numbers and ranges."""
    return isinstance(node, Ref) and all(isinstance(i, Range) or not axes(i) for i in node.indices)


@by_statement()
def name_whole_arrays(site: Site) -> Iterable[Statement]:
    def node_for(value: Expression) -> Expression:
        return (
            value
            if _is_block(value) or not _axes(value)
            else site.named(value, "part", *_axes(value))
        )

    def flat(node: Expression) -> Expression:
        match node:
            case Binary("%*%", left, Call("t", (right,))) if (
                len(axes(left)) == len(axes(right)) == 1
            ):
                site.refuse("write this outer product as a loop.", node)
        return node

    def named(node: Expression) -> Expression:
        if isinstance(node, Binary) and node.operator == "%*%":
            return replace(node, left=node_for(node.left), right=node_for(node.right))
        if not isinstance(node, Call):
            return node
        name, given = node.name, node.arguments
        if name == "t" and len(given) == 1 and len(axes(given[0])) < 2:
            return given[0]
        if name in ("max", "min", "sum", "prod") and (
            len(given) != 1 or name[0] == "m" or not axes(given[0])
        ):
            return _in_pairs(site, node, [node_for(each) for each in given])
        if name in (*_TAKE_NODES, "c", *REDUCTIONS):
            node = map_children(node, node_for)
        return node_for(node) if name in _WHOLE and node.at != getattr(top, "at", ()) else node

    own = site.statement
    top = (
        own.value
        if isinstance(own, Logical) and not own.link and isinstance(own.value, Call)
        else None
    )
    rewrite(own, flat)
    (new,) = site.with_expressions(named)
    if isinstance(new, Stochastic):
        call = map_children(
            new.distribution, lambda each: node_for(each) if isinstance(each, Ref) else each
        )
        new = new if call is new.distribution else replace(new, distribution=call)
    return [own if new == own else new]


def _in_pairs(site: Site, call: Call, given: list[Expression]) -> Expression:
    """BUGS's max and min take two numbers, and its sum and prod one array."""
    terms = []
    for each in given:
        if not axes(each):
            terms.append(each)
        elif call.name in ("sum", "prod") or site.draft.target.name != "bugs":
            terms.append(replace(call, arguments=(each,)))
        elif len(axes(each)) == 1:
            rank = Number(1) if call.name == "min" else length(axes(each)[0])
            terms.append(Call("ranked", (each, rank), at=call.at))
        else:
            site.refuse(f"BUGS has no {call.name}() of a matrix.", call)
    found = terms[0] if terms else site.refuse(f"{call.name}() needs an argument.", call)
    for term in terms[1:]:
        operator = {"sum": "+", "prod": "*"}.get(call.name)
        found = (
            Binary(operator, found, term) if operator else replace(call, arguments=(found, term))
        )
    return found


@by_statement(*_WHOLE)
def whole_arrays_as_loops(site: Site) -> Iterable[Statement] | None:
    own = site.statement
    if (
        not isinstance(own, Logical)
        or not isinstance(call := own.value, Call)
        or not _is_block(own.target)
    ):
        return None
    x, k = own.target, site.counter()
    if call.name == "c" and len(axes(x)) == 1 and all(len(axes(p)) < 2 for p in call.arguments):
        found: list[Statement] = []
        done: Expression = Number(0)
        for part in call.arguments:
            first = plus(done, Number(1))
            done = plus(done, length(axes(part)[0])) if axes(part) else first
            found.append(
                Logical(picked(x, Range(first, done) if axes(part) else first), part, at=site.at)
            )
        return found
    match call:
        case Call("t", (Ref() as matrix,)) if len(axes(x)) == len(axes(matrix)) == 2:
            rows, columns = from_one(axes(x))
            body = site.code(
                "row <- column", row=picked(x, k, columns), column=picked(matrix, columns, k)
            )
            return [Loop(k.name, rows, tuple(body), at=site.at)]
        case Call("rank" | "sort" | "order" as name, (Ref() as v,)) if (
            len(axes(x)) == len(axes(v)) == 1
        ):
            if name == "sort" and name in site.draft.target.words:
                return None
        case _:
            return None
    site.note(f"{name}() is written as a count of the smaller elements, with ties broken in order.")
    whole = from_one(axes(v))[0]
    ranks = x if name == "rank" else site.new("ranks", whole)
    nodes = {
        "v": v,
        "own": picked(v, k),
        "so_far": picked(v, Range(Number(1), k)),
        "ranks": ranks,
        "k": k,
    }
    body = site.rewritten("rank", rank=picked(ranks, k), **nodes)
    if name != "rank":
        values = v if name == "sort" else whole
        body += site.rewritten("by_rank", each=picked(x, k), values=values, **nodes)
    return [Loop(k.name, whole, tuple(body), at=site.at)]
