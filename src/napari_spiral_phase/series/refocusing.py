"""Waves at other planes: a stack of planes, or each time point at its own."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..core.messages import message
from ..core.result import Result
from ..measure.holography.object_wave import object_maps, object_wave_of
from ..measure.holography.propagation import propagated
from ..measure.holography.refocusing import refocus, start_of
from ..measure.waves import Wave
from ..options.optics import check_pixel_size
from ..options.refocusing import RefocusOptions
from ..support.arrays import Array, Image, LazyArray, Vector
from ..support.fingerprint import fingerprint
from ..support.records import Record
from .base import Fallback, Sampling, Series
from .cache import Index
from .time_points import Demodulator
from .waves import Waves, image_at

#: A complex field, its masks and two maps.
_BYTES_PER_PIXEL = 20


def focus_stack(waves: Series[Wave], distances: Vector, options: RefocusOptions) -> Series[Wave]:
    """Return the waves at many distances, which make a new first axis."""
    wavelength = options.wavelength_in_medium
    pixel_size = check_pixel_size(options.pixel_size)
    starts = Series(lambda index: start_of(waves.shared(index), options), waves.sampling, 64)

    def plane(index: Index) -> Wave:
        distance = float(distances[index[0]])
        start = starts.shared(index[1:])
        return Wave.of(
            propagated(start, distance, wavelength, pixel_size, options.output_pixel_size)
        )

    shape = (len(distances), *waves.shape)
    sampling = replace(waves.sampling, shape=shape, names=("distance", *waves.axes))
    return Series(plane, sampling, _BYTES_PER_PIXEL, blank_waves(sampling))


def in_focus(waves: Series[Wave], options: RefocusOptions) -> Series[Wave]:
    """Return each time point at its own sharpest plane."""
    compute = partial(_in_focus, waves, options)
    return Series(compute, waves.sampling, _BYTES_PER_PIXEL, blank_waves(waves.sampling))


def _in_focus(waves: Series[Wave], options: RefocusOptions, index: Index) -> Wave:
    return refocus(waves.shared(index), options, None).wave


def blank_waves(sampling: Sampling) -> Fallback[Wave]:
    """Return the stand-in for a time point that could not be refocused."""

    def blank(error: Exception) -> Wave:
        nothing = Wave.of(np.full(sampling.image_shape, np.nan, np.complex64))
        return replace(nothing, warnings=(message("not-measured", reason=error),))

    return Fallback(blank, lambda wave: not wave.allowed.any())


@dataclass(frozen=True)
class Reconstruction:
    """A wave after the optional steps between demodulating and measuring, with their maps."""

    wave: Wave
    maps: dict[str, Image]
    #: Entries for the report.
    details: Record


@dataclass(frozen=True)
class Reconstructor:
    """Finds the object wave, subtracts a reference and refocuses, as far as each is asked for."""

    reference: Result | None = None
    #: The reference beam's intensity and phase, which give the object wave.
    beam: tuple[Array, Array | None] | None = None
    refocusing: RefocusOptions | None = None
    #: None is each time point's own sharpest plane.
    distance: float | None = None

    @property
    def map_names(self) -> list[str]:
        """Those of the maps that it makes."""
        names = ["object_phase", "object_intensity"] if self.beam else []
        return names + (["refocused_amplitude", "refocused_phase"] if self.refocusing else [])

    def recorded(self) -> Record:
        """Return its settings, in the types that JSON has."""
        refocusing = self.refocusing and self.refocusing.recorded() | {"distance": self.distance}
        return {"object_wave": self.beam is not None, "refocusing": refocusing}

    def __call__(self, wave: Wave) -> Reconstruction:
        """Return what the steps make of one wave."""
        maps: dict[str, Image] = {}
        details = {}
        if self.beam:
            wave = object_wave_of(wave, *self.beam)
            maps |= object_maps(wave)
        # The reference holds the optics' phase in the camera's plane, so it goes before refocusing.
        wave = wave.subtract_reference(self.reference)
        if self.refocusing:
            refocused = refocus(wave, self.refocusing, self.distance)
            wave = refocused.wave
            maps |= refocused.maps()
            details["focus"] = refocused.recorded()
        return Reconstruction(wave, maps, details)


class Reconstructions(Series[Reconstruction]):
    """What a `Reconstructor` makes of each time point."""

    def __init__(self, source: Waves, steps: Reconstructor) -> None:
        self.steps = steps
        self._source = source
        super().__init__(partial(_reconstructed, source, steps), source.sampling, _BYTES_PER_PIXEL)

    def waves(self, valid: LazyArray | None = None) -> Waves:
        """Return the waves, within a mask, for measuring."""
        return Waves(partial(self._wave, valid), self.sampling, partial(self._made_from, valid))

    def _is_blank(self, value: Reconstruction) -> bool:
        return not value.wave.allowed.any()

    def _wave(self, valid: LazyArray | None, index: Index) -> Wave:
        return Wave.of(self.shared(index).wave, None if valid is None else image_at(valid, index))

    def _made_from(self, valid: LazyArray | None, index: Index, saved: Demodulator) -> str:
        reference = self.steps.reference
        return fingerprint(
            self._source.made_from(index, saved),
            reference and reference.field,
            *(self.steps.beam or ()),
            None if valid is None else image_at(valid, index) != 0,
        )


def _reconstructed(source: Waves, steps: Reconstructor, index: Index) -> Reconstruction:
    return steps(source.shared(index))
