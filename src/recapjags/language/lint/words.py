"""Functions and distributions that the dialect lacks, and names that have no value."""

import re
from collections.abc import Iterator

from recapjags.errors import join, suggest
from recapjags.language.dialects import DIALECTS, Dialect
from recapjags.language.distributions import LAWS
from recapjags.language.draft import Draft
from recapjags.language.functions import ELEMENTWISE, INVERSE_LINKS
from recapjags.language.lint.problem import Problem
from recapjags.language.stand_ins import stand_ins
from recapjags.language.tree import Call, Loop, Model, Node, Ref, Stochastic
from recapjags.language.walking import children, relations, walk

_NOT_TRANSLATED = {
    "cut$": "cut() stops data from telling on a node, which only BUGS can do.",
    r"car\.|mv\.car|spatial\.|dpois\.conv|pois\.conv|dcar_": (
        "{}() is a spatial model of GeoBUGS or NIMBLE's. Only car.normal is translated."
    ),
    r"(D|F|ode|ode\.\w+|integral|solution)$": (
        "{}() is part of BUGS's differential equations and functionals, which are not translated."
    ),
    r"(cumulative|density|deviance|eigen\.vals|(replicate|post|prior|p)\.[\w.]+)$": (
        "{}() is OpenBUGS's own, and is not translated."
    ),
    r"(dscaled\.\w+|dordered\.\w+|dmstate|dbetabin|mexp)$": (
        "{}() needs a module of JAGS that is not loaded, and is not translated."
    ),
}


def own_words(dialect: Dialect) -> set[str]:
    found = {*dialect.words, *dialect.usual, *dialect.syntax.bounds}
    if dialect.name == "nimble":
        found |= {stem + name for name in stand_ins()["as_in_r"] for stem in "dp"}
        found |= {*stand_ins()["functions"], "car.normal"} - {"gammap"}
    return found | {"jags": {"dnormmix"}, "bugs": {"gammap"}}.get(dialect.name, set())


def foreign_words(model: Model, dialect: Dialect, is_kept: bool) -> Iterator[Problem]:
    """`is_kept` is for a model that stays in its dialect, and so needs nothing translated."""
    known = own_words(dialect) - {"cut"}
    links = {
        id(r.link) for r, _ in relations(model.parts) if r.link and r.link.name in INVERSE_LINKS
    }
    for node in walk(model):
        if not isinstance(node, Call) or node.name in known or id(node) in links:
            continue
        reasons = (text for words, text in _NOT_TRANSLATED.items() if re.match(words, node.name))
        reason = next(reasons, "")
        homes = [each for each in DIALECTS.values() if node.name in own_words(each)]
        if reason or dialect.name == "nimble":
            reason = reason or (
                "{}() is not one of NIMBLE's that has a translation. Is it a nimbleFunction "
                "of your own?"
            )
            yield from () if is_kept else (Problem.at(node, reason.format(node.name)),)
        elif homes:
            yield Problem.at(
                node,
                f"{dialect.syntax.title} has no {node.name}(). It is {homes[0].syntax.title}'s: "
                f"if that is the model's dialect, give --from {homes[0].name}.",
            )
        else:
            yield Problem.at(node, f"there is no {node.name}().{suggest(node.name, known)}")


def misused_words(draft: Draft) -> Iterator[Problem]:
    drawn = set()
    for relation, _ in relations(draft.model.parts):
        if relation.link and (relation.link.name not in INVERSE_LINKS or relation.link.arguments):
            yield Problem.at(relation, f"only {join(INVERSE_LINKS)} may stand on the left.")
        if isinstance(relation, Stochastic):
            drawn.add(id(call := relation.distribution))
            if not call.name.startswith(("d", "car")) or call.name == "dim":
                yield Problem.at(
                    call, f"{call.name}() is not a distribution. Write <- for a formula."
                )
            elif call.name in LAWS and len(words := LAWS[call.name].words) != len(call.arguments):
                wanted = f"{len(words)} argument(s), {join(words)}," if words else "no arguments,"
                yield Problem.at(call, f"{call.name} takes {wanted} and has {len(call.arguments)}.")
    for node in walk(draft.model):
        if not isinstance(node, Call) or id(node) in drawn or not node.arguments:
            continue
        count = len(node.arguments)
        if node.name in LAWS and (
            draft.source.name == "bugs" or count != len(LAWS[node.name].words) + 1
        ):
            yield Problem.at(node, f"{node.name} is a distribution. Write ~ to draw from it.")
        elif node.name in ELEMENTWISE and count != (wanted_count := _COUNTS.get(node.name, 1)):
            yield Problem.at(
                node, f"{node.name}() takes {wanted_count} argument(s), and has {count}."
            )


_COUNTS = {"equals": 2, "ifelse": 3, "pow": 2}


def missing_names(draft: Draft) -> Iterator[Problem]:
    missing = draft.graph.inputs - draft.data.keys()
    near = (draft.data.keys() | draft.graph.definitions.keys()) - missing
    for node in _outside_their_loops(draft.model, frozenset()):
        if node.name in missing:
            missing.remove(node.name)
            # With no data at all, a likeness to some node is mere chance.
            hint = " Give the data with --data." if draft.lacks_data else suggest(node.name, near)
            if any(node.name in each for each in draft.inits):
                hint = " It is among the initial values: it lacks a prior, or belongs in the data."
            yield Problem.at(
                node,
                f"{node.name} has no value: it is not in the data, and no line defines it.{hint}",
            )


def _outside_their_loops(node: Node, counters: frozenset[str]) -> Iterator[Ref]:
    if isinstance(node, Ref) and node.name not in counters:
        yield node
    for child in children(node):
        is_body = isinstance(node, Loop) and child is not node.over
        yield from _outside_their_loops(
            child, counters | {getattr(node, "counter", "")} if is_body else counters
        )
