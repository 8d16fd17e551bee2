"""Compute the time points that the slider will reach next, so that it need not wait for them."""

from ....series.demodulation import Series
from ....series.lazy import CACHE_BYTES, Index
from ....series.measuring import MeasuredSeries
from ....series.time_points import RESULT_BYTES_PER_PIXEL
from ....support.progress import report
from .worker import Worker

#: At most this many, and no more than half of what the cache holds.
_MOST_AHEAD = 32


class Prefetcher:
    """Keeps one thread at work in front of the slider, in the direction in which it last moved."""

    def __init__(self) -> None:
        self._wanted: list[tuple[Series | MeasuredSeries, Index]] = []
        self._worker: Worker | None = None
        self._time = 0

    def look_ahead(
        self, series: Series | MeasuredSeries, index: Index, shape: tuple[int, ...]
    ) -> None:
        """Begin on the time points after `index`. `shape` is that of a frame."""
        length = series.shape[0]
        room = CACHE_BYTES // (2 * RESULT_BYTES_PER_PIXEL * shape[-2] * shape[-1])
        step = -1 if 0 < (self._time - index[0]) % length < length / 2 else 1
        offsets = [*range(step, step * (min(_MOST_AHEAD, room, length - 1) + 1), step), -step]
        self._time = index[0]
        self._wanted = [(series, ((index[0] + k) % length, *index[1:])) for k in reversed(offsets)]
        if self._worker is None or not self._worker.is_alive():
            self._worker = Worker(self._work)
            self._worker.start()

    def stop(self) -> None:
        """Begin no more."""
        self._wanted = []

    def _work(self) -> None:
        while wanted := self._wanted:
            series, index = wanted.pop()
            report("Computing ahead", 0)
            series.at(index)
