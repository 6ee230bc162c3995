"""Distributions and density functions that an engine lacks, written from those that it has."""

from collections.abc import Iterable
from dataclasses import replace

from recapjags.language.distributions import LAWS
from recapjags.language.draft import is_blank
from recapjags.language.shapes import axes, picked
from recapjags.language.sites import Site, by_statement
from recapjags.language.stand_ins import stand_ins
from recapjags.language.tree import (
    Binary,
    Blank,
    Call,
    Expression,
    Number,
    Ref,
    Statement,
    Stochastic,
)
from recapjags.language.walking import names_in

LIFT = 1_000_000
"""Added to the mean of a zeros trick. It costs a log likelihood six of its sixteen digits."""


def arguments_of(site: Site, call: Call) -> dict[str, Expression]:
    words = LAWS[call.name].words
    if len(words) != len(call.arguments):
        site.refuse(f"{call.name}() takes {len(words)} argument(s).", call)
    return dict(zip(words, call.arguments, strict=True))


def log_density(site: Site, x: Expression, call: Call) -> Expression:
    if call.name not in stand_ins()["densities"]:
        site.refuse(f"the density of {call.name} would have to be written out, and is not known.")
    return site.formula(stand_ins()["densities"][call.name], x=x, **arguments_of(site, call))


def weighed(site: Site, loglik: Expression) -> list[Statement]:
    """Adds this to the log likelihood."""
    node, zero = site.new("loglik"), site.datum("zero", 0)
    return site.rewritten("weight", node=node, loglik=loglik, zero=zero)


def as_loglik(site: Site, drawn: Stochastic) -> list[Statement]:
    return weighed(site, log_density(site, drawn.target, drawn.distribution))


@by_statement(*stand_ins()["draws"])
def absent_distributions(site: Site) -> Iterable[Statement] | None:
    drawn, target = site.statement, site.draft.target
    if not isinstance(drawn, Stochastic):
        return None
    call = drawn.distribution
    if call.name not in stand_ins()["draws"] or target.spelled(call.name) in target.words:
        return None
    if drawn.bounds:
        site.refuse(
            f"{target.syntax.title} has no {call.name}, and a truncated one is not rewritten."
        )
    is_data = site.known(drawn.target)
    how = "its density is written out" if is_data.all() else "this is a function of another draw"
    site.note(f"{target.syntax.title} has no {call.name}, so {how}.")
    found = site.only("is_data", is_data, *as_loglik(site, drawn)) if is_data.any() else []
    if not is_data.all():
        nodes = arguments_of(site, call) | {"x": drawn.target, "draw": site.new("draw")}
        found += site.only(
            "is_missing", ~is_data, *site.code(stand_ins()["draws"][call.name], **nodes)
        )
    return found


@by_statement("dinvwish", "dmnorm.vcov", "dnormmix")
def absent_vector_distributions(site: Site) -> Iterable[Statement] | None:
    drawn, target = site.statement, site.draft.target
    if not isinstance(drawn, Stochastic) or drawn.distribution.name in target.words:
        return None
    name, x = drawn.distribution.name, drawn.target
    if name not in ("dinvwish", "dmnorm.vcov", "dnormmix"):
        return None
    nodes = arguments_of(site, drawn.distribution) | {"x": x}
    if name == "dmnorm.vcov":
        site.note("dmnorm takes the inverse of the covariance.")
        return site.rewritten("covariance", **nodes)
    if name == "dinvwish":
        if site.known_share(x).any():
            site.refuse(f"{target.syntax.title} has no dinvwish, and so none for data.")
        site.note("the inverse of an inverse Wishart is a Wishart.")
        draw = site.new("inverse", *axes(x))
        return site.rewritten("inverse_wishart", draw=draw, **nodes)
    site.note("each draw of the mixture has a class.")
    member = site.new("class")
    for key in ("means", "precisions"):
        nodes[key] = picked(site.vector(_written_whole(nodes[key])), member)
    rest = site.rewritten("normal_mixture", member=member, **nodes)
    return rest if not drawn.bounds else site.refuse("a truncated dnormmix is not translated.")


def _written_whole(node: Expression) -> Expression:
    return replace(node, indices=(Blank(),)) if isinstance(node, Ref) and not node.indices else node


@by_statement()
def absent_functions(site: Site) -> Iterable[Statement]:
    """JAGS has every density and tail as a function, which the others lack or read otherwise."""
    tables, target = stand_ins(), site.draft.target

    def written(node: Expression) -> Expression:
        if not isinstance(node, Call) or target.name == "jags":
            return node
        stem = next((s for s in ("logdensity.", "d", "p") if node.name.startswith(s)), "")
        call = replace(node, name=f"d{node.name.removeprefix(stem)}", arguments=node.arguments[1:])
        call = replace(call, name=site.draft.source.usual.get(call.name, call.name))
        if not stem or call.name not in LAWS or not node.arguments:
            return node
        x, law = node.arguments[0], LAWS[call.name]
        if stem == "p":
            if call.name not in tables["tails"]:
                return node
            found = site.formula(tables["tails"][call.name], x=x, **arguments_of(site, call))
        else:
            span = site.span(x)
            if span.lowest < law.lowest or span.highest > law.highest:
                site.refuse(
                    f"{node.name}() is written out only where its value is sure to be in range."
                )
            found = log_density(site, x, call)
        site.note(f"{node.name}() is written out.")
        return Call("exp", (found,), at=node.at) if stem == "d" else found

    return site.with_expressions(written)


@by_statement(*stand_ins()["functions"], loops_too=True)
def own_functions(site: Site) -> Iterable[Statement]:
    """Such as floor(), which only one engine has."""
    table = stand_ins()["functions"]

    def written(node: Expression) -> Expression:
        if not isinstance(node, Call) or node.name not in table:
            return node
        given = dict(zip("ab", node.arguments, strict=False))
        if names_in(site.formula(table[node.name])) != given.keys() or len(node.arguments) > 2:
            site.refuse(f"{node.name}() has the wrong number of arguments.", node)
        site.note(f"{node.name}() is written with functions that every engine has.")
        return site.formula(table[node.name], **given)

    return site.with_expressions(written)


@by_statement("dloglik")
def loglik_as_zeros(site: Site) -> Iterable[Statement] | None:
    match drawn := site.statement:
        case Stochastic(zero, Call("dloglik", (loglik,))):
            if not site.known(zero).all():
                site.refuse("dloglik is translated only for a node that is data.")
            if site.scalars(zero).any():
                zero = site.datum("zero", 0)
            site.note(
                f"dloglik is a zeros trick, right while the log likelihood is under {LIFT:,}."
            )
            mean = site.formula(f"dpois({LIFT} - loglik)", loglik=loglik)
            assert isinstance(mean, Call)
            return [replace(drawn, target=zero, distribution=mean)]
    return None


@by_statement("dpois")
def zeros_tricks(site: Site) -> Iterable[Statement] | None:
    """At an observed 0, OpenBUGS allows a mean below 0, which the others rule out."""
    from_bugs = site.draft.source.name == "bugs"
    if from_bugs == (site.draft.target.name == "bugs"):
        return None
    match drawn := site.statement:
        case Stochastic(zero, Call("dpois", (mean,)), ()) if site.span(mean).lowest < 0:
            if site.draft.lacks_data:
                if zero.name in site.draft.graph.children:
                    return None
                site.note(
                    "if this is a zeros trick, a mean below 0 differs between engines.",
                    is_exact=False,
                )
                return None
            is_zero = site.scalars(zero) == 0
            if not is_zero.any():
                return None
            if not from_bugs:
                site.note("OpenBUGS would allow a mean below 0 here, so that is ruled out.")
                return [
                    drawn,
                    *site.only("is_zero", is_zero, *holds(site, site.formula("step(m)", m=mean))),
                ]
            site.note("OpenBUGS allows a mean below 0 at an observed 0, so it is lifted.")
            lift = site.constant("lift", LIFT * is_zero.astype(float))
            return [
                replace(drawn, distribution=Call("dpois", (Binary("+", mean, lift),), at=site.at))
            ]
    return None


def holds(site: Site, truth: Expression) -> list[Statement]:
    """Rules out every state in which this is 0."""
    node, one = site.new("holds"), site.datum("one", 1)
    return site.rewritten("condition", node=node, truth=truth, one=one)


@by_statement("dflat")
def flat_as_normal(site: Site) -> Iterable[Statement] | None:
    match drawn := site.statement:
        case Stochastic(_, Call("dflat"), (Call(_, ends),)) if not any(map(is_blank, ends)):
            site.note("a flat prior between two bounds is a uniform one.")
            return [replace(drawn, distribution=Call("dunif", ends, at=site.at), bounds=())]
        case Stochastic(_, Call("dflat")):
            site.note(
                "JAGS has no dflat, so this is a normal prior with an SD of a million.",
                is_exact=False,
            )
            return [
                replace(drawn, distribution=Call("dnorm", (Number(0), Number(1e-12)), at=site.at))
            ]
    return None
