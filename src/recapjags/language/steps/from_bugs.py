"""Where BUGS means something else by a word that JAGS has too, or allows what JAGS does not."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from recapjags.arrays import Array
from recapjags.language.draft import Draft
from recapjags.language.elements import places_of, times_defined
from recapjags.language.functions import EQUAL_WITHIN
from recapjags.language.shapes import picked
from recapjags.language.sites import Site, apply, by_statement
from recapjags.language.steps.densities import as_loglik
from recapjags.language.tree import (
    Binary,
    Blank,
    Call,
    Expression,
    Number,
    Range,
    Ref,
    Statement,
    Stochastic,
)
from recapjags.language.turns import NotKnownError
from recapjags.language.walking import map_children, names_in, walk


@by_statement("rank", "ranked", "logfact", loops_too=True)
def bugs_functions(site: Site) -> Iterable[Statement]:
    def usual(node: Expression) -> Expression:
        match node:
            case Call("rank", (Ref() as v, i)):
                site.note("BUGS's rank(v, i) counts ties in full.", is_false_friend=True)
                return site.formula("sum(v <= own)", v=v, own=picked(site.vector(v), i))
            case Call("ranked", (Ref() as v, i)):
                size = site.constant("size", site.scalars(Call("length", (site.vector(v),))))
                site.note("ranked(v, i) is element i of the sorted v.")
                node = site.named(Call("sort", (v,)), "sorted", Range(Number(1), size))
                return picked(node, i)
            case Call("logfact", (x,)) if not site.span(x).is_whole:
                site.note("OpenBUGS's logfact() drops a fraction.", is_false_friend=True)
                return site.formula("logfact(trunc(x))", x=x)
            case Call("rank" | "ranked" as name):
                site.refuse(f"{name}() takes a vector and a position.", node)
        return node

    return site.with_expressions(usual)


@by_statement("dhyper", "df", "dgeom0")
def bugs_distributions(site: Site) -> Iterable[Statement] | None:
    drawn = site.statement
    if not isinstance(drawn, Stochastic):
        return None
    match drawn.distribution:
        case Call("dhyper", (n, m, total, odds)):
            site.note("JAGS orders the arguments of dhyper otherwise.", is_false_friend=True)
            call = site.formula("dhyper(n, N - n, m, odds)", n=n, m=m, N=total, odds=odds)
        case Call("df", (n, m, Number(0), Number(1))):
            call = site.formula("df(n, m)", n=n, m=m)
        case Call("df"):
            site.refuse("df(n, m, mu, tau) is translated only with mu = 0 and tau = 1.")
        case Call("dgeom0", (chance,)):
            site.note("dgeom0 is the negative binomial of size 1.")
            call = site.formula("dnegbin(chance, 1)", chance=chance)
        case _:
            return None
    assert isinstance(call, Call)
    return [replace(drawn, distribution=call)]


@by_statement("dhyper", "df")
def bugs_arguments(site: Site) -> Iterable[Statement] | None:
    """The way back from `bugs_distributions`."""
    match drawn := site.statement:
        case Stochastic(_, Call("dhyper", (marked, unmarked, taken, odds)) as call):
            site.note("BUGS orders the arguments of dhyper otherwise.")
            given = (marked, taken, Binary("+", marked, unmarked), odds)
            return [replace(drawn, distribution=replace(call, arguments=given))]
        case Stochastic(_, Call("df", (n, m)) as call):
            return [
                replace(drawn, distribution=replace(call, arguments=(n, m, Number(0), Number(1))))
            ]
    return None


@by_statement("equals")
def exact_equals(site: Site) -> Iterable[Statement]:
    """Only JAGS allows for rounding error, which cannot matter between whole numbers."""
    to_jags = site.draft.target.name == "jags"
    if to_jags == (site.draft.source.name == "jags"):
        return [site.statement]

    def exact(node: Expression) -> Expression:
        match node:
            case Call("equals", (a, b)) if not (site.span(a).is_whole and site.span(b).is_whole):
                if site.draft.lacks_data:
                    return node
                gaps = np.abs(site.scalars(Binary("-", a, b)))
                if ((gaps == 0) | (gaps >= EQUAL_WITHIN)).all():
                    return node
                site.note("JAGS's equals() allows for rounding error.", is_false_friend=True)
                text = "a == b" if to_jags else f"step({EQUAL_WITHIN} - abs(a - b))"
                return site.formula(text, a=a, b=b)
        return node

    return site.with_expressions(exact)


@by_statement()
def whole_subscripts(site: Site) -> Iterable[Statement]:
    """OpenBUGS drops the fraction of an unknown subscript, and JAGS refuses one."""
    if site.draft.lacks_data:
        return [site.statement]

    def whole(index: Expression) -> Expression:
        if (
            isinstance(index, Blank | Range)
            or not names_in(index) & site.draft.graph.definitions.keys()
        ):
            return index
        if site.span(index).is_whole or site.known(index).all():
            return index
        site.note("a subscript that can be fractional is rounded down.")
        return Call("trunc", (index,), at=index.at)

    return site.with_expressions(lambda n: map_children(n, whole) if isinstance(n, Ref) else n)


@by_statement("dpois", "dbin")
def fractional_counts(site: Site) -> Iterable[Statement] | None:
    """OpenBUGS takes them as they are, so they are never rounded."""
    match drawn := site.statement:
        case Stochastic(x, Call("dpois" | "dbin" as name, arguments)) if not site.draft.lacks_data:
            counts = site.scalars(x)
            is_odd = bool((counts % 1 > 0).any())
            if (
                name == "dbin"
                and len(arguments) == 2
                and not site.span(size := arguments[1]).is_whole
            ):
                is_odd |= not (site.scalars(size) % 1 == 0).all()
            if not is_odd:
                return None
            if np.isnan(counts).any() or drawn.bounds:
                site.refuse(
                    f"{name} with fractions is translated only where all of {x.name} is data."
                )
            site.note(
                f"only BUGS allows fractions in {name}, so its density is written out.",
                is_false_friend=True,
            )
            return as_loglik(site, drawn)
    return None


def last_definitions(draft: Draft) -> None:
    """Of several ~ for one observed element, OpenBUGS counts only the last."""
    counted: dict[int, Array] = {}
    for name in sorted(draft.graph.stochastic) if not draft.lacks_data else ():
        with suppress(NotKnownError):
            is_repeated = times_defined(draft.values, name, Stochastic) > 1
            if (
                is_repeated.any()
                and not np.isnan(draft.values.partial(name).ravel()[is_repeated]).any()
            ):
                counted |= _last_turns(draft, name)

    def last(site: Site) -> list[Statement] | None:
        if (is_last := counted.get(id(site.statement))) is None or is_last.all():
            return None
        name = site.relation.target.name
        site.note(
            f"{name} is defined twice, and OpenBUGS counts only the last ~.", is_false_friend=True
        )
        return site.only("is_last", is_last, site.statement)

    if counted:
        apply(draft, last)


def _last_turns(draft: Draft, name: str) -> dict[int, Array]:
    """For each ~, the turns at which it has the last word. Loops run as they are written."""
    order = {id(node): k for k, node in enumerate(walk(draft.model)) if isinstance(node, Statement)}
    last: dict[int, tuple[tuple[float, ...], int, int]] = {}
    found = {}
    for relation, loops in draft.graph.definitions[name]:
        if isinstance(relation, Stochastic):
            found[id(relation)] = np.zeros(len(draft.values.turns(loops)), bool)
            for turns, places in places_of(draft.values, relation.target, loops):
                for k, place in enumerate(places[:, 0].tolist()):
                    when = [x for p in loops for x in (order[id(p)], turns.counters[p.counter][k])]
                    entry = (*when, order[id(relation)]), id(relation), int(turns.rows[k])
                    last[place] = max(last.get(place, entry), entry)
    for _, owner, row in last.values():
        found[owner][row] = True
    return found
