"""Measure every time point of a series, with no jumps of a whole fringe between them."""

import logging
from functools import partial
from typing import Any

import dask.array as da
import numpy as np
from numpy.typing import ArrayLike

from ..core.maps import kind_of
from ..core.messages import message
from ..core.result import Result
from ..measure.measurement import Measurement
from ..measure.optics import QUANTITIES
from ..measure.recipe import Recipe
from ..measure.trail import TRAIL_SIDE, Trail
from ..measure.waves import Wave
from ..support.fingerprint import fingerprint
from ..support.progress import reporting_to
from ..support.text import index_text
from .demodulation import Series
from .lazy import Cache, Index, Tasks, as_lazy, fair_share_of_threads, position, read
from .time_points import Demodulator

_log = logging.getLogger(__name__)


class Waves:
    """Gives the wave at any time point of a series or an array. One image serves for all."""

    def __init__(self, source: Any, valid: Any = None, name: str = "phase") -> None:
        self.source, self.valid, self.name = source, valid, name
        if isinstance(source, Series):
            self.source, self.shape = source._demodulator, source.phase.shape
        else:
            self.source = source if isinstance(source, Result) else as_lazy(source, name)
            self.shape = (source.phase if isinstance(source, Result) else self.source).shape

    def __call__(self, index: Index, result: Result | None = None, keep: bool = True) -> Wave:
        """Return the wave at `index`, from its `result` if that is at hand."""
        is_series = isinstance(self.source, Demodulator)
        source = result or (self.source(index, keep=keep) if is_series else _at(self.source, index))
        return Wave.of(source, _at(self.valid, index), self.name)

    def made_from(self, index: Index, saved: Demodulator) -> str:
        """Return the fingerprint of what gives that wave, beside the series that is `saved`."""
        source, valid = self.source, _at(self.valid, index)
        if source is saved:
            parts: list[Any] = []
        elif isinstance(source, Demodulator):
            parts = [source.made_from(index), source.led_by(), source.mask, str(source.options())]
        elif isinstance(source, Result):
            parts = [source.phase, source.amplitude, source.valid]
        else:
            parts = [_at(source, index)]
        return fingerprint(*parts, None if valid is None else np.asarray(valid) != 0)


class Measurer:
    """Gives the measurement of any time point. It can be sent to another process."""

    def __init__(self, waves: Waves, reference: Waves | None, recipe: Recipe) -> None:
        self.waves, self.reference, self.recipe = waves, reference, recipe
        self._measurements: Cache[Measurement] = Cache(4 * waves.shape[-2] * waves.shape[-1])
        #: The first time of each track that can be measured, and its trail.
        self._starts: Cache[tuple[int, Trail | None]] = Cache(4 * TRAIL_SIDE**2)
        self._trails: Cache[Trail | None] = Cache(4 * TRAIL_SIDE**2)
        self._reached: dict[Index, int] = {}

    def __call__(
        self, index: Index, result: Result | None = None, keep: bool = True
    ) -> Measurement:
        """Return the measurement at `index`. A pass over all of them need not `keep` any."""
        attempt = partial(self._attempt, result=result, keep=keep)
        return self._measurements.get(index, attempt, keep=keep)

    def made_from(self, index: Index, saved: Demodulator) -> str:
        """Return the fingerprint of what is measured there, beside the series that is `saved`."""
        waves = (each.made_from(index, saved) for each in (self.waves, self.reference) if each)
        return fingerprint(*waves, self.recipe.region)

    def start(self, index: Index) -> int:
        """Return the first time on that track that can be measured, which leads the others."""
        return self._starts.get(index[1:], self._find_start)[0]

    def _attempt(self, index: Index, result: Result | None, keep: bool) -> Measurement:
        with fair_share_of_threads():
            made = self._measure(index, self._trail_before(index), result, keep)
        if np.isnan(made.values).all():
            _log.warning("Time point %s: %s", index_text(index), made.warnings[0])
        if self.recipe.level is None:
            self._trails.get(index, lambda _: made._trail)
        return made

    def _measure(
        self, index: Index, trail: Trail | None, result: Result | None = None, keep: bool = False
    ) -> Measurement:
        try:
            reference = self.reference(index, keep=keep) if self.reference else None
            return self.recipe.measure(self.waves(index, result, keep), reference, trail)
        except ValueError as error:
            blank = np.full(self.waves.shape[-2:], np.nan, np.float32)
            return Measurement(
                values=blank,
                warnings=(message("not-measured", reason=error),),
                _recipe=self.recipe,
                _trail=trail,
            )

    def _trail_before(self, index: Index) -> Trail | None:
        """Return that of the time point before, or of the first if offsets are levelled away."""
        time, track = index[0], index[1:]
        start, first = self._starts.get(track, self._find_start)
        if self.recipe.level is not None or time <= start + 1:
            return first
        # Walk forwards, so that each step finds the one before it in the cache.
        for earlier in range(self._reached.get(track, start) + 1, time):
            self._trails.get((earlier, *track), self._trail_after)
            self._reached[track] = earlier
        return self._trails.get((time - 1, *track), self._trail_after)

    def _trail_after(self, index: Index) -> Trail | None:
        return self._measure(index, self._trail_before(index))._trail

    def _find_start(self, track: Index) -> tuple[int, Trail | None]:
        for time in range(self.waves.shape[0]):
            if trail := self._measure((time, *track), None, keep=True)._trail:
                return time, trail
        return self.waves.shape[0], None


class MeasuredSeries:
    """The attributes of a measurement, as dask arrays with the leading axes of the series."""

    def __init__(self, measurer: Measurer) -> None:
        self._measurer = measurer
        self.shape: tuple[int, ...] = measurer.waves.shape[:-2]
        self.name = QUANTITIES[measurer.recipe.quantity]
        self.unit = kind_of(self.name).unit
        tasks = Tasks(measurer, self.shape)
        self.values: da.Array = tasks.pick("values", measurer.waves.shape[-2:], np.float32)
        self.rms = tasks.pick("rms", (), float)
        self.peak_to_valley = tasks.pick("peak_to_valley", (), float)
        self.warnings = tasks.pick("warnings", (), object)

    def at(self, index: int | Index) -> Measurement:
        """Return the measurement of one time point."""
        return self._measurer(position(index, self.shape))

    _measured = at

    def _first(self) -> Measurement:
        """Return the first that could be measured, whose pupil and carrier the others share."""
        first = (0,) * len(self.shape)
        return self.at((self._measurer.start(first) % self.shape[0], *first[1:]))

    def _repeat(self, number: int) -> Measurement:
        """Return one for `average`, which goes through them all and must keep none."""
        with reporting_to(None):
            return self._measurer(tuple(map(int, np.unravel_index(number, self.shape))), keep=False)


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
    waves = Waves(source, None if valid is None else as_lazy(valid, "valid mask"), "series")
    subtracted = None if reference is None else Waves(reference, name="reference")
    return measure_waves(waves, subtracted, Recipe(**options))


def measure_waves(waves: Waves, subtracted: Waves | None, recipe: Recipe) -> MeasuredSeries:
    """Check that the parts of a measurement fit together, and return it."""
    shape, region = waves.shape, recipe.region
    if len(shape) < 3:
        raise ValueError(f"The series has shape {shape}; use measure_phase for one image.")
    for name, given, shapes in (
        ("valid mask", waves.valid, (shape[-2:], shape)),
        ("reference", subtracted, (shape[-2:], shape)),
        ("region", None if region is None else as_lazy(region, "region"), (shape[-2:],)),
    ):
        if given is not None and given.shape not in shapes:
            raise ValueError(
                f"The {name} has shape {given.shape} but the series has {shape}; "
                f"give one of shape {shapes[0]}."
            )
    return MeasuredSeries(Measurer(waves, subtracted, recipe))


def _at(given: Any, index: Index) -> Any:
    return read(given, index) if np.ndim(given) > 2 else given
