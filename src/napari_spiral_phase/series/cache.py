"""Keep the latest values of a series, within a limit on memory."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, Generic, TypeAlias, TypeVar

T = TypeVar("T")
#: A position on the leading axes.
Index: TypeAlias = tuple[int, ...]

#: What one cache may hold.
CACHE_BYTES = 512 * 2**20

_transient: ContextVar[dict[tuple[object, Index], Any] | None] = ContextVar("pass", default=None)


@contextmanager
def without_keeping() -> Iterator[None]:
    """Let series share what they compute inside, and drop it afterwards, so memory stays flat."""
    token = _transient.set({})
    try:
        yield
    finally:
        _transient.reset(token)


class Cache(Generic[T]):
    """Keeps the latest values. Threads that want the same one wait for a single computation."""

    def __init__(self, bytes_each: int, *, always_keeps: bool = False) -> None:
        """One that `always_keeps` is for small values on which many time points depend."""
        self._bytes_each = bytes_each
        self._always_keeps = always_keeps
        self._capacity = max(CACHE_BYTES // max(bytes_each, 1), 2)
        self._slots: OrderedDict[Index, tuple[threading.Lock, list[T]]] = OrderedDict()
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Callable[[], "Cache[T]"], tuple[()]]:
        """Let each process fill its own."""
        return partial(Cache, self._bytes_each, always_keeps=self._always_keeps), ()

    def get(
        self,
        index: Index,
        compute: Callable[[Index], T],
        has_failed: Callable[[T], bool] = lambda _: False,
    ) -> T:
        """Return the value at `index`.

        One that `has_failed` is computed again next time, since its file may be back by then.
        """
        transient = None if self._always_keeps else _transient.get()
        with self._lock:
            lock, slot = self._slots.get(index) or (threading.Lock(), [])
            if transient is None:
                self._slots[index] = lock, slot
                self._slots.move_to_end(index)
                if len(self._slots) > self._capacity:
                    self._slots.popitem(last=False)
            elif index not in self._slots:
                slot = transient.setdefault((self, index), slot)
        with lock:
            if slot:
                return slot[0]
            value = compute(index)
            if not has_failed(value):
                slot.append(value)
            return value

    def forget(self, is_outdated: Callable[[Index, T], bool]) -> None:
        """Drop the values that are outdated."""
        with self._lock:
            for index, (_, slot) in list(self._slots.items()):
                if slot and is_outdated(index, slot[0]):
                    del self._slots[index]
