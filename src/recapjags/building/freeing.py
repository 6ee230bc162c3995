"""Reads a model's parameters off one vector, `free`, on scales that have no ends.

    sd ~ dgamma(a, b)      to      sd <- exp(free[1])
                                   log_prior[1] <- a * free[1] - b * sd

`parts/coordinates.bug.j2` then defines `free`, and counts the priors by the zeros trick.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile

from recapjags.language.draft import formula
from recapjags.language.graph import Graph
from recapjags.language.parser import fragment
from recapjags.language.printer import outline
from recapjags.language.tree import (
    Body,
    Call,
    Comment,
    Expression,
    Logical,
    Loop,
    Model,
    Number,
    Range,
    Ref,
    Statement,
    Stochastic,
    literal,
)
from recapjags.language.walking import Loops, names_in, relations, rewrite_statements
from recapjags.templating import free_scales, render_template

# A coordinate that moves every later parameter costs as much as they all do.
_MOST_LEADERS = 24
_HEADING = Comment("# Sampled coordinates")
_HOW_TO_READ = Comment(
    " Each parameter is read off free[], which is sampled at the end. Its prior is written as a"
    " log density on that scale."
)


@dataclass(frozen=True)
class _Parameter:
    prior: Stochastic
    law: str
    """Its entry in `free_scales.toml`."""
    loops: tuple[tuple[str, int], ...]
    """The counter and length of each that runs over its elements."""
    absolute: Logical | None
    """For a half-normal, the statement that drops the sign."""

    @property
    def size(self) -> int:
        return math.prod(length for _, length in self.loops)

    def place(self, before: int) -> Expression:
        """In `free`, after so many others."""
        match self.loops:
            case [(only, _)]:
                return formula(f"{before} + {only}", None, {})
            case [(outer, _), (inner, length)]:
                return formula(f"{before} + {length} * ({outer} - 1) + {inner}", None, {})
        return literal(before + 1)


@dataclass(frozen=True, eq=False)
class Freed:
    graph: Graph
    """As it was rendered, before it is repeated over groups."""
    names: Sequence[set[str]]
    """Of the nodes to free, if they are unknown and continuous. Earlier sets cost more to move."""
    lengths: Mapping[str, int]
    """Of the loops over elements, by the name of their end. Groups that are not here each have
    a `free` of their own."""
    is_for_jags: bool

    @cached_property
    def _parameters(self) -> list[_Parameter]:
        """In the template's order, in which the ridge bends with the first, but vectors last."""
        priors = [
            (relation, loops)
            for relation, loops in relations(self.graph.model.parts)
            if isinstance(relation, Stochastic) and relation.distribution.name in free_scales()
        ]
        by_set = (
            [self._parameter(*each) for each in priors if each[0].target.name in names]
            for names in self.names
        )
        return [each for found in by_set for each in sorted(found, key=lambda p: bool(p.loops))]

    def _parameter(self, prior: Stochastic, loops: Loops) -> _Parameter:
        graph, law, absolute = self.graph, prior.distribution.name, None
        readers = (graph.definitions[child] for child in graph.children.get(prior.target.name, ()))
        match [reader for each in readers for reader, _ in each]:
            case [Logical(_, Call("abs", (Ref(),))) as only] if law == "dnorm":
                law, absolute = "half_normal", only
        precision = names_in(prior.distribution.arguments[-1])
        if law == "dnorm" and (precision | graph.ancestors(precision)) & graph.stochastic:
            law = "random_effect"
        found = []
        for loop in loops:
            match loop.over:
                case Range(_, Number(last)) if last > 1:
                    found.append((loop.counter, int(last)))
                case Range(_, Ref(end)) if end in self.lengths:
                    found.append((loop.counter, self.lengths[end]))
        return _Parameter(prior, law, tuple(found), absolute)

    @property
    def count(self) -> int:
        return sum(each.size for each in self._parameters)

    @property
    def leaders(self) -> int:
        """How many coordinates move the parameters after their own."""
        singles = len([*takewhile(lambda each: not each.loops, self._parameters)])
        return self.count if self.count <= _MOST_LEADERS else min(max(singles, 2), _MOST_LEADERS)

    @cached_property
    def model(self) -> Model:
        def read_off(parameter: _Parameter, place: Expression) -> Iterator[Statement]:
            entry, words = free_scales()[parameter.law], _words(parameter, place)
            yield from fragment(entry.get("before", ""), **words)
            (value,) = fragment(entry["value"], **words)
            yield replace(value, remark=_described(parameter))
            yield from fragment(f"log_prior[place] <- {entry['log_prior']}", **words)

        model = self._rewritten(read_off, drops_signs=True)
        body = list(model.block.body)
        (groups, *_) = (each for each in body if isinstance(each, Loop))
        text = render_template(
            "parts/coordinates.bug.j2",
            count=self.count,
            leaders=self.leaders,
            is_for_jags=self.is_for_jags,
        )
        body.insert(body.index(groups), _HOW_TO_READ)
        return model.with_body((*body, _HEADING, replace(groups, body=fragment(text))))

    @cached_property
    def inverse(self) -> Model:
        """The model as it was, which also works out `free` from the parameters."""

        def work_out(parameter: _Parameter, place: Expression) -> Iterator[Statement]:
            entry, words = free_scales()[parameter.law], _words(parameter, place)
            yield parameter.prior
            yield from fragment(f"{entry.get('before', '')}\nfree <- {entry['inverse']}", **words)

        return self._rewritten(work_out, drops_signs=False)

    def _rewritten(
        self, change: Callable[[_Parameter, Expression], Iterator[Statement]], drops_signs: bool
    ) -> Model:
        new: dict[int, Body] = {}
        before = 0
        for each in self._parameters:
            new[id(each.prior)] = tuple(change(each, each.place(before)))
            new |= {id(each.absolute): ()} if each.absolute and drops_signs else {}
            before += each.size
        return rewrite_statements(self.graph.model, lambda each, _: new.get(id(each)))


def _words(parameter: _Parameter, place: Expression) -> dict[str, Expression]:
    x, arguments = (
        (parameter.absolute or parameter.prior).target,
        parameter.prior.distribution.arguments,
    )
    own = {part: Ref(f"{x.name}_{part}") for part in ("unit", "information")}
    return (
        own
        | dict(zip("ab", arguments, strict=False))
        | {"x": x, "place": place, "free": Ref("free", (place,))}
    )


def _described(parameter: _Parameter) -> str:
    """As a BUGS distribution where it is one, and in the template's own words."""
    if parameter.law in ("half_normal", "dlogitbeta"):
        return (parameter.absolute or parameter.prior).remark or ""
    (line,) = outline((replace(parameter.prior, remark=None),))
    remark = f";{parameter.prior.remark}" if parameter.prior.remark else ""
    return f" {line.text}{remark}"
