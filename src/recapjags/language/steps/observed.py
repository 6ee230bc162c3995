"""Functions that JAGS and NIMBLE let be observed, such as dsum, for an engine that lacks them."""

from collections.abc import Iterable

import numpy as np

from recapjags.language.distributions import LAWS
from recapjags.language.draft import Draft
from recapjags.language.shapes import axes
from recapjags.language.sites import Site, apply, by_statement
from recapjags.language.stand_ins import stand_ins
from recapjags.language.steps.densities import holds, log_density, weighed
from recapjags.language.tree import (
    Binary,
    Call,
    Expression,
    Logical,
    Statement,
    Stochastic,
    literal,
)
from recapjags.language.walking import relations

_LEAST_POSITIVE = 1e-30


@by_statement("dinterval", "dconstraint", "dround")
def observed_functions(site: Site) -> Iterable[Statement] | None:
    """Each gives a node just one possible value: it is a formula, or a condition if observed."""
    drawn = site.statement
    if (
        not isinstance(drawn, Stochastic)
        or (call := drawn.distribution).name in site.draft.target.words
    ):
        return None
    match call:
        case Call("dinterval", (x, cuts)):
            value = site.formula("sum(x > cuts)" if axes(cuts) else "x > cuts", x=x, cuts=cuts)
        case Call("dconstraint", (condition,)):
            value = (
                condition if site.span(condition).is_truth else site.formula("c != 0", c=condition)
            )
        case Call("dround", (x, digits)):
            value = site.formula("round(x * 10^digits) / 10^digits", x=x, digits=digits)
        case _:
            return None
    y, is_data = drawn.target, site.known(drawn.target)
    site.note(
        f"{site.draft.target.syntax.title} has no {call.name}, so its condition is written out."
    )
    found = site.only("is_missing", ~is_data, Logical(y, value, at=site.at))
    if is_data.any():
        text = "abs(value - y) < 1.0E-9" if call.name == "dround" else "value == y"
        found += site.only("is_data", is_data, *holds(site, site.formula(text, value=value, y=y)))
    return found


def observed_sums(draft: Draft) -> None:
    """An observed dsum fixes its last term, whose density then counts as a likelihood."""
    if "dsum" not in draft.words or "dsum" in draft.target.words:
        return
    plans: dict[int, Expression | None] = {}
    for total, loops in relations(draft.model.block.body):
        if isinstance(total, Stochastic) and total.distribution.name == "dsum":
            site, terms = Site(draft, total, loops), total.distribution.arguments
            if not site.known_share(total.target).any():
                continue
            draws = [
                drawn
                for term in terms
                for drawn, own in draft.graph.definitions.get(getattr(term, "name", ""), ())
                if isinstance(drawn, Stochastic) and (drawn.target, own) == (term, loops)
                if drawn.distribution.name in stand_ins()["densities"] and not drawn.bounds
                if id(drawn) not in plans and not site.known(term).any() and terms.count(term) == 1
            ]
            if not draws or not site.known(total.target).all() or any(map(axes, terms)):
                site.refuse(
                    "dsum is translated only for data, with a plain draw in its loop as a term."
                )
            rest: Expression = total.target
            for term in terms:
                rest = rest if term == draws[-1].target else Binary("-", rest, term, at=site.at)
            plans |= {id(total): None, id(draws[-1]): rest}

    def fixed(site: Site) -> list[Statement] | None:
        drawn = site.statement
        if not isinstance(drawn, Stochastic):
            return None
        if drawn.distribution.name == "dsum" and id(drawn) not in plans:
            site.note("an unobserved dsum is a sum.")
            first, *others = drawn.distribution.arguments
            for term in others:
                first = Binary("+", first, term, at=site.at)
            return [Logical(drawn.target, first, at=site.at)]
        if id(drawn) not in plans or (rest := plans[id(drawn)]) is None:
            return [] if id(drawn) in plans else None
        x, law = drawn.target, LAWS[drawn.distribution.name]
        site.note(f"the observed dsum fixes {x.name}, so its density is a likelihood.")
        rest = site.named(rest, "rest")
        held: Expression = rest
        margin = 0 if law.is_whole else _LEAST_POSITIVE
        for pick, end in (
            ("max", law.lowest + margin),
            ("min", law.highest - 1e-15 * bool(margin)),
        ):
            held = Call(pick, (held, literal(end)), at=site.at) if np.isfinite(end) else held
        loglik = log_density(site, x, drawn.distribution)
        if held is not rest:
            loglik = site.formula("loglik - 1.0E10 * (x != rest)", loglik=loglik, x=x, rest=rest)
        return [Logical(x, held, at=site.at), *weighed(site, loglik)]

    apply(draft, fixed)
