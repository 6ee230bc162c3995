"""The initial values of each chain, before a translation's steps and after them."""

from contextlib import suppress

import numpy as np

from recapjags.arrays import Array, Nodes
from recapjags.errors import join
from recapjags.language.draft import Draft
from recapjags.language.elements import unknown_elements
from recapjags.language.evaluation import Values
from recapjags.language.search import mended, moved
from recapjags.language.starts import initial_values
from recapjags.language.tree import Stochastic
from recapjags.language.turns import NotKnownError
from recapjags.language.typical import Typical
from recapjags.language.understanding import Understood

_STARTED_WELL = ("dnorm", "dmnorm", "dt", "dlogis", "ddexp")


def mend_starts(found: Understood) -> None:
    """BUGS and NIMBLE will start where the data are impossible, and JAGS will not."""
    for number, given in enumerate(found.draft.inits if found.starts else ()):
        if found.starts[number].faults:
            found.starts[number], names = mended(found.starts[number], given, found.is_lenient)
            found.draft.notes += (
                [
                    f"In set {number + 1}, the initial values of {join(names)} made the data "
                    "impossible, and were replaced."
                ]
                if names
                else []
            )


def start_chains(found: Understood, chains: int, rng: np.random.Generator | None) -> None:
    """Every unknown is given a value, except those that JAGS will choose well itself."""
    draft = found.draft
    if not found.starts:
        draft.inits = [
            dict((draft.inits or [{}])[c % max(len(draft.inits), 1)]) for c in range(chains)
        ]
        return
    masks = _unknown_masks(draft)
    draft.inits = []
    for number in range(chains):
        start = found.starts[number % len(found.starts)]
        start = moved(start, rng, found.is_lenient) if rng and number else start
        is_whole = draft.target.name != "jags" or start.typical.is_scattered
        wanted = (n for n in masks if n in start.values.given or is_whole or _needs_start(draft, n))
        draft.inits.append(_values_of(start.values, {name: masks[name] for name in wanted}))


def _unknown_masks(draft: Draft) -> Nodes:
    masks = {}
    for name in (name for name in draft.graph.definitions if name in draft.graph.unknowns):
        with suppress(NotKnownError):
            masks[name] = unknown_elements(draft.values, name)
    return {name: mask for name, mask in masks.items() if mask.any()}


def _values_of(values: Values, masks: Nodes) -> Nodes:
    found = {name: np.where(mask, values.partial(name), np.nan) for name, mask in masks.items()}
    finite = {name: np.where(np.isfinite(value), value, np.nan) for name, value in found.items()}
    return {name: value for name, value in finite.items() if not np.isnan(value).all()}


def _needs_start(draft: Draft, name: str) -> bool:
    graph = draft.graph
    laws = [r for r, _ in graph.definitions[name] if isinstance(r, Stochastic)]
    is_free = all(not r.bounds and r.distribution.name in _STARTED_WELL for r in laws)
    readers = (r for child in graph.children.get(name, ()) for r, _ in graph.definitions[child])
    is_held = any(
        isinstance(r, Stochastic) and r.distribution.name in ("dinterval", "dsum") for r in readers
    )
    return name in graph.top_level or is_held or (not is_free and name in graph.children)


def settle_values(draft: Draft, before: set[str]) -> None:
    """Data and initial values for just the nodes that there now are."""
    graph = draft.graph
    data = {
        name: value
        for name, value in draft.data.items()
        if name in graph.names and not (name in graph.logical and np.isnan(value).all())
    }
    draft.become(draft.model, data)
    if draft.lacks_data:
        draft.inits = [{k: v for k, v in x.items() if k in graph.stochastic} for x in draft.inits]
        return
    masks = _unknown_masks(draft)
    new = masks.keys() - before - set(draft.renamed.values())
    for number, given in enumerate(draft.inits):
        given = {k: v for k, v in given.items() if k in graph.names}
        if new:
            implied = {k: v for k, v in initial_values(draft.graph, given).items() if k in new}
            given = {k: v for k, v in (implied | given).items() if k in masks}
        own = {name: mask for name, mask in masks.items() if name in given or name in new}
        given = {k: _padded(v, masks[k].shape) for k, v in given.items() if k in masks}
        draft.inits[number] = _values_of(
            Values(draft.graph, given, Typical() if new else None), own
        )


def _padded(values: Array, shape: tuple[int, ...]) -> Array:
    """An array's declared size may have been larger than the part of it that is used."""
    found = np.full(shape, np.nan)
    shared = tuple(slice(min(pair)) for pair in zip(shape, values.shape, strict=True))
    found[shared] = values[shared]
    return found
