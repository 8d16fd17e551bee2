"""Measure every time point of a series, with no jumps of a whole fringe between them."""

import logging
from dataclasses import dataclass
from typing import Any

import dask.array as da
import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import TAU, Array, ComplexImage, thinned
from ..core.result import Result
from ..measure.carrier import carrier_frequency
from ..measure.quantities import QUANTITIES, unit_of
from ..measure.steps import Measurement, Recipe, finish, net_field, unwrap_field
from ..measure.unwrapping import island_means, label_islands
from .demodulation import Series
from .lazy import (
    Cache,
    Index,
    Points,
    as_lazy,
    fair_share_of_threads,
    index_text,
    position,
    read,
)

#: Time points are compared at about this many pixels a side, so that each keeps only 16 kB.
_COMPARED_SIDE = 64

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Start:
    """The first time point of a track that can be measured."""

    time: int
    carrier: tuple[float, float] | None
    sample: Array


class Measurer:
    """Gives the measurement of any time point. It can be sent to another process."""

    def __init__(self, source: Any, valid: Any, reference: Any, recipe: Recipe) -> None:
        self.recipe, self.valid, self.reference = recipe, valid, reference
        self.source = source._demodulator if isinstance(source, Series) else source
        self.shape = tuple(source.phase.shape if isinstance(source, Series) else source.shape)
        self._measurements: Cache[Measurement] = Cache(4 * self.shape[-2] * self.shape[-1])
        self._starts: Cache[_Start | None] = Cache(4 * _COMPARED_SIDE**2)
        self._samples: Cache[Array] = Cache(4 * _COMPARED_SIDE**2)
        self._reached: dict[Index, int] = {}

    def __call__(self, index: Index, result: Result | None = None) -> Measurement:
        """Return the measurement at `index`. If its `result` is given, it is not cached."""
        if result is not None:
            return self._attempt(index, result)
        return self._measurements.get(index, self._attempt)

    def _attempt(self, index: Index, result: Result | None = None) -> Measurement:
        try:
            with fair_share_of_threads():
                field, warnings = self._field(index, result)
                unwrapped = self._unwrap(index, field)
                if self.recipe.level is None:
                    self._samples.get(index, lambda _: _merged(unwrapped, self._guide(index)))
                return finish(self.recipe, unwrapped, warnings)
        except ValueError as error:
            _log.warning("Time point %s is left as NaN: %s", index_text(index), error)
            quantity, blank = self.recipe.quantity, np.full(self.shape[-2:], np.nan, np.float32)
            reason = f"This time point could not be measured and is left as NaN: {error}"
            return Measurement(
                blank, QUANTITIES[quantity], unit_of(quantity), np.nan, np.nan, (reason,)
            )

    def _field(
        self, index: Index, result: Result | None = None
    ) -> tuple[ComplexImage, tuple[str, ...]]:
        if result is None and callable(self.source):
            result = self.source(index)
        valid, reference = (
            read(each, index) if np.ndim(each) > 2 else each
            for each in (self.valid, self.reference)
        )
        return net_field(read(self.source, index) if result is None else result, valid, reference)

    def _unwrap(self, index: Index, field: ComplexImage) -> Array:
        start = self._starts.get(index[1:], self._find_start)
        if start is None:
            return unwrap_field(field, self._carrier(field))
        return _aligned(unwrap_field(field, start.carrier), self._guide(index))

    def _guide(self, index: Index) -> Array | None:
        """Return the phase to stay near: the time point before, or the first if offsets go."""
        time, track = index[0], index[1:]
        start = self._starts.get(track, self._find_start)
        if start is None or self.recipe.level is not None or time <= start.time + 1:
            return start.sample if start else None
        # Walk forwards, so that each step finds the one before it in the cache.
        for earlier in range(self._reached.get(track, start.time) + 1, time):
            self._samples.get((earlier, *track), self._track)
            self._reached[track] = earlier
        return self._samples.get((time - 1, *track), self._track)

    def _track(self, index: Index) -> Array:
        guide = self._guide(index)
        try:
            return _merged(self._unwrap(index, self._field(index)[0]), guide)
        except ValueError:
            return np.array(guide)

    def _find_start(self, track: Index) -> _Start | None:
        for time in range(self.shape[0]):
            try:
                field = self._field((time, *track))[0]
            except ValueError:
                continue
            carrier = self._carrier(field)
            return _Start(time, carrier, _merged(unwrap_field(field, carrier), None))
        return None

    def _carrier(self, field: ComplexImage) -> tuple[float, float] | None:
        return carrier_frequency(field) if self.recipe.remove_carrier else None


class MeasuredSeries:
    """The attributes of a measurement, as dask arrays with the leading axes of the series."""

    def __init__(self, measurer: Measurer) -> None:
        self._measurer = measurer
        self.shape: tuple[int, ...] = measurer.shape[:-2]
        self.name, self.unit = (
            QUANTITIES[measurer.recipe.quantity],
            unit_of(measurer.recipe.quantity),
        )
        points = Points(measurer, self.shape)
        self.values: da.Array = points.pick("values", measurer.shape[-2:], np.float32)
        self.rms = points.pick("rms", (), float)
        self.peak_to_valley = points.pick("peak_to_valley", (), float)
        self.warnings = points.pick("warnings", (), object)

    def at(self, index: int | Index) -> Measurement:
        """Return the measurement of one time point."""
        return self._measurer(position(index, self.shape))


def measure_series(
    source: Series | Any,
    *,
    valid: ArrayLike | None = None,
    reference: Result | Series | ArrayLike | None = None,
    **options: Any,
) -> MeasuredSeries:
    """Apply `measure_phase` lazily to a series, or to an array of phases or fields.

    The first axis is time. The carrier is that of the first time point. With `level=None` the
    phase is followed from each time point to the next, so it must change by less than half a
    fringe between them on average, and the first visit to a late one computes all before it.

    Parameters
    ----------
    source : Series or (..., rows, columns) array
    valid, reference
        One image for all time points, or one for each.
    **options
        The other options of `measure_phase`.
    """
    source = source if isinstance(source, Series) else as_lazy(source, "series")
    shape = source.phase.shape if isinstance(source, Series) else source.shape
    if len(shape) < 3:
        raise ValueError(f"the series has shape {shape}; use measure_phase for one image")

    def checked(given: Any, name: str, *shapes: tuple[int, ...]) -> Any:
        if isinstance(given, Series):
            given = da.where(given.valid, given.field, 0)
        array = given.phase if isinstance(given, Result) else as_lazy(given, name)
        if array.shape not in shapes:
            raise ValueError(
                f"the {name} has shape {array.shape} but the series has {shape}; "
                f"give one of shape {shapes[0]}"
            )
        return given if isinstance(given, Result) else array

    if valid is not None:
        valid = checked(valid, "valid mask", shape[-2:], shape)
    if reference is not None:
        reference = checked(reference, "reference", shape[-2:], shape)
    if options.get("region") is not None:
        checked(options["region"], "region", shape[-2:])
    return MeasuredSeries(Measurer(source, valid, reference, Recipe(**options)))


def _merged(unwrapped: Array, guide: Array | None) -> Array:
    """Return the pixels that are compared; where they are missing, the last that was known."""
    sample = thinned(unwrapped, _COMPARED_SIDE)
    return sample.copy() if guide is None else np.where(np.isnan(sample), guide, sample)


def _aligned(unwrapped: Array, guide: Array | None) -> Array:
    """Give each island the whole turns that keep it with the largest, and that near the guide."""
    if guide is None:
        return unwrapped
    islands = label_islands(~np.isnan(unwrapped))
    changes = np.full(islands.max() + 1, np.nan)
    seen = island_means(
        thinned(unwrapped, _COMPARED_SIDE) - guide, thinned(islands, _COMPARED_SIDE)
    )
    changes[: len(seen)] = seen
    if np.isnan(changes).all():
        return unwrapped
    common = changes[np.argmax(np.bincount(islands.ravel()) * ~np.isnan(changes))]
    turns = np.rint(common / TAU) + np.nan_to_num(np.rint((changes - common) / TAU))
    aligned: Array = unwrapped - (TAU * turns).astype(unwrapped.dtype)[islands]
    return aligned
