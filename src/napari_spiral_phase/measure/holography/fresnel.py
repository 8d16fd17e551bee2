"""Propagate a field to other pixels, by the Fresnel transform.

The integral is separable, so any output pixel size costs one chirp-z transform along each axis.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft

from ...core.messages import Message, message
from ...options.optics import PixelSize
from ...support.arrays import TAU, TINY, ComplexImage, block_sum, phasor
from ...support.smoothing import blur
from ...support.threads import for_row_blocks, thread_count

#: Radians. Rayleigh's quarter wave: the most by which the approximation may bend a wavefront.
_TOLERATED = np.pi / 2
#: A field of view may be wider than the sampling allows by this factor, as rounding makes it.
_SLACK = 1.02
#: Speckle is averaged over blocks of this many pixels a side, before the sharpness is judged.
_SPECKLE = 4


def fresnel_transform(
    values: ComplexImage, distance: float, wavelength: float, pitches: PixelSize, output: PixelSize
) -> ComplexImage:
    """Return a finite field at a distance, on other pixels. Lengths are in micrometres."""
    if distance == 0 or not np.isfinite(distance):
        raise ValueError(
            f"A distance of {distance} cannot change the pixel size; give the object's distance."
        )
    for axis in (1, 0):
        values = _along_rows(values, wavelength * distance, pitches[axis], output[axis]).T
    return values


def _along_rows(values: ComplexImage, scale: float, pitch: float, output: float) -> ComplexImage:
    """Return the transform of each row. `scale` is the wavelength times the distance."""
    from scipy.signal import CZT  # slow to load

    count = values.shape[1]
    middle = count // 2
    places = np.arange(count) - middle
    step = TAU * pitch * output / scale
    transform = CZT(count, count, np.exp(-1j * step), np.exp(-1j * step * middle))
    before = np.exp(1j * np.pi * (places * pitch) ** 2 / scale)
    after = np.exp(1j * (np.pi * (places * output) ** 2 / scale + step * middle * places))
    after *= pitch / np.sqrt(1j * scale)
    moved = np.empty(values.shape, np.complex64)

    def move(rows: slice) -> None:
        moved[rows] = transform(np.multiply(values[rows], before, order="C")) * after

    for_row_blocks(move, values.shape)
    return moved


def whole_field_pitches(
    shape: tuple[int, ...], distance: float, wavelength: float, pitches: PixelSize
) -> PixelSize:
    """Return the pixel size at which the image holds all directions that the camera resolves."""
    down, across = wavelength * abs(distance) / np.multiply(shape, pitches)
    return float(down), float(across)


def about_fresnel(
    shape: tuple[int, ...],
    distance: float,
    wavelength: float,
    pitches: PixelSize,
    output: PixelSize,
) -> list[Message]:
    """Warn where the sampling or the paraxial approximation fails."""
    warnings = []
    resolved = wavelength * abs(distance) / np.array(pitches)
    if np.any(np.multiply(shape, np.maximum(pitches, output)) > _SLACK * resolved):
        warnings.append(message("undersampled", field=resolved.min() / 1000))
    # Of the path's next term, only the part that is curved across the sensor blurs the image.
    sensor = np.max(np.multiply(shape, pitches)) / 2
    field = np.linalg.norm(np.multiply(shape, output)) / 2
    neglected = (sensor + field) ** 4 - field**4 - 4 * field**3 * sensor
    if TAU / wavelength * neglected / (8 * abs(distance) ** 3) > _TOLERATED:
        warnings.append(message("not-paraxial"))
    return warnings


def fresnel_sharpness(
    values: ComplexImage, wavelength: float, pitches: PixelSize
) -> Callable[[float], float]:
    """Return the function that gives the sharpness of the intensity at a distance.

    A rough object is speckled in every plane, so it is the edges of the mean intensity that count.
    One FFT shows the object at the same size from any distance, so that planes can be compared.
    """
    places = [(np.arange(n) - n // 2) * p for n, p in zip(values.shape, pitches, strict=True)]
    values = values / (np.abs(values).max() + TINY)
    nearest = nearest_distance(values.shape, wavelength, pitches)

    def sharpness(distance: float) -> float:
        scale = wavelength * np.copysign(max(abs(distance), nearest), distance)
        down, across = (phasor(np.pi * each**2 / scale) for each in places)
        spectrum = fft.fft2(
            values * down[:, None] * across, overwrite_x=True, workers=thread_count()
        )
        intensity = fft.fftshift(block_sum(spectrum.real**2 + spectrum.imag**2, _SPECKLE))
        smooth = blur(intensity / (intensity.mean() + TINY), 1)
        edges = sum(np.mean(np.diff(smooth, axis=axis) ** 2) for axis in (0, 1))
        # Near the sensor the speckles grow, and their own edges would pass for the object's.
        return float(edges * max(1 - (nearest / max(abs(distance), TINY)) ** 2, 0))

    return sharpness


def nearest_distance(shape: tuple[int, ...], wavelength: float, pitches: PixelSize) -> float:
    """Return the distance from which the whole field of view is larger than the sensor."""
    return float(np.max(np.multiply(shape, np.square(pitches))) / wavelength)
