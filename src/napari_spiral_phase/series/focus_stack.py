"""A field at many distances, each propagated when it is looked at."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..core.arrays import ComplexImage, Image, Vector, argument
from ..measure.propagation import propagate
from .lazy import Cache, Index, Points


@dataclass(frozen=True)
class _Plane:
    amplitude: Image
    phase: Image


class FocusStack:
    """`amplitude` and `phase` are (distances, rows, columns) dask arrays."""

    def __init__(
        self,
        field: ComplexImage,
        distances: Vector,
        wavelength: float,
        pixel_size: tuple[float, float],
    ) -> None:
        self.distances = distances
        self._propagate = partial(propagate, field, wavelength=wavelength, pixel_size=pixel_size)
        planes = partial(Cache[_Plane](field.nbytes).get, compute=self._plane)
        points = Points(planes, distances.shape)
        self.amplitude = points.pick("amplitude", field.shape, np.float32)
        self.phase = points.pick("phase", field.shape, np.float32)

    def _plane(self, index: Index) -> _Plane:
        field = self._propagate(distance=float(self.distances[index]))
        return _Plane(np.abs(field), argument(field))
