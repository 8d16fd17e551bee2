"""Average measurements, which may be the time points of a series."""

from collections.abc import Iterable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..measure.averaging.mean import Average, Repeat, average_of
from ..measure.measurement import Measurement
from ..support.progress import reporting_to
from .base import Series
from .cache import Index, without_keeping
from .tables import as_surfaces


def average(surfaces: object, *, angles: ArrayLike | None = None) -> Average:
    """Average repeated measurements of one surface. The mean has no offset or tilt.

    Surfaces with pupils are registered on the first one's. One whose sign is flipped is turned
    back, and of three or more an outlier is left out.

    Parameters
    ----------
    surfaces : measurements, or a measured series
        Of one quantity; and of one shape and pixel size, unless they have pupils.
        A series is read twice, and is never held in memory.
    angles : list of float, optional
        For each surface, the radians by which the part was turned, anticlockwise in the picture.
        Each is turned back about its pupil's middle, so that the test stand's astigmatism cancels
        and the part's own stays.

    Returns
    -------
    Average
        A measurement in the same unit, with the standard error at each pixel and the indices of
        those that were left out or turned back.

    Examples
    --------
    >>> from napari_spiral_phase import measure_phase
    >>> y, x = np.mgrid[-1:1:30j, -1:1:30j]
    >>> average([measure_phase(sign * x * y + k * x) for k, sign in enumerate((1, -1, 1))]).flipped
    (1,)
    """
    return average_of(
        repeats_in(surfaces if isinstance(surfaces, Iterable) else [surfaces]), angles
    )


def repeats_in(surfaces: Iterable[object]) -> list[Repeat]:
    """Return a function for each measurement, and for each time point of a measured series."""
    return [
        partial(_quietly, series, index)
        for series in map(as_surfaces, surfaces)
        for index in np.ndindex(series.shape)
    ]


def _quietly(series: Series[Measurement], index: Index) -> Measurement:
    with reporting_to(None), without_keeping():
        return series.shared(index)
