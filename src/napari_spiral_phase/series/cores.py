"""Split the cores between the time points that are in progress."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ..support.imports import if_imported
from ..support.threads import limited_threads, thread_count

_running: set[int] = set()


@contextmanager
def fair_share_of_threads() -> Iterator[None]:
    """Split the cores between the time points in progress. On a cluster each gets one."""
    thread = threading.get_ident()
    if thread in _running:
        yield
        return
    _running.add(thread)
    try:
        with limited_threads(1 if _is_on_cluster() else max(thread_count() // len(_running), 1)):
            yield
    finally:
        _running.discard(thread)


def _is_on_cluster() -> bool:
    get_worker = if_imported("distributed", "get_worker")
    try:
        return get_worker is not None and get_worker() is not None
    except ValueError:  # this is not a worker's task
        return False
