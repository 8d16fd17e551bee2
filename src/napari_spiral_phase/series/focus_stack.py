"""A field at many distances, each propagated when it is looked at."""

from functools import partial
from types import SimpleNamespace

import dask.array as da
import numpy as np

from ..measure.holography.propagation import propagated
from ..support.arrays import ComplexImage, Vector, argument
from .lazy import Cache, Index, Tasks


def focus_stack(
    field: ComplexImage, distances: Vector, wavelength: float, pixel_size: tuple[float, float]
) -> tuple[da.Array, da.Array]:
    """Return the amplitude and the phase, each (distances, rows, columns)."""

    def plane(index: Index) -> SimpleNamespace:
        distance = float(distances[index])
        moved = propagated(field, distance, wavelength, pixel_size)
        return SimpleNamespace(amplitude=np.abs(moved), phase=argument(moved))

    tasks = Tasks(partial(Cache[object](field.nbytes).get, compute=plane), distances.shape)
    return tasks.pick("amplitude", field.shape, "f4"), tasks.pick("phase", field.shape, "f4")
