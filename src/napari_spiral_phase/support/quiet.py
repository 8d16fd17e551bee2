"""Silence a library's warnings on one thread, and leave those of the other threads alone."""

import re
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import cast

#: Held round calls in which a library itself swaps the filters, so that no two of them overlap:
#: astropy for a compressed image, and dask as it builds a graph. Never compute a graph under it.
FILTERS_LOCK = threading.RLock()

_ANYTHING = re.compile("")
_NOTHING = re.compile("(?!)")


class _ThreadPattern(threading.local):
    """Stands for a filter's pattern, with a `match` of its own on each thread."""

    match: Callable[[str], object] = _NOTHING.match


_PATTERN = _ThreadPattern()
_FILTER = ("ignore", _PATTERN, Warning, None, 0)


@contextmanager
def without_warnings() -> Iterator[None]:
    """Ignore this thread's warnings.

    `warnings.catch_warnings` swaps the filters of the whole process, and two threads that overlap
    put back the wrong ones. This adds a filter that no other thread matches, and takes it out.
    """
    filters = cast(list[object], warnings.filters)
    earlier = _PATTERN.match
    _PATTERN.match = _ANYTHING.match
    filters.insert(0, _FILTER)
    try:
        yield
    finally:
        _PATTERN.match = earlier
        with suppress(ValueError):  # the program may have reset its filters meanwhile
            filters.remove(_FILTER)
