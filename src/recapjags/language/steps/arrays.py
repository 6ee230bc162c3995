"""Functions of whole arrays, taken apart until loops can do the rest."""

from collections.abc import Iterable
from dataclasses import replace

from recapjags.language.draft import Site, by_statement
from recapjags.language.functions import REDUCTIONS
from recapjags.language.shapes import axes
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


def _from_one(spans: list[Range]) -> list[Range]:
    return [span if span.first == Number(1) else Range(Number(1), _length(span)) for span in spans]


def _length(span: Range) -> Expression:
    if span.first == Number(1):
        return span.last
    if isinstance(span.first, Number) and isinstance(span.last, Number):
        return Number(span.last.value - span.first.value + 1)
    return Binary("+", Binary("-", span.last, span.first), Number(1))


def _plus(a: Expression, b: Expression) -> Expression:
    if isinstance(a, Number) and isinstance(b, Number):
        return Number(a.value + b.value)
    return b if a == Number(0) else Binary("+", a, b)


def _axes(node: Expression) -> list[Range]:
    if isinstance(node, Call) and node.name == "c":
        total: Expression = Number(0)
        for part in node.arguments:
            total = _plus(total, _length(axes(part)[0]) if axes(part) else Number(1))
        return [Range(Number(1), total)]
    return _from_one(axes(node))


def _at(vector: Ref, *positions: Expression) -> Ref:
    """With these, counted from 1, in the place of its ranges."""
    waiting = iter(positions)

    def shifted(span: Range, position: Expression) -> Expression:
        if span.first == Number(1):
            return position
        if isinstance(position, Range):
            return Range(shifted(span, position.first), shifted(span, position.last))
        before = (
            Number(span.first.value - 1)
            if isinstance(span.first, Number)
            else Binary("-", span.first, Number(1))
        )
        return _plus(before, position)

    own = (shifted(i, next(waiting)) if isinstance(i, Range) else i for i in vector.indices)
    return replace(vector, indices=tuple(own))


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
            rank = Number(1) if call.name == "min" else _length(axes(each)[0])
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
            first = _plus(done, Number(1))
            done = _plus(done, _length(axes(part)[0])) if axes(part) else first
            found.append(
                Logical(_at(x, Range(first, done) if axes(part) else first), part, at=site.at)
            )
        return found
    match call:
        case Call("t", (Ref() as matrix,)) if len(axes(x)) == len(axes(matrix)) == 2:
            rows, columns = _from_one(axes(x))
            body = site.code(
                "row <- column", row=_at(x, k, columns), column=_at(matrix, columns, k)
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
    whole = _from_one(axes(v))[0]
    ranks = x if name == "rank" else site.new("ranks", whole)
    nodes = {
        "v": v,
        "own": _at(v, k),
        "so_far": _at(v, Range(Number(1), k)),
        "ranks": ranks,
        "k": k,
    }
    text = "rank <- sum(v < own) + sum(so_far == own)"
    if name != "rank":
        text += "; each <- sum(picked * (ranks == k))"
    body = site.code(
        text, rank=_at(ranks, k), each=_at(x, k), picked=v if name == "sort" else whole, **nodes
    )
    return [Loop(k.name, whole, tuple(body), at=site.at)]
