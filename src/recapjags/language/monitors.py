"""Which nodes of a user's model are recorded."""

import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from recapjags import limits
from recapjags.errors import InputError, suggest
from recapjags.language.elements import times_defined
from recapjags.language.evaluation import Values
from recapjags.language.turns import NotKnownError

_MOST, _MOST_WITH_DATA = 50, 20
_MONITOR = re.compile(r"([A-Za-z][\w.]*)(?:\[(\d{1,9}(?:,\d{1,9})*)\])?")


def chosen(values: Values, wanted: str | Iterable[str] | None) -> list[str]:
    """Names and single elements, as in `a,y[1,2]`. By default, the top-level parameters."""
    graph = values.graph
    text = wanted if isinstance(wanted, str) else ",".join(wanted or ())
    found = [each for each in re.split(r",(?![^\[]*\])", "".join(text.split())) if each]
    if not found:
        # A long array holds missing data, or each individual's effect, and not parameters.
        own = [
            name
            for name in graph.top_level
            if _elements(values, name) <= (_MOST_WITH_DATA if name in graph.data else _MOST)
        ]
        found = own or graph.top_level or [n for n in graph.definitions if n in graph.logical]
    if not found:
        raise InputError("The model has no unknown to monitor: all of its nodes are data.")
    count = sum(_elements(values, each) for each in found)
    if count > limits.MONITORED:
        raise InputError(
            f"There are {count:,} elements to monitor, and the limit is {limits.MONITORED:,}. "
            "Name fewer with --monitor."
        )
    return [each for each in dict.fromkeys(found) if name_of(each) not in set(found) - {each}]


def name_of(monitor: str) -> str:
    return monitor.partition("[")[0]


def under(monitor: str, names: dict[str, str]) -> str:
    """With its name changed, if that is among these."""
    name = name_of(monitor)
    return names.get(name, name) + monitor.removeprefix(name)


def _elements(values: Values, monitor: str) -> int:
    if not (match := _MONITOR.fullmatch(monitor)):
        raise InputError(f"Cannot monitor {monitor!r}. Give a name, or an element such as y[1,2].")
    name, nodes = match[1], values.graph.definitions
    if name not in nodes:
        raise InputError(f"Cannot monitor {name}: no line defines it.{suggest(name, nodes)}")
    with suppress(NotKnownError):
        is_defined = times_defined(values, name).reshape(shape := values.shape(name)) > 0
        if not match[2]:
            return int(is_defined.sum())
        position = tuple(int(each) - 1 for each in match[2].split(","))
        fits = len(position) == len(shape) and min(position) >= 0 and np.less(position, shape).all()
        if not fits or not is_defined[position]:
            raise InputError(f"Cannot monitor {monitor}: the model does not define that element.")
    return 1
