"""Turn a function of the time point into dask arrays that call it once."""

import copy
import uuid
from collections.abc import Callable
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
from dask.delayed import Delayed, delayed
from numpy.typing import DTypeLike

from ..support.arrays import Array
from .cache import Index


class Tasks:
    """One dask task for each time point, from which any number of arrays can be picked."""

    def __init__(
        self,
        compute: Callable[[Index], Any],
        complete: Callable[[Any], object],
        shape: tuple[int, ...],
    ) -> None:
        """Deferred attributes are picked from a second task, which has run `complete`."""
        self._token = uuid.uuid4().hex
        meta = np.empty((0,) * len(shape), object)
        self._tasks = da.map_blocks(
            _compute_block,
            shared(compute),
            chunks=tuple((1,) * side for side in shape),
            meta=meta,
            name=f"time-point-{self._token}",
        )
        self._completed = self._tasks.map_blocks(
            _complete_block, shared(complete), meta=meta, name=f"completed-{self._token}"
        )

    def pick(
        self, name: str, shape: tuple[int, ...], dtype: DTypeLike, *, is_deferred: bool
    ) -> da.Array:
        """Return an attribute of each time point's value, NaN or False where that is None."""
        leading = self._tasks.ndim
        picked: da.Array = (self._completed if is_deferred else self._tasks).map_blocks(
            partial(_pick, name, shape, np.dtype(dtype)),
            new_axis=list(range(leading, leading + len(shape))) or None,
            chunks=(*self._tasks.chunks, *((side,) for side in shape)),
            meta=np.empty((0,) * (leading + len(shape)), dtype),
            name=f"{name}-{self._token}",
        )
        return picked


def shared(value: object) -> Delayed:
    """Return a value as one node of a graph, so that a cluster gets it once, not once a task."""
    name = f"shared-{uuid.uuid4().hex}"
    node: Delayed = delayed(_Opaque(value), name=name, traverse=False).value
    return node


class _Opaque:
    """Hides a value from dask, which would take a callable or a dataclass apart."""

    def __init__(self, value: object) -> None:
        self.value = value


def _pick(name: str, shape: tuple[int, ...], dtype: np.dtype[np.generic], block: Array) -> Array:
    value = getattr(block.item(), name)
    if isinstance(value, np.ndarray) and value.dtype == dtype:
        view = value.reshape(block.shape + shape)  # dask copies what it hands out
        view.flags.writeable = False
        return view
    picked = np.empty(block.shape + shape, dtype)
    if dtype.hasobject:
        picked.fill(copy.copy(value))
    elif value is None:
        picked[...] = False if dtype.kind == "b" else np.nan
    else:
        picked[...] = value
    return picked


def _compute_block(compute: Callable[[Index], object], block_id: Index = ()) -> Array:
    block = np.empty((1,) * len(block_id), object)
    block.fill(compute(block_id))
    return block


def _complete_block(block: Array, complete: Callable[[Any], object]) -> Array:
    completed = np.empty_like(block)
    completed.fill(complete(block.item()))
    return completed
