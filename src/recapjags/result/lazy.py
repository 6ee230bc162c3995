"""An array that xarray computes when its values are first read."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
import xarray
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing

from recapjags.arrays import Array
from recapjags.errors import RecapjagsError


def deferred(name: str, compute: Callable[[], Array], sizes: dict[str, int], dtype: type) -> Any:
    """An xarray variable. `name` is for the message if `compute` fails."""
    source: Any = _Source(name, compute, tuple(sizes.values()), dtype)
    variable = xarray.Variable(tuple(sizes), indexing.LazilyIndexedArray(source))
    # Opened as if it were a file, it is kept once read, and can be changed in memory.
    return xarray.open_dataset(source, engine=_Backend, variable=variable)["values"].variable


class _Backend(BackendEntrypoint):
    def open_dataset(
        self, filename_or_obj: Any, *, drop_variables: Any = None, variable: Any = None
    ) -> xarray.Dataset:
        return xarray.Dataset({"values": variable})


class _Source(BackendArray):
    def __init__(
        self, name: str, compute: Callable[[], Array], shape: tuple[int, ...], dtype: type
    ) -> None:
        self.name, self.compute, self.shape, self.dtype = name, compute, shape, np.dtype(dtype)
        self.values: Array | None = None

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> Array:
        if self.values is None:
            try:
                self.values = self.compute()
            except Exception as error:
                raise RecapjagsError(
                    f"{self.name} could not be computed ({error!r}). The posterior is unaffected."
                ) from error
        return np.array(self.values[key])

    def __deepcopy__(self, memo: object) -> Self:
        # ArviZ copies what it compares, and each copy would do the work again.
        return self
