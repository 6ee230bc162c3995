"""Which nodes of a user's model are recorded."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import product

import numpy as np

from recapjags import limits
from recapjags.errors import InputError, join, suggest
from recapjags.language.elements import times_defined
from recapjags.language.evaluation import Values
from recapjags.language.turns import NotKnownError

_MOST, _MOST_WITH_DATA = 50, 20
_SUBSCRIPT = r"(?:\d{1,9}(?::\d{1,9})?)?"
_MONITOR = re.compile(rf"([A-Za-z][\w.]*)(?:\[({_SUBSCRIPT}(?:,{_SUBSCRIPT})*)\])?")
_MOST_NAMED = 8


def chosen(values: Values, wanted: str | Iterable[str] | None) -> list[str]:
    """Names and single elements, from `a, y[1:3,2]`. By default, the top-level parameters."""
    words = _words(wanted) or _top_level(values)
    sizes = {monitor: size for word in words for monitor, size in _meant(values, word).items()}
    sizes = {k: size for k, size in sizes.items() if k == name_of(k) or name_of(k) not in sizes}
    _require_few(sum(sizes.values()))
    return list(sizes)


def left_out(values: Values, wanted: str | Iterable[str] | None) -> list[str]:
    """A note of the results, such as a total N, that the default does not record."""
    graph = values.graph
    if _words(wanted) or not graph.top_level:
        return []
    results = graph.logical - graph.constants - graph.ancestors(graph.stochastic)
    names = [name for name in graph.definitions if name in results]
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED - 1 :] = ["others"]
    said = "The model also computes {}. To record more than its parameters, use --monitor."
    return [said.format(join(names))] if names else []


def _words(wanted: str | Iterable[str] | None) -> list[str]:
    """Commas or spaces part them, but not within brackets."""
    text = wanted if isinstance(wanted, str) else ",".join(wanted or ())
    text = re.sub(r"\s*\[[^\]]*", lambda inside: "".join(inside[0].split()), text)
    return [each for each in re.split(r"[,\s](?![^\[]*\])", text) if each]


def _top_level(values: Values) -> list[str]:
    graph = values.graph
    # A long array holds missing data, or each individual's effect, and not parameters.
    own = [
        name
        for name in graph.top_level
        if _meant(values, name)[name] <= (_MOST_WITH_DATA if name in graph.data else _MOST)
    ]
    found = own or graph.top_level or [n for n in graph.definitions if n in graph.logical]
    if not found:
        raise InputError("The model has no unknown to monitor: all of its nodes are data.")
    return found


def _require_few(count: int) -> None:
    if count > limits.MONITORED:
        raise InputError(
            f"There are {count:,} elements to monitor, and the limit is {limits.MONITORED:,}. "
            "Name fewer with --monitor."
        )


def name_of(monitor: str) -> str:
    return monitor.partition("[")[0]


def under(monitor: str, names: dict[str, str]) -> str:
    """With its name changed, if that is among these."""
    name = name_of(monitor)
    return names.get(name, name) + monitor.removeprefix(name)


def _meant(values: Values, word: str) -> dict[str, int]:
    """The whole node, or each of the elements that the word picks, with its size."""
    if not (match := _MONITOR.fullmatch(word)):
        raise InputError(
            f"Cannot monitor {word!r}. Give a name, or elements such as y[1,2] or y[1:3,]."
        )
    name, subscripts, nodes = match[1], (match[2] or "").split(","), values.graph.definitions
    if name not in nodes:
        hint = " Only BUGS adds that node." if name == "deviance" else suggest(name, nodes)
        raise InputError(f"Cannot monitor {name}: no line defines it.{hint}")
    is_defined = None
    with suppress(NotKnownError):
        is_defined = times_defined(values, name).reshape(values.shape(name)) > 0
    if not any(subscripts):
        return {name: 1 if is_defined is None else int(is_defined.sum())}
    if is_defined is None and not all(subscripts):
        raise InputError(f"Cannot monitor {word}: the size of {name} is not known. Give a range.")
    shape = [0] * len(subscripts) if is_defined is None else is_defined.shape
    ends = (each.split(":") if each else (1, n) for each, n in zip(subscripts, shape, strict=False))
    spans = [range(int(each[0]), int(each[-1]) + 1) for each in ends]
    fits = len(subscripts) == len(shape) and all(
        span and span[0] > 0 and (is_defined is None or span[-1] <= size)
        for span, size in zip(spans, shape, strict=True)
    )
    _require_few(math.prod(map(len, spans)) * fits)
    found = {
        f"{name}[{','.join(map(str, position))}]": 1
        for position in (product(*spans) if fits else ())
        if is_defined is None or is_defined[tuple(np.subtract(position, 1))]
    }
    if not found:
        raise InputError(f"Cannot monitor {word}: the model does not define that element.")
    return found
