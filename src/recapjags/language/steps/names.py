"""Names that the target reserves, or cannot spell."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from recapjags.language.draft import Draft
from recapjags.language.tree import Loop, Model, Node, Ref
from recapjags.language.walking import map_children, walk

_RESERVED = {
    "jags": "data for in model var",
    "bugs": "deviance for in model",
    "nimble": """
        FALSE Inf NA NULL NaN TRUE break else for function if in next repeat while
        and auto bool case catch char class const continue default delete do double enum explicit
        export extern false float friend goto inline int long namespace new not operator or
        private protected public register return short signed sizeof static struct switch template
        this throw true try typedef typename union unsigned using virtual void volatile xor
    """,
}


def legal_names(draft: Draft) -> None:
    reserved, graph = _RESERVED[draft.target.name].split(), draft.graph
    for name in sorted(graph.names):
        plain = re.sub(r"[._]+$", "", re.sub(r"([._])[._]+", r"\1", name))
        if name in reserved or (draft.target.name == "bugs" and plain != name):
            draft.renamed[name] = draft.fresh(f"{plain}_node" if plain in reserved else plain)
    nodes = graph.inputs | graph.definitions.keys()

    def renamed(node: Node, names: Mapping[str, str]) -> Any:
        if isinstance(node, Loop):
            # Only JAGS lets a counter hide a node.
            own = (
                draft.fresh(f"{node.counter}_each")
                if node.counter in nodes
                else names.get(node.counter)
            )
            inner = {**names, node.counter: own} if own else names
            body = tuple(renamed(each, inner) for each in node.body)
            return replace(
                node, counter=own or node.counter, over=renamed(node.over, names), body=body
            )
        new = map_children(node, lambda child: renamed(child, names))
        if isinstance(new, Ref):
            name = (draft.renamed if new.indices else names).get(new.name, new.name)
            return new if name == new.name else replace(new, name=name)
        return new

    counters = {node.counter for node in walk(draft.model) if isinstance(node, Loop)}
    if draft.renamed or counters & nodes:
        model = renamed(draft.model, draft.renamed)
        assert isinstance(model, Model)
        draft.inits = [{draft.renamed.get(k, k): v for k, v in x.items()} for x in draft.inits]
        draft.become(model, {draft.renamed.get(k, k): v for k, v in draft.data.items()})
    title = draft.target.syntax.title
    draft.notes += [
        f"{old} is now {new}, as {title} does not allow that name."
        for old, new in draft.renamed.items()
    ]
