"""Worker processes, for time points that are too small to gain from threads.

They are loky's, which never import the main script. So one with no `__main__` guard works, and so
does napari, also where processes cannot be forked.
"""

import io
import logging
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from typing import Any

import psutil

from ..support.threads import limited_threads
from .cache import Index

#: What a process needs before it has any work.
_BYTES_AT_REST = 200 * 2**20
#: Each process gets a copy of the work. Frames in memory that are larger stay with the threads.
_LARGEST_WORK = 256 * 2**20
#: In a worker: the work, once it has been sent.
_work: list[Callable[[list[Index]], list[Any]]] = []


class Workers:
    """A pool for `run_in_process`, which takes some seconds to start."""

    def __init__(self, pool: Executor) -> None:
        self.pool = pool
        self._first_call = pool.submit(run_in_process, [])

    def are_starting(self) -> bool:
        """Return whether they are still importing and unpickling."""
        return not self._first_call.done()

    def have_started(self) -> bool:
        """Wait for them. They fail if the work needs what only this process has, as a plugin."""
        return self._first_call.exception() is None


@contextmanager
def processes_for(work: Callable[[list[Index]], list[Any]], count: int) -> Iterator[Workers | None]:
    """Yield workers that are starting, or None if the work cannot be sent to any."""
    import loky  # slow to load

    sent = _pickled(work)
    room = psutil.virtual_memory().available // 2
    if sent is None or count * (_BYTES_AT_REST + 2 * len(sent)) > room or hasattr(sys, "frozen"):
        yield None
        return
    pool = loky.ProcessPoolExecutor(count, initializer=_prepare, initargs=(sent, os.getpid()))
    workers = None
    try:
        with suppress(OSError):  # no process may be started here
            workers = Workers(pool)
        yield workers
    finally:
        pool.shutdown(kill_workers=workers is None or workers.are_starting())


def run_in_process(batch: list[Index]) -> list[Any]:
    """Do a batch of the work that this worker was given."""
    with limited_threads(1):
        return _work[0](batch) if batch else []


class _LimitedBuffer(io.BytesIO):
    def write(self, data: Any) -> int:
        if self.tell() + memoryview(data).nbytes > _LARGEST_WORK:
            raise MemoryError
        return super().write(data)


def _pickled(work: object) -> bytes | None:
    import cloudpickle

    buffer = _LimitedBuffer()
    try:
        cloudpickle.dump(work, buffer)
    except Exception:  # each kind of array has its own way to refuse
        return None
    return buffer.getvalue()


def _prepare(sent: bytes, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent stops between batches
    # Failed time points reach the parent as results.
    logging.getLogger("napari_spiral_phase").addHandler(logging.NullHandler())
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    _work.append(pickle.loads(sent))


def _end_with(parent: int) -> None:
    """End this process when the parent has gone, whose lock on a store no longer covers it."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.05)
    os._exit(1)
