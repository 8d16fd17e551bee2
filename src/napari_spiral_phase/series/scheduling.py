"""Do something for each time point: on the active dask cluster, or on threads."""

import math
import sys
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import TYPE_CHECKING, TypeAlias, TypeVar

import numpy as np
import psutil

from ..support.progress import reporting_to
from ..support.threads import thread_count
from .cache import Index
from .dask_arrays import shared

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")
#: It takes some time points, and returns something for each.
BatchWork: TypeAlias = Callable[[list[Index]], list[T]]
#: What a time point needs while it is computed and written.
_WORKING_BYTES_PER_PIXEL = 150
#: Threads wait for each other at the interpreter, so n of them need n squared times these pixels.
_PIXELS_PER_THREAD = 15_000
#: Small time points travel in batches of about this many pixels, to share the cost of a task.
_PIXELS_PER_BATCH = 1_000_000
#: An interrupt waits for a batch, and tiny frames cost nearly as much as small ones.
_LARGEST_BATCH = 16
#: A short series is still cut into this many batches, so that every worker gets some.
_FEWEST_BATCHES = 32
#: A cluster is given this many batches at once, which bounds the size of the graph.
_BATCHES_AT_ONCE = 2000


def for_each(
    work: BatchWork[T], indices: list[Index], pixels: int, *, in_order: bool = False
) -> Generator[T, None, None]:
    """Yield the results as they come. The frames have so many pixels.

    Work that needs the one before it is best done `in_order`. Close the generator to stop it.
    """
    size = max(min(_PIXELS_PER_BATCH // pixels, len(indices) // _FEWEST_BATCHES, _LARGEST_BATCH), 1)
    batches = [indices[start : start + size] for start in range(0, len(indices), size)]
    if client := _active_client():
        return _on_cluster(client, work, batches)
    return _on_threads(work, batches, 1 if in_order else _threads_for(pixels))


def _active_client() -> "Client | None":
    try:
        client: Client = sys.modules["distributed"].default_client()
    except (KeyError, ValueError):  # it was never imported, or has no client
        return None
    return client


def _threads_for(pixels: int) -> int:
    room = psutil.virtual_memory().available / 2 // (_WORKING_BYTES_PER_PIXEL * pixels)
    useful = math.isqrt(pixels // _PIXELS_PER_THREAD)
    return int(np.clip(min(room, useful), 1, thread_count()))


def _on_threads(
    work: BatchWork[T], batches: list[list[Index]], threads: int
) -> Generator[T, None, None]:
    # No more are begun than there are threads, so that an interrupt waits for only those.
    with ThreadPoolExecutor(threads) as pool:
        under_way: set[Future[list[T]]] = set()
        waiting = deque(batches)
        while waiting or under_way:
            while waiting and len(under_way) < threads:
                under_way.add(pool.submit(_call, waiting.popleft(), work))
            finished, under_way = wait(under_way, return_when=FIRST_COMPLETED)
            for future in finished:
                yield from future.result()


def _on_cluster(
    client: "Client", work: BatchWork[T], batches: list[list[Index]]
) -> Generator[T, None, None]:
    from distributed import as_completed

    # A task, not scattered data, so that the scheduler can restore it when a worker dies.
    sent = client.compute(shared(work))
    for start in range(0, len(batches), _BATCHES_AT_ONCE):
        some = batches[start : start + _BATCHES_AT_ONCE]
        futures = client.map(_call, some, function=sent, pure=False)
        try:
            for _, results in as_completed(futures, with_results=True):
                yield from results
        finally:
            client.cancel(futures)


def _call(batch: list[Index], function: BatchWork[T]) -> list[T]:
    with reporting_to(None):  # progress is counted in time points
        return function(batch)
