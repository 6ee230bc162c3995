"""Declarations, and data that are not quite in the form that the model uses."""

from recapjags.arrays import Nodes
from recapjags.language.draft import Draft, change
from recapjags.language.evaluation import Values
from recapjags.language.graph import Graph
from recapjags.language.mistakes import CodeError
from recapjags.language.tree import Comment, Declaration, Model, Named, Ref, Statement
from recapjags.language.turns import NotKnownError
from recapjags.language.walking import walk

_NOTHING = Model(())


def settle_declarations(draft: Draft) -> None:
    """Classic BUGS's constants become data, and its names of files go."""
    parts: list[Statement] = []
    data = dict(draft.data)
    for part in draft.model.parts:
        if not isinstance(part, Declaration) or part.keyword == "var":
            parts.append(part)
            continue
        for item in part.items if part.keyword == "const" else ():
            assert isinstance(item, Named)
            try:
                data[item.name] = Values(Graph(_NOTHING, data)).of(item.value)
            except NotKnownError:
                raise CodeError(f"the constant {item.name} is not a number.", item.at) from None
        is_const = part.keyword == "const"
        said = (
            "the constants are now data."
            if is_const
            else f"'{part.keyword}' is no longer declared."
        )
        parts += [Comment(part.remark)] if part.remark else []
        parts.append(change(said, part.at))
    if tuple(parts) != draft.model.parts:
        draft.become(Model(tuple(parts)), data)


def drop_var(draft: Draft) -> None:
    parts = draft.model.parts
    if any(isinstance(part, Declaration) for part in parts):
        kept = (Comment(p.remark or "") if isinstance(p, Declaration) else p for p in parts)
        draft.become(Model(tuple(part for part in kept if part != Comment(""))))
        draft.notes.append("The var declaration is left out, as the sizes are written in the code.")


def conform(draft: Draft) -> None:
    """R does not tell 5 from c(5), and BUGS does, so the model's own use decides."""
    ranks: dict[str, int] = {}
    for node in walk(draft.model):
        if isinstance(node, Ref):
            ranks[node.name] = max(ranks.get(node.name, 0), len(node.indices))

    def conformed(nodes: Nodes) -> Nodes:
        found = dict(nodes)
        for name, values in nodes.items():
            rank, long = ranks.get(name, 0), [size for size in values.shape if size != 1]
            if values.size == 1 or (values.ndim > rank > 0 and len(long) == rank):
                found[name] = values.reshape(long or [1] * rank)
        return found

    draft.inits = [conformed(each) for each in draft.inits]
    draft.become(draft.model, conformed(draft.data))
