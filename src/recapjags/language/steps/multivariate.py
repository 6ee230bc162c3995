"""Distributions of vectors, where the engines differ in what they allow."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from recapjags.arrays import Array
from recapjags.language.shapes import axes, from_one, open_axes, picked
from recapjags.language.sites import NEEDS_DATA, Site, by_statement
from recapjags.language.tree import (
    Binary,
    Call,
    Expression,
    Loop,
    Named,
    Number,
    Range,
    Ref,
    Statement,
    Stochastic,
)
from recapjags.language.turns import NotKnownError
from recapjags.language.walking import names_in

_MOST_AREAS = 2000
_SUM_WITHIN = 1e-9


@by_statement("car.normal")
def car_normal(site: Site) -> Iterable[Statement] | None:
    """An intrinsic field that sums to 0."""
    match drawn := site.statement:
        case Stochastic(x, Call("car.normal", (adjacent, weights, counts, precision))):
            pass
        case _:
            return None
    graph = site.draft.graph
    has_level = "dflat" in site.draft.words and any(
        isinstance(relation, Stochastic) and relation.distribution.name == "dflat"
        for child in graph.descendants([x.name]) & graph.logical
        for parent in graph.parents[child]
        for relation, _ in graph.definitions.get(parent, ())
    )
    structure = _structure(site, adjacent, weights, counts)
    roots, vectors = np.linalg.eigh(structure)
    if len(roots) < 2 or roots[1] < 1e-10 * roots[-1]:
        site.refuse("car.normal is translated only for a map in which every area is connected.")
    if site.draft.target.name == "nimble":
        site.note("NIMBLE's field sums to 0 only with zero_mean = 1.")
        arguments = (*drawn.distribution.arguments, Named("zero_mean", Number(1)))
        return [replace(drawn, distribution=Call("dcar_normal", arguments, at=site.at))]
    site.note("car.normal is independent normals along the eigenvectors of the map.")
    if not has_level:
        site.note(
            "without a flat intercept, OpenBUGS centres this field otherwise.", is_exact=False
        )
    k, free = site.counter(), Range(Number(1), Number(len(roots) - 1))
    areas = Range(Number(1), Number(len(roots)))
    draws = site.new("along", free)
    each = picked(draws, k)
    root = Ref(site.draft.add_data(f"{x.name}_eigenvalues", roots[1:]), (k,))
    basis = Ref(site.draft.add_data(f"{x.name}_eigenvectors", vectors[:, 1:]), (areas, free))
    body = site.rewritten("field_draw", each=each, precision=precision, root=root)
    return [
        Loop(k.name, free, tuple(body), at=site.at),
        *site.rewritten("field", x=x, basis=basis, draws=draws),
    ]


def _structure(site: Site, *parts: Expression) -> Array:
    """The precision matrix, for a precision of 1."""
    if not all(site.known(part).all() for part in parts) or names_in(*parts) & {
        x.counter for x in site.loops
    }:
        site.refuse("the map of car.normal must be data, and the same at every turn of a loop.")
    adjacent, weights, counts = (np.ravel(site.draft.values.of(part)) for part in parts)
    size = len(counts)
    if size > _MOST_AREAS:
        site.refuse(f"car.normal is translated for up to {_MOST_AREAS:,} areas.")
    is_sound = counts.min(initial=0) >= 0 and not (counts % 1).any()
    is_sound &= counts.sum() == len(adjacent) == len(weights)
    if not is_sound or not ((adjacent >= 1) & (adjacent <= size)).all():
        site.refuse("the neighbours, weights and counts of car.normal do not fit together.")
    links = np.zeros((size, size))
    np.add.at(
        links, (np.repeat(np.arange(size), counts.astype(int)), adjacent.astype(int) - 1), weights
    )
    if not np.allclose(links, links.T):
        site.refuse("in this map, an area is not the neighbour of all of its neighbours.")
    return np.asarray(np.diag(links.sum(axis=1)) - links)


@by_statement("dmnorm", "dmt")
def partly_missing_vectors(site: Site) -> Iterable[Statement] | None:
    """Only BUGS allows them. The density is the same for a vector of zeros about mean - x."""
    drawn = site.statement
    if not isinstance(drawn, Stochastic) or drawn.distribution.name not in ("dmnorm", "dmt"):
        return None
    x, (mean, *rest) = drawn.target, drawn.distribution.arguments
    if x.name not in site.draft.data or not ((site.known_share(x) % 1) > 0).any():
        return None
    pieces = list(site.turns.pieces(partial(site.draft.values.over, x)))
    if open_axes(x) != 1 or len(pieces) != 1 or [each.first for each in axes(x)] != [Number(1)]:
        site.refuse(f"a partly missing {x.name} is translated only over one range from 1.")
    site.note(f"{x.name} is partly missing, so its density is that of 0 about mean - {x.name}.")
    is_missing, k = np.isnan(site.turns.each(pieces[0][1])), site.counter()
    flags = site.datum("is_missing", is_missing)
    one = picked(x, k)
    once = Range(Number(1), picked(flags, k))
    flat = Loop(
        site.draft.fresh("once"), once, tuple(site.code("one ~ dflat()", one=one)), at=site.at
    )
    gap = site.named(Binary("-", mean, x, at=site.at), "gap", *axes(x))
    density = replace(drawn.distribution, arguments=(gap, *rest))
    zeros = site.datum("zeros", np.zeros(is_missing.shape))
    return [
        Loop(k.name, axes(x)[0], (flat,), at=site.at),
        replace(drawn, target=zeros, distribution=density),
    ]


@by_statement("dcat", "dmulti")
def shares_sum_to_one(site: Site) -> Iterable[Statement] | None:
    """JAGS and NIMBLE take any weights, and OpenBUGS takes them as they are, or stops."""
    match drawn := site.statement:
        case Stochastic(_, Call("dcat" | "dmulti", (shares, *rest))):
            if _sums_to_one(site, shares):
                return None
            site.note(
                "these weights are divided by their sum, in case it is not the 1 that "
                "OpenBUGS needs."
            )
            whole = axes(shares)
            if whole and not isinstance(shares, Ref):
                shares = site.named(shares, "weights", *whole)
            total = site.named(Call("sum", (shares,), at=site.at), "total")
            if not whole:
                site.refuse(NEEDS_DATA)
            scaled = site.named(Binary("/", shares, total, at=site.at), "shares", *from_one(whole))
            return [
                replace(drawn, distribution=replace(drawn.distribution, arguments=(scaled, *rest)))
            ]
    return None


def _sums_to_one(site: Site, shares: Expression) -> bool:
    if not isinstance(shares, Ref):
        return False
    if (
        not site.draft.lacks_data
        and (np.abs(site.scalars(Call("sum", (shares,))) - 1) < _SUM_WITHIN).all()
    ):
        return True
    found, values = site.draft.graph.definitions.get(shares.name, []), site.draft.values
    last = shares.indices[-1:]
    if not last or not isinstance(last[0], Range) or len(axes(shares)) != 1:
        return False
    if found:
        return all(
            isinstance(relation, Stochastic)
            and relation.distribution.name == "ddirch"
            and (relation.target.indices[-1:], len(axes(relation.target))) == (last, 1)
            for relation, _ in found
        )
    # A table that an unknown picks a row of.
    with suppress(NotKnownError):
        table = values.partial(shares.name)
        is_whole_row = len(values.of(last[0])) == table.shape[-1]
        return is_whole_row and bool((np.abs(table.sum(axis=-1) - 1) < _SUM_WITHIN).all())
    return False


@by_statement("ddirch")
def dirichlet_as_gammas(site: Site) -> Iterable[Statement] | None:
    """Only JAGS allows a count of 0, and OpenBUGS allows no unknown one."""
    match site.statement:
        case Stochastic(x, Call("ddirch", (counts,))) if not site.draft.lacks_data:
            has_zeros = bool((site.scalars(Call("min", (counts,))) == 0).any())
            is_open = site.draft.target.name == "bugs" and not site.known(counts).all()
        case _:
            return None
    if not has_zeros and not is_open:
        return None
    if site.known_share(x).any() or len(axes(x)) != 1 or axes(x)[0].first != Number(1):
        site.refuse("with unknown or zero counts, ddirch is translated only for an unknown x[1:n].")
    site.note("this Dirichlet is a set of gamma draws, divided by their sum.")
    whole, k = axes(x)[0], site.counter()
    draws = site.new("gamma", whole)
    shapes = site.named(
        site.formula("c + (c == 0)" if has_zeros else "c", c=counts), "shape", whole
    )
    each, shape = picked(draws, k), picked(shapes, k)
    loop = Loop(
        k.name,
        whole,
        tuple(site.rewritten("dirichlet_draw", each=each, shape=shape)),
        at=site.at,
    )
    kept = (
        site.named(site.formula("g * (c > 0)", g=draws, c=counts), "kept", whole)
        if has_zeros
        else draws
    )
    if len(x.indices) == len(draws.indices) and x.indices[:-1] == draws.indices[:-1]:
        for inits in site.draft.inits:
            inits |= {draws.name: np.maximum(inits[x.name], 1e-6)} if x.name in inits else {}
    return [loop, *site.rewritten("dirichlet", x=x, kept=kept)]
