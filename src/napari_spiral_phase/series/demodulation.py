"""Demodulate a time-lapse or a scan, each stack when it is asked for."""

import dask.array as da
import numpy as np
from numpy.typing import ArrayLike

from ..core.frames import check_dtype, check_mask, check_size
from ..core.maps import RESULT_MAPS, blank_map
from ..core.result import Result
from ..core.settings import Settings
from ..support.arrays import LazyArray
from .lazy import Index, Tasks, as_lazy, position
from .time_points import Demodulator


class Series:
    """The attributes of a `Result`, as dask arrays with the leading axes of the frames.

    What a time point cannot tell is NaN, or False in the masks. `warnings`, `notes` and
    `error_budget` hold an object for each time point, and `shape` is that of the leading axes.
    """

    phase: da.Array
    amplitude: da.Array
    background: da.Array
    twofold_direction: da.Array
    direction: da.Array
    corrected_direction: da.Array
    phase_uncertainty: da.Array
    error_mask: da.Array
    valid: da.Array

    def __init__(self, demodulator: Demodulator) -> None:
        *leading, count, height, width = demodulator.frames.shape
        self.shape: tuple[int, ...] = tuple(leading)
        self.internals = demodulator
        tasks = Tasks(demodulator, self.shape)
        for name in RESULT_MAPS:
            setattr(self, name, tasks.pick(name, (height, width), blank_map(name, ()).dtype))
        self.field = tasks.pick("field", (height, width), np.complex64)
        self.shifts = tasks.pick("shifts", (count,), float)
        self.gains = tasks.pick("gains", (count,), float)
        self.error_budget = tasks.pick("error_budget", (), object)
        self.notes = tasks.pick("notes", (), object)
        self.warnings = tasks.pick("warnings", (), object)

    def at(self, index: int | Index) -> Result:
        """Return the result of one time point."""
        return self.internals(position(index, self.shape))

    def __repr__(self) -> str:
        return f"Series(shape={self.shape}, frames={self.internals.frames.shape[-3:]})"


def demodulate_series(
    frames: ArrayLike | LazyArray,
    *,
    method: str = "refined",
    direction: str = "auto",
    shifts: ArrayLike | None = None,
    mask: ArrayLike | None = None,
    flip_sign: bool = False,
    correct: bool = True,
    carrier: ArrayLike | None = None,
    reuse_shifts: bool = False,
) -> Series:
    """Demodulate many stacks lazily. It returns at once, and reads nothing.

    A time point is computed once for all its maps, and the latest are cached. One that fails is
    logged and left as NaN, with the reason among its warnings, and is tried again when it is next
    asked for.

    Parameters
    ----------
    frames : (..., N, rows, columns) NumPy, dask or Zarr array
    method, direction, shifts, mask, flip_sign, correct, carrier
        As for `demodulate`, and the same for every time point.
    reuse_shifts : bool
        Take the shifts and gains of the first good time point for all, but not its tilts.

    Returns
    -------
    Series

    Examples
    --------
    >>> rows, columns = np.indices((64, 64))
    >>> stack = [100 + 50 * np.cos(0.5 * columns + 0.2 * rows + shift) for shift in (0, 1.7, 3.9)]
    >>> series = demodulate_series(np.array([stack] * 5))
    >>> series.phase.shape, series.at(3).shifts.round(3)
    ((5, 64, 64), array([0. , 1.7, 3.9]))
    """
    frames = as_lazy(frames, "series")
    if len(frames.shape) < 4 or 0 in frames.shape:
        raise ValueError(
            f"The series has shape {frames.shape}; give (time, frames, rows, columns), "
            "or use demodulate for one stack."
        )
    check_dtype(np.dtype(frames.dtype))
    check_size(*frames.shape[-3:])
    settings = Settings.of(
        method=method,
        direction=direction,
        shifts=shifts,
        flip_sign=flip_sign,
        correct=correct,
        carrier=carrier,
    ).checked(frames.shape[-3])
    usable = None if mask is None else check_mask(mask, tuple(frames.shape[-2:]))
    return Series(Demodulator(frames, settings, usable, bool(reuse_shifts)))
