"""Compute the time points that the slider will reach next, so that it need not wait for them."""

from typing import Any

from napari.components import ViewerModel
from napari.layers import Layer

from ....series.base import Series
from ....series.cache import CACHE_BYTES, Index
from ....series.time_points import RESULT_BYTES_PER_PIXEL
from ....support.progress import report
from ...layers.lineage import outcome_of, run_of
from ...layers.sliders import time_point
from .worker import Worker

#: At most this many, and no more than half of what the cache holds.
_MOST_AHEAD = 32


class Prefetcher:
    """Keeps one thread at work in front of the slider, in the direction in which it last moved."""

    def __init__(self) -> None:
        self._wanted: list[tuple[Series[Any], Index]] = []
        self._worker: Worker | None = None
        self._time = 0

    def look_ahead(self, viewer: ViewerModel, layer: Layer) -> None:
        """Begin on the time points after the one on show, if the layer is a series in view."""
        series = outcome_of(layer)
        if not isinstance(series, Series) or not is_in_view(viewer, layer):
            return
        index = time_point(viewer, layer, series.shape)
        shape = layer.data.shape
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
            series.shared(index)


def is_in_view(viewer: ViewerModel, layer: Layer) -> bool:
    """Return whether a map is on show that needs the same computation as the layer anyway."""
    shown = (run_of(each) for each in viewer.layers if each.visible)
    return any(run_of(layer) in [*run.ancestry()] for run in shown if run)
