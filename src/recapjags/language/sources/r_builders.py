"""The few functions of R with which data are written down. None is R's own code, or runs any."""

from collections.abc import Callable
from typing import Any

import numpy as np

from recapjags import limits
from recapjags.arrays import Array

_MOST_AXES = 20
_ENDS = ("from", "to")


def _flat(values: Any) -> Array:
    return np.ravel(np.asarray(values, float), "F")


def sized(count: Any) -> int:
    if not 0 <= float(count) <= limits.ELEMENTS:
        raise ValueError(f"it has more than {limits.ELEMENTS:,} elements")
    return int(count)


def _one(value: Any) -> float:
    return float(np.asarray(value, float).item())


def _c(*parts: Any, **named: Any) -> Any:
    if parts and all(isinstance(part, str) for part in parts):
        return parts
    parts = (*parts, *named.values())
    sized(sum(map(np.size, parts)))
    return np.concatenate([np.zeros(0), *map(_flat, parts)])


def _shape(dim: Any) -> tuple[int, ...]:
    sizes = _flat(dim)
    if len(sizes) > _MOST_AXES or (sizes != np.rint(sizes)).any():
        raise ValueError("its dimensions are not a few whole numbers")
    sized(np.prod(np.maximum(sizes, 1)))
    return tuple(map(sized, sizes))


def _structure(*given: Any, **attributes: Any) -> Any:
    values = given[0] if given else attributes[".Data"]
    dim = given[1] if len(given) > 1 else attributes.get(".Dim", attributes.get("dim"))
    if dim is None:
        return values
    if np.prod(shape := _shape(dim)) != np.size(values):
        sizes = " by ".join(map(str, shape))
        raise ValueError(f"it has {np.size(values):,} values, and its dimensions are {sizes}")
    return _flat(values).reshape(shape, order="F")


def _array(data: Any = np.nan, dim: Any = None, dimnames: Any = None) -> Array:
    shape = _shape(np.size(data) if dim is None else dim)
    return np.resize(_flat(data), shape[::-1]).T


def _matrix(
    data: Any = np.nan, nrow: Any = None, ncol: Any = None, byrow: Any = 0, dimnames: Any = None
) -> Array:
    size = np.size(data)
    rows = np.ceil(size / _one(1 if ncol is None else ncol)) if nrow is None else _one(nrow)
    columns = np.ceil(size / max(rows, 1)) if ncol is None else _one(ncol)
    return _array(data, (columns, rows)).T if _one(byrow) else _array(data, (rows, columns))


def _rep(x: Any, times: Any = 1, each: Any = 1) -> Array:
    sized(np.size(x) * _one(each))
    values, times = np.repeat(_flat(x), sized(_one(each))), _flat(times)
    sized(times.sum() * (len(values) if len(times) == 1 else 1))
    return np.tile(values, int(times[0])) if len(times) == 1 else values.repeat(times.astype(int))


def sequence(first: Any, last: Any, by: Any = None) -> Array:
    first, last = _one(first), _one(last)
    step = (1 if last >= first else -1) if by is None else _one(by)
    return np.asarray(first + step * np.arange(sized((last - first) / step + 1 + 1e-10)))


def _bound_by_column(*parts: Any, **named: Any) -> Array:
    parts = (*parts, *named.values())
    rows = max(len(np.atleast_1d(part)) for part in parts)
    sized(sum(max(np.size(part), rows) for part in parts))
    return np.column_stack([np.full(rows, _one(p)) if np.size(p) == 1 else p for p in parts])


def _bound_by_row(*parts: Any, **named: Any) -> Array:
    return _bound_by_column(*map(np.transpose, (*parts, *named.values()))).T


def _of_all(statistic: Callable[..., Any]) -> Callable[..., Array]:
    return lambda x: np.asarray(statistic(_flat(x)))


BUILDERS: dict[str, Callable[..., Any]] = {
    "array": _array,
    "as.double": _flat,
    "as.integer": lambda x: np.trunc(_flat(x)),
    "as.numeric": _flat,
    "c": _c,
    "cbind": _bound_by_column,
    "diag": lambda x, n=None: np.diag(_diagonal(x, n)),
    "dim": lambda x: np.array(np.shape(x), float),
    "exp": lambda x: np.exp(np.asarray(x, float)),
    "length": _of_all(lambda x: float(len(x))),
    "log": lambda x: np.log(np.asarray(x, float)),
    "matrix": _matrix,
    "max": _of_all(np.max),
    "mean": _of_all(np.mean),
    "min": _of_all(np.min),
    "ncol": lambda x: np.array(float(np.shape(x)[1])),
    "nrow": lambda x: np.array(float(np.shape(x)[0])),
    "rbind": _bound_by_row,
    "rep": _rep,
    "sd": _of_all(lambda x: np.std(x, ddof=1) if len(x) > 1 else np.nan),
    "seq": lambda *ends, **by: sequence(*ends, *(by.pop(k) for k in _ENDS if k in by), **by),
    "sqrt": lambda x: np.sqrt(np.asarray(x, float)),
    "structure": _structure,
    "sum": _of_all(np.sum),
    "t": lambda x: np.atleast_2d(x) if np.ndim(x) < 2 else np.transpose(x, (1, 0)),
}


def _diagonal(x: Any, n: Any) -> Array:
    if np.ndim(x) > 1:
        return np.asarray(x)
    count = _one(n) if n is not None else _one(x) if np.size(x) == 1 else np.size(x)
    sized(count * count)
    return np.resize(np.ones(1) if n is None and np.size(x) == 1 else _flat(x), sized(count))
