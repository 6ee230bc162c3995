"""Censoring: BUGS's C(, ) and I(, ), and the dinterval of JAGS and NIMBLE."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from recapjags.arrays import Array
from recapjags.language.distributions import LAWS
from recapjags.language.draft import Draft, is_blank
from recapjags.language.elements import places_of
from recapjags.language.sites import Site, apply, by_statement
from recapjags.language.support import interval_ends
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
    Unary,
)
from recapjags.language.walking import Loops, names_in, relations

_FAR = 1e30
# Below any gap between whole numbers, and above their rounding error.
_NUDGE = 1e-6


def _is_indicator(drawn: Stochastic, bound: Call) -> bool:
    """A flat prior has no area to divide by, so T is no more than C there."""
    return bound.name != "T" or drawn.distribution.name == "dflat"


@by_statement("I", "C", "dflat")
def bugs_bounds(site: Site) -> Iterable[Statement] | None:
    """They multiply the plain density by an indicator, and are ignored on data."""
    drawn = site.statement
    if not isinstance(drawn, Stochastic):
        return None
    own = [bound for bound in drawn.bounds if _is_indicator(drawn, bound)]
    if not own:
        return None
    plain = replace(drawn, bounds=tuple(bound for bound in drawn.bounds if bound not in own))
    ends = [end for end in own[0].arguments if not is_blank(end)]
    if len(own) > 1 or any(isinstance(index, Blank | Range) for index in drawn.target.indices):
        site.refuse(f"{own[0].name}(, ) is translated only once, and only on a single number.")
    parts = [*drawn.distribution.arguments, *ends]
    if site.draft.lacks_data and not names_in(*parts) & site.draft.graph.definitions.keys():
        is_unknown = is_fixed = np.ones(1, bool)
    else:
        is_unknown = ~site.known(drawn.target)
        is_fixed = np.all([np.ones_like(is_unknown), *map(site.known, parts)], axis=0)
    if not is_unknown.any() or not ends:
        site.note("BUGS ignores a bound on an observed value.")
        return [plain]
    if is_unknown.all() and is_fixed.all() and not plain.bounds:
        if own[0].name != "T":
            site.note(f"with fixed parameters, {own[0].name}(, ) is truncation.")
        return [replace(drawn, bounds=(replace(own[0], name="T"),))]
    for side, end in enumerate(own[0].arguments):
        if not is_blank(end) and (is_open := is_unknown & ~site.known(end)).any():
            _require_mutual(site, end, side, is_open)
    site.note(
        f"{own[0].name}(, ) censors here, which an observed dinterval does and T(, ) does not.",
        is_false_friend=own[0].name == "I",
    )
    return [plain, *_intervals(site, drawn, own[0], is_unknown)]


def _intervals(site: Site, drawn: Stochastic, bound: Call, is_unknown: Array) -> list[Statement]:
    lower, upper = bound.arguments
    law = LAWS.get(drawn.distribution.name)
    if law and law.is_whole and not is_blank(lower):
        # dinterval leaves out the lower end, and BUGS does not.
        lower = Binary("-", lower, Number(1 if site.span(lower).is_whole else _NUDGE))
    found = []
    for role, end, outcome in (("above", lower, 1), ("beyond", upper, 0)):
        if not is_blank(end):
            nodes = {"side": site.datum(role, outcome), "x": drawn.target, "end": end}
            found += site.code("side ~ dinterval(x, end)", **nodes)
    return site.only("is_missing", is_unknown, *found)


def _pairs(
    draft: Draft, drawn: Stochastic, loops: Loops, end: Expression
) -> list[tuple[object, object]]:
    """At each turn, the element that is bounded and the one that bounds it."""
    found: list[list[object]] = [[None] * len(draft.values.turns(loops)) for _ in range(2)]
    for column, ref in zip(found, (drawn.target, end), strict=True):
        for turns, places in places_of(draft.values, ref, loops) if isinstance(ref, Ref) else ():
            assert isinstance(ref, Ref)
            for row, place in zip(turns.rows.tolist(), places[:, 0].tolist(), strict=True):
                column[row] = ref.name, place
    return list(zip(*found, strict=True))


def _require_mutual(site: Site, end: Expression, side: int, is_open: Array) -> None:
    draft, drawn = site.draft, site.statement
    assert isinstance(drawn, Stochastic)
    returned = {
        (bounding, bounded)
        for other, loops in draft.graph.definitions.get(getattr(end, "name", ""), ())
        if isinstance(other, Stochastic)
        for bound in other.bounds
        if _is_indicator(other, bound)
        for bounded, bounding in _pairs(draft, other, loops, bound.arguments[1 - side])
    }
    own = _pairs(draft, drawn, site.loops, end)
    if any(own[row] not in returned for row in np.flatnonzero(is_open)):
        site.refuse(
            f"{drawn.target.name} has an unknown bound, which in BUGS learns nothing from it, as "
            "with cut(). No other engine can do that. Use T(, ), or bound each node by the other."
        )


@by_statement("I")
def indicators_as_truncation(site: Site) -> Iterable[Statement] | None:
    """NIMBLE reads every I(, ) as T(, ). JAGS does too, if it has no unknown parameter."""
    drawn, graph = site.statement, site.draft.graph
    if not isinstance(drawn, Stochastic) or all(bound.name != "I" for bound in drawn.bounds):
        return None
    moving = graph.unknowns | graph.logical - graph.constants
    if site.draft.source.name == "jags" and names_in(drawn.distribution) & moving:
        site.refuse(
            "JAGS allows I(, ) only where the parameters are fixed. Write T(, ) to truncate, or "
            "give --from bugs to censor."
        )
    if names_in(drawn.distribution, *drawn.bounds) & moving:
        site.note("here I(, ) truncates, whereas in BUGS it censors.", is_false_friend=True)
    return [replace(drawn, bounds=tuple(replace(bound, name="T") for bound in drawn.bounds))]


@by_statement("dflat")
def flat_bounds(site: Site) -> Iterable[Statement] | None:
    """NIMBLE cannot truncate a flat prior."""
    match drawn := site.statement:
        case Stochastic(_, Call("dflat"), (bound,)):
            site.note("the bounds of a flat prior are observed intervals.")
            everywhere = np.ones(len(site.turns), bool)
            return [replace(drawn, bounds=()), *_intervals(site, drawn, bound, everywhere)]
    return None


@by_statement("dinterval")
def named_cuts(site: Site) -> Iterable[Statement] | None:
    """NIMBLE takes no expression for a vector, and to it even -1 is one."""
    match drawn := site.statement:
        case Stochastic(_, Call("dinterval", (x, Unary() as cut)) as call):
            given = x, site.named(cut, "cut")
            return [replace(drawn, distribution=replace(call, arguments=given))]
    return None


@by_statement("T")
def truncated_uniforms(site: Site) -> Iterable[Statement] | None:
    match drawn := site.statement:
        case Stochastic(_, Call("dunif", (a, b)), (Call("T", (lower, upper)),)):
            site.note("only NIMBLE can truncate dunif, so its own ends are moved.")
            ends = (
                own if is_blank(end) else Call(pick, (own, end), at=site.at)
                for pick, own, end in (("max", a, lower), ("min", b, upper))
            )
            return [replace(drawn, distribution=Call("dunif", tuple(ends), at=site.at), bounds=())]
    return None


@by_statement("T")
def truncation_in_bugs(site: Site) -> Iterable[Statement] | None:
    match site.statement:
        case Stochastic(_, call, (Call("T") as bound,)):
            graph = site.draft.graph
            if names_in(call, bound) & (graph.unknowns | graph.logical - graph.constants):
                site.note(
                    "with an unknown parameter, OpenBUGS's T(, ) fails far in a tail.",
                    is_exact=False,
                )
    return None


def intervals_as_censoring(draft: Draft) -> None:
    """Where one statement draws just the nodes that an observed dinterval holds."""
    if "dinterval" not in draft.words or draft.lacks_data:
        return
    plans: dict[int, tuple[Array, Array] | None] = {}
    for observed, loops in relations(draft.model.block.body):
        match observed:
            case Stochastic(y, Call("dinterval", (Ref() as x, cuts))):
                draws = [r for r, own in draft.graph.definitions.get(x.name, ()) if own == loops]
                drawn = next((r for r in draws if r.target == x and id(r) not in plans), None)
                is_plain = isinstance(drawn, Stochastic) and not drawn.bounds
                is_free = y.name not in draft.graph.children
                if (
                    is_plain
                    and is_free
                    and (ends := _ends(Site(draft, observed, loops), drawn, y, cuts))
                ):
                    plans |= {id(observed): None, id(drawn): ends}

    def censored(site: Site) -> list[Statement] | None:
        if id(drawn := site.statement) not in plans:
            return None
        if (ends := plans[id(drawn)]) is None:
            return []
        assert isinstance(drawn, Stochastic)
        site.note("its observed dinterval is the bound C(, ).")
        sides = (
            Blank() if (np.abs(end) == _FAR).all() else site.constant(role, end)
            for role, end in zip(("lower", "upper"), ends, strict=True)
        )
        return [replace(drawn, bounds=(Call("C", tuple(sides), at=site.at),))]

    apply(draft, censored)


def _ends(site: Site, drawn: object, y: Ref, cuts: Expression) -> tuple[Array, Array] | None:
    assert isinstance(drawn, Stochastic)
    law, classes = LAWS.get(drawn.distribution.name), site.scalars(y)
    # OpenBUGS censors neither these, nor anything but a single number.
    if not law or not law.family or drawn.distribution.name in ("dunif", "dbern"):
        return None
    is_missing = ~site.known(drawn.target)
    if np.isnan(classes).any() or not site.known(cuts).all() or not is_missing.any():
        return None
    lower, upper = interval_ends(classes, site.draft.values, site.turns, cuts)
    if law.is_whole:
        lower, upper = np.floor(lower) + 1, np.floor(upper)
    if (site.scalars(drawn.target) <= lower - law.is_whole).any() or (
        site.scalars(drawn.target) > upper
    ).any():
        return None
    return np.where(is_missing, lower, -_FAR).clip(-_FAR), np.where(is_missing, upper, _FAR).clip(
        None, _FAR
    )
