"""What only NIMBLE has: `if`, named arguments, and R's words."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from recapjags.errors import join
from recapjags.language.distributions import LAWS
from recapjags.language.draft import Draft, formula, is_blank
from recapjags.language.functions import INVERSE_LINKS
from recapjags.language.mistakes import CodeError
from recapjags.language.shapes import axes, picked
from recapjags.language.sites import Site, apply, by_statement
from recapjags.language.stand_ins import stand_ins
from recapjags.language.syntax import NIMBLE_SYNTAX
from recapjags.language.tree import (
    Binary,
    Blank,
    Branch,
    Call,
    Expression,
    Logical,
    Named,
    Number,
    Part,
    Position,
    Ref,
    Statement,
    Stochastic,
    Unary,
)
from recapjags.language.walking import names_in, substitute, walk

_TRUTHS = {"TRUE": Number(1), "FALSE": Number(0)}
_INFINITE = (Ref("Inf"), Unary("-", Ref("Inf")))


def settle_branches(draft: Draft) -> None:
    """An `if` is settled from the constants, at each turn of its loops."""
    if _TRUTHS.keys() & draft.graph.inputs:
        draft.become(substitute(draft.model, _TRUTHS))
    # The outermost go first, as an inner condition may have no value where the outer is false.
    while any(isinstance(node, Branch) for node in walk(draft.model)):
        inner = {
            each.at
            for node in walk(draft.model)
            if isinstance(node, Branch)
            for each in walk(*node.body, *node.otherwise)
        }
        apply(draft, partial(_settled, inner), (Branch,))


def _settled(inner: set[Position | None], site: Site) -> list[Statement] | None:
    branch = site.statement
    assert isinstance(branch, Branch)
    if branch.at in inner:
        return None
    truth = site.scalars(branch.condition)
    if np.isnan(truth).any():
        site.refuse("an if must be settled by the constants, and this one is not.")
    if truth.all() or not truth.any():
        site.note("only the branch that the constants choose is kept.")
    else:
        site.note("each branch is a loop, which runs once where the constants choose it.")
    return [
        *site.only("if", truth != 0, *branch.body),
        *site.only("else", truth == 0, *branch.otherwise),
    ]


def starts_as_data(draft: Draft) -> None:
    """NIMBLE takes the value of a name that is only read from the initial values."""
    first = draft.inits[0] if draft.inits else {}
    if names := sorted((draft.graph.inputs - draft.data.keys()) & first.keys()):
        draft.become(draft.model, draft.data | {name: first[name] for name in names})
        draft.inits = [{k: v for k, v in each.items() if k not in names} for each in draft.inits]
        draft.notes.append(f"{join(names)} came with the initial values, and are data here.")


@by_statement()
def plain_arguments(site: Site) -> Iterable[Statement] | None:
    """Those of BUGS, in its order."""
    drawn = site.statement
    if not isinstance(drawn, Stochastic):
        return None
    call, bounds = drawn.distribution, [_with_open_ends(bound) for bound in drawn.bounds]
    if call.name == "dhalfflat":
        call, bounds = Call("dflat", (), at=call.at), [Call("T", (Number(0), Blank())), *bounds]
    elif call.name == "car.normal":
        return _car(site, drawn)
    elif call.name in stand_ins()["named"]:
        call = replace(call, arguments=_in_order(site, call))
    drawn = replace(drawn, distribution=call, bounds=tuple(bounds))
    if drawn.link is None:
        return None if drawn == site.statement else [drawn]
    if drawn.link.name not in INVERSE_LINKS:
        site.refuse(f"{drawn.link.name}() is not a link.")
    name = f"{drawn.link.name}_{drawn.target.name}"
    linked = replace(
        drawn.target, name=name if name not in site.draft.graph.names else site.draft.fresh(name)
    )
    site.note(f"the {drawn.link.name} of {drawn.target.name} has a node of its own.")
    return [
        replace(drawn, target=linked, link=None),
        Logical(drawn.target, linked, drawn.link, at=site.at),
    ]


def _with_open_ends(bound: Call) -> Call:
    ends = tuple(Blank() if end in _INFINITE else end for end in bound.arguments)
    if any(isinstance(end, Named) for end in ends):
        raise CodeError("give the ends of a bound without names.", bound.at)
    return replace(bound, arguments=ends)


def matched(site: Site, call: Call, order: list[str]) -> dict[str, Expression]:
    """As R matches them: by name, and then by position."""
    named = {each.name: each.value for each in call.arguments if isinstance(each, Named)}
    plain = [each for each in call.arguments if not isinstance(each, Named)]
    free = [name for name in order if name not in named]
    if len(plain) > len(free) or len(named) + len(plain) < len(call.arguments):
        site.refuse(f"{call.name}() has too many arguments.", call)
    return named | dict(zip(free, plain, strict=False))


def _in_order(site: Site, call: Call) -> tuple[Expression, ...]:
    forms = stand_ins()["named"][call.name]
    given = matched(site, call, forms[0].split(", "))
    for form in forms:
        if names_in(formula(f"c({form})", None, {}, NIMBLE_SYNTAX)) == given.keys():
            if form is not forms[0]:
                site.note(
                    f"{call.name}'s arguments are those of BUGS: {join(LAWS[call.name].words)}."
                )
            found = formula(f"c({form})", site.at, given, NIMBLE_SYNTAX)
            assert isinstance(found, Call)
            return found.arguments
    raise CodeError(
        f"{call.name}() is not known with the arguments {join(list(given) or ['none'])}.", call.at
    )


def _car(site: Site, drawn: Stochastic) -> list[Statement]:
    order = ["adj", "weights", "num", "tau", "c", "zero_mean"]
    given = matched(site, drawn.distribution, order)
    if "weights" not in given and "adj" in given:
        given["weights"] = site.datum(
            "weights", np.ones((1, site.draft.values.of(given["adj"]).size))
        )
    if "c" in given or not given.keys() >= set(order[:4]) or len(axes(drawn.target)) != 1:
        site.refuse("dcar_normal() is translated only with adj, num, tau, weights and zero_mean.")
    field = replace(drawn.distribution, arguments=tuple(given[name] for name in order[:4]))
    if (site.scalars(given.get("zero_mean", Number(0))) == 1).all():
        return [replace(drawn, distribution=field)]
    site.note("without zero_mean, the field is one that sums to 0, plus a flat level.")
    centred, level = site.new("centred", *axes(drawn.target)), site.new("level")
    rest = site.rewritten("field_with_level", x=drawn.target, centred=centred, level=level)
    return [replace(drawn, target=centred, distribution=field), *rest]


@by_statement(loops_too=True)
def plain_functions(site: Site) -> Iterable[Statement]:
    def plain(node: Expression) -> Expression:
        match node:
            case Call(name) if name[0] in "dp" and name[1:] in stand_ins()["as_in_r"]:
                return _as_in_bugs(site, node)
            case Binary("%%", a, b):
                floor = site.formula(stand_ins()["functions"]["floor"], a=Binary("/", a, b))
                return site.formula("a - b * floor", a=a, b=b, floor=floor)
            case Part(whole, tuple(selector)):
                return _part(site, whole, selector)
            case Part(Call(name)):
                site.refuse(f"{name}() has no translation.", node)
            case Call(name) if _is_density(name):
                site.refuse(f"{name}() has R's arguments here, and is not translated.", node)
        return node

    return site.with_expressions(plain)


def _is_density(name: str) -> bool:
    return name[0] in "dpq" and f"d{name[1:]}" in LAWS


def _as_in_bugs(site: Site, call: Call) -> Expression:
    form = stand_ins()["as_in_r"][call.name[1:]]
    takes = formula(f"c({form['takes']})", site.at, {}, NIMBLE_SYNTAX)
    assert isinstance(takes, Call)
    defaults = {each.name: each.value for each in takes.arguments if isinstance(each, Named)}
    words = [each.name for each in takes.arguments if isinstance(each, Named | Ref)]
    first, flags = ("x", ["log"]) if call.name[0] == "d" else ("q", ["lower.tail", "log.p"])
    given = defaults | matched(site, call, [first, *words, *flags])
    is_log = given.pop(flags[-1], Number(0))
    is_lower = given.pop("lower.tail", Number(1))
    if given.keys() != {first, *words} or {is_log, is_lower} - {Number(0), Number(1)}:
        site.refuse(f"{call.name}() is translated only with {join([first, *words])}.", call)
    law = site.formula(form["means"], **given)
    assert isinstance(law, Call)
    site.note(f"as a function, NIMBLE's {call.name}() has R's arguments.", is_false_friend=True)
    stem = {"d": "logdensity." if is_log == Number(1) else "d", "p": "p"}[call.name[0]]
    found: Expression = Call(stem + law.name[1:], (given[first], *law.arguments), at=call.at)
    found = found if is_lower == Number(1) else site.formula("1 - p", p=found)
    return site.formula("log(p)", p=found) if stem == "p" and is_log == Number(1) else found


def _part(site: Site, whole: Expression, selector: tuple[Expression, ...]) -> Expression:
    """NIMBLE's products are matrices, even where they have one row or column."""
    own, wanted = axes(whole), list(selector)
    while len(wanted) > len(own) and Number(1) in wanted:
        wanted.remove(Number(1))
    if len(wanted) != len(own):
        site.refuse("give this value a node of its own, and take the part of that.")
    if all(is_blank(each) or each == axis for each, axis in zip(wanted, own, strict=True)):
        return whole
    spans = [axis if axis.first == Number(1) else site.refuse("count from 1 here.") for axis in own]
    return picked(site.named(whole, "whole", *spans), *wanted)
