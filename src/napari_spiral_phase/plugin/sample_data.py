"""File > Open Sample."""

from dataclasses import replace

from .. import samples
from ..io import recordings
from ..io.stack import Stack, read_stack
from .files import LayerData, stack_layer


def mirror() -> list[LayerData]:
    """Return a simulated mirror, on axis."""
    return [_simulated(samples.mirror())]


def chip() -> list[LayerData]:
    """Return a simulated chip on a board, off axis."""
    return [_simulated(samples.chip())]


def cells() -> list[LayerData]:
    """Return simulated cells, above their reference stack."""
    return [_simulated(sample) for sample in reversed(samples.cells())]


def target() -> list[LayerData]:
    """Return a simulated test target, out of focus."""
    return [_simulated(samples.target())]


def fresnel_lens() -> list[LayerData]:
    """Download a real hologram of a Fresnel lens."""
    return [_recorded(recordings.FRESNEL_LENS)]


def telescope_mirror() -> list[LayerData]:
    """Download real interferograms of a telescope mirror."""
    return [_recorded(recordings.MIRROR)]


def _simulated(sample: samples.Sample) -> LayerData:
    size = samples.PIXEL_SIZE, samples.PIXEL_SIZE
    stack = Stack(sample.recording.frames, size, sample.name, (), ())
    truth = sample.recording.shifts.tolist()
    return stack_layer(stack, wavelength=samples.WAVELENGTH, true_shifts=truth)


def _recorded(recording: recordings.PublicRecording) -> LayerData:
    size = None if recording.pixel_size is None else (recording.pixel_size, recording.pixel_size)
    stack = replace(read_stack(recording.fetch()), name=recording.name, pixel_size=size)
    return stack_layer(stack, wavelength=recording.wavelength, credit=recording.credit)
