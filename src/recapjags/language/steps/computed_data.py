"""Data that the model computes, which BUGS allows anywhere and JAGS only in a data block."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from recapjags.errors import join
from recapjags.language.draft import Draft, change
from recapjags.language.elements import (
    cycles_in,
    is_computed_and_drawn,
    places_of,
    read_by,
    times_defined,
)
from recapjags.language.evaluation import Values
from recapjags.language.graph import Graph
from recapjags.language.mistakes import CodeError
from recapjags.language.printer import outline
from recapjags.language.sites import Site, apply
from recapjags.language.tree import (
    Block,
    Body,
    Change,
    Comment,
    Declaration,
    Gap,
    Logical,
    Loop,
    Model,
    Node,
    Ref,
    Relation,
    Statement,
    Stochastic,
)
from recapjags.language.walking import Loops, map_children, names_in, relations


def computed_to_data_block(draft: Draft) -> None:
    """`z <- sqrt(y)` beside `z ~ ...` moves, with whatever it needs."""
    graph = draft.graph
    names = {name for name in graph.logical if is_computed_and_drawn(draft.values, name)}
    moved: set[int] = set()
    waiting = [r for name in sorted(names) for r in _computing(draft, name, is_root=True)]
    while waiting:
        relation, loops = waiting.pop()
        if id(relation) not in moved:
            moved.add(id(relation))
            read = {ref.name for ref in read_by(relation, loops)} | names_in(
                *(x.over for x in loops)
            )
            waiting += [r for name in sorted(read & graph.logical) for r in _computing(draft, name)]
    if not moved:
        return
    body = draft.model.block.body
    said = f"a data block computes what is then observed: {join(sorted(names))}."
    at = next(r.at for r, _ in relations(body) if id(r) in moved)
    block = Block("data", (change(said, at), *_kept(body, moved, True)))
    with_data_block(draft, draft.model.with_body(_kept(body, moved, False)), block)


def with_data_block(draft: Draft, model: Model, block: Block) -> None:
    parts = list(model.parts)
    blocks = [k for k, part in enumerate(parts) if isinstance(part, Block)]
    if len(blocks) > 1:
        first = parts[blocks[0]]
        assert isinstance(first, Block)
        parts[blocks[0]] = replace(first, body=first.body + block.body)
    else:
        parts.insert(blocks[0], block)
    draft.become(Model(tuple(parts)))


def _computing(draft: Draft, name: str, is_root: bool = False) -> Iterator[tuple[Relation, Loops]]:
    """The statements that give this name constant values."""
    for relation, loops in draft.graph.definitions[name]:
        if isinstance(relation, Logical):
            site = Site(draft, relation, loops)
            if draft.lacks_data or site.known(relation.target).all():
                yield relation, loops
            elif is_root:
                is_drawn = times_defined(draft.values, name, Stochastic) > 0
                if any(
                    is_drawn[at].any() for _, at in places_of(draft.values, relation.target, loops)
                ):
                    site.refuse(
                        f"{name} is defined twice, by <- and by ~. BUGS allows that only where it "
                        "is computed from data with no missing values."
                    )


def _kept(body: Body, moved: set[int], is_moved: bool) -> Body:
    """A comment stays with the statement that follows it."""
    found: list[Statement] = []
    comments: list[Statement] = []
    for statement in body:
        if isinstance(statement, Comment | Gap):
            comments.append(statement)
            continue
        own = [id(relation) in moved for relation, _ in relations((statement,))]
        is_all_moved = bool(own) and all(own)
        found += comments if is_moved == is_all_moved else ()
        comments = []
        if is_moved in own or not (own or is_moved):
            if isinstance(statement, Loop):
                remark = statement.remark if is_moved == is_all_moved else None
                statement = replace(
                    statement, body=_kept(statement.body, moved, is_moved), remark=remark
                )
            found.append(statement)
    return tuple(found if is_moved else found + comments)


def cycles_through_data(draft: Draft) -> None:
    """BUGS lets a datum's distribution read the datum, as when a total is the sum of its counts."""
    if draft.lacks_data:
        return
    reads: set[int] = set()
    for cycles in cycles_in(draft.values):
        for relation, loops, ref, _ in cycles.reads():
            if ref.name in draft.graph.stochastic and Site(draft, relation, loops).known(ref).all():
                reads.add(id(ref))
    copies: dict[str, str] = {}

    def from_copy(site: Site) -> list[Statement] | None:
        def copied(node: Node) -> Node:
            new = map_children(node, copied)
            if id(node) not in reads or not isinstance(new, Ref):
                return new
            if new.name not in copies:
                copies[new.name] = draft.add_data(
                    f"{new.name}_given", draft.values.partial(new.name)
                )
            site.note(
                f"{copies[new.name]} is a copy of the data {new.name}, which would be a cycle."
            )
            return replace(new, name=copies[new.name])

        found = copied(site.statement)
        assert isinstance(found, Statement)
        return [found]

    if reads:
        apply(draft, from_copy)


def evaluate_data_block(draft: Draft) -> None:
    """JAGS keeps its block, unless that shares an array with the data or with the model's."""
    blocks = [p for p in draft.model.parts if isinstance(p, Block) and p.keyword == "data"]
    own = [relation for block in blocks for relation, _ in relations(block.body)]
    names = list(dict.fromkeys(relation.target.name for relation in own))
    if not blocks or (draft.target.name == "jags" and _suits_jags(draft, blocks, names)):
        return
    for relation in own:
        if isinstance(relation, Stochastic):
            raise CodeError(
                "a data block that draws random numbers has no translation.", relation.at
            )
    alone = Graph(
        Model((*(p for p in draft.model.parts if isinstance(p, Declaration)), *blocks)), draft.data
    )
    values, computed = Values(alone), {}
    for relation, loops in relations(tuple(blocks)):
        name = relation.target.name
        if not Site(draft, relation, loops).known(relation.target).all():
            raise CodeError(f"{name} cannot be worked out from the data here.", relation.at)
        if name not in computed:
            found = values.partial(name)
            computed[name] = np.full(_full_shape(draft, name, found.shape), np.nan)
            computed[name][tuple(map(slice, found.shape))] = found
    parts: list[Statement] = []
    for part in draft.model.parts:
        if isinstance(part, Block) and part.keyword == "data":
            parts += (each for each in part.body if isinstance(each, Change))
            parts.append(
                change(
                    "these lines were worked out, and the results are data.", part.at or own[0].at
                )
            )
            lines = outline(tuple(each for each in part.body if not isinstance(each, Change)))
            parts += (Comment(f"   {'  ' * line.depth}{line.text}".rstrip()) for line in lines)
        else:
            parts.append(part)
    draft.become(Model(tuple(parts)), draft.data | computed)


def _full_shape(draft: Draft, name: str, own: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(map(max, own, draft.values.shape(name)))


def _suits_jags(draft: Draft, blocks: list[Block], names: list[str]) -> bool:
    if draft.source.name == "jags" or draft.lacks_data:
        return True
    alone = Values(Graph(Model(tuple(blocks)), draft.data))
    return all(
        name not in draft.data and alone.shape(name) == draft.values.shape(name) for name in names
    )
