"""Read time points from arrays that may be lazy. One stack needs no dask, so none is imported."""

from typing import Any, cast

import numpy as np

from ..core.frames import check_same_size
from ..support.arrays import Array, LazyArray, masked_as_nan
from ..support.imports import if_imported
from .cache import Index


def read(array: LazyArray, index: Index) -> Array:
    """Return one time point of an array, in this thread even if it is a dask array."""
    part = array[index]
    return masked_as_nan(part.compute(scheduler="sync") if _is_dask(part) else part)


def read_together(array: LazyArray, indices: list[Index]) -> dict[Index, Array]:
    """Return a run of a dask array's time points in one read; of any others, none."""
    first = indices[0]
    is_run = indices == [(first[0] + k, *first[1:]) for k in range(len(indices))]
    if not _is_dask(array) or len(indices) == 1 or not is_run:
        return {}
    try:
        stacks = array[first[0] : first[0] + len(indices), *first[1:]].compute(scheduler="sync")
    except Exception:  # each is then read by itself, which finds the one that is at fault
        return {}
    return dict(zip(indices, map(masked_as_nan, stacks), strict=True))


def as_lazy(array: object, name: str) -> LazyArray:
    """Return something that `read` can take, without reading any of it."""
    if isinstance(array, list | tuple):
        check_same_size([np.shape(each) for each in array] or [()])
        array = np.array([masked_as_nan(each) for each in array])
    if not hasattr(array, "dtype"):
        raise ValueError(
            f"The {name} is a {type(array).__name__}; give an array, such as read_stack's frames."
        )
    # A task that waited on a worker for data on the cluster could wait for ever.
    futures_of = if_imported("distributed", "futures_of")
    if futures_of and _is_dask(array) and futures_of(array):
        raise ValueError("The array is persisted on the cluster; pass it as it is read from disk.")
    return cast(LazyArray, array)


def _is_dask(array: Any) -> bool:
    return isinstance(array, if_imported("dask.array", "Array") or ())
