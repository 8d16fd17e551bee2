"""Propagate a field by its angular spectrum."""

import warnings

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from ...core.messages import Message, message
from ...options.optics import PixelSize, check_medium_index, check_pixel_size, check_wavelength
from ...support.arrays import ROUNDING, TAU, Array, ComplexImage, phasor
from ...support.checks import as_field
from ...support.threads import for_row_blocks, thread_count
from .fresnel import about_fresnel, fresnel_transform

#: Pixels of padding beyond the reach of the steepest ray, for the tails of the sampled kernel.
_MARGIN = 32
#: With less than this share of its detail left, an image shows next to nothing.
_LEAST_KEPT = 0.05


def propagate(
    field: ArrayLike,
    *,
    distance: float,
    wavelength: float,
    pixel_size: ArrayLike,
    medium_index: float = 1.0,
    output_pixel_size: ArrayLike | None = None,
) -> ComplexImage:
    """Return the field at another plane.

    The field is padded, and rays that would cross the padding are dropped (the band limit of
    Matsushima and Shimobaba), so that nothing aliases or wraps round. Beyond the image the field
    is taken to be the mean of its border, so a plane wave stays one.

    Parameters
    ----------
    field : (rows, columns) complex array
        NaN counts as no light.
    distance : float
        Micrometres; positive is along the light, for waves `exp(+ikz)`. The constant phase
        `k * distance` is left out.
    wavelength : float
        Micrometres, in vacuum.
    pixel_size : float or (row, column) pair
        Micrometres.
    medium_index : float
        The refractive index of what the light crosses, such as 1.335 for water.
    output_pixel_size : float or (row, column) pair, optional
        Micrometres, for an object that is larger than the sensor. The Fresnel transform is then
        used, which keeps the phase too. Pixel (rows // 2, columns // 2) lies on the axis. All that
        the camera resolves is shown with `wavelength * distance / (rows * pixel_size)`.

    Returns
    -------
    (rows, columns) complex64 array

    Warns
    -----
    UserWarning
        If nearly all of the light's detail has left the image, as a wrong unit makes it; or
        if the Fresnel transform's sampling or its paraxial approximation fails.

    References
    ----------
    SciPy, `scipy.signal.CZT`, for the chirp-z transform that evaluates the Fresnel integral.

    Examples
    --------
    >>> plane_wave = np.ones((16, 16), complex)
    >>> np.allclose(propagate(plane_wave, distance=500, wavelength=0.633, pixel_size=3.45), 1)
    True
    """
    values, _ = as_field(field)
    wavelength = check_wavelength(wavelength) / check_medium_index(medium_index)
    pitches = check_pixel_size(pixel_size)
    output = None if output_pixel_size is None else check_pixel_size(output_pixel_size)
    moved = propagated(values, distance, wavelength, pitches, output)
    if output is None:
        doubts = about_lost_light(values, moved)
    else:
        doubts = about_fresnel(values.shape, distance, wavelength, pitches, output)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return moved


def propagated(
    values: ComplexImage,
    distance: float,
    wavelength: float,
    pitches: PixelSize,
    output: PixelSize | None = None,
) -> ComplexImage:
    """Do what `propagate` does to a finite field, with checked optics and no warning."""
    if not np.isfinite(np.asarray(distance, float)):
        raise ValueError(f"The distance is {distance}; give a finite number of micrometres.")
    if output is not None:
        return fresnel_transform(values, distance, wavelength, pitches, output)
    if distance == 0:
        return values
    steepest = np.sqrt(max(wavelength**-2 - np.sum((0.5 / np.array(pitches)) ** 2), 1e-12))
    padded = []
    walks = []
    for side, pitch in zip(values.shape, pitches, strict=True):
        reach = min(abs(distance) * 0.5 / pitch / steepest / pitch, side)
        padded.append(fft.next_fast_len(side + int(reach) + _MARGIN))
        walks.append((padded[-1] - side) * pitch)

    surround = _surround(values)
    spectrum = fft.fft2(values - surround, padded, workers=thread_count())
    down, across = (fft.fftfreq(*axis) for axis in zip(padded, pitches, strict=True))

    def advance(rows: slice) -> None:
        axial = axial_frequency(down[rows], across, wavelength)
        stays = np.abs(distance * down[rows, None]) < walks[0] * axial
        stays &= np.abs(distance * across) < walks[1] * axial
        spectrum[rows] *= transfer_function(axial, distance, wavelength) * stays

    for_row_blocks(advance, spectrum.shape)
    moved = fft.ifft2(spectrum, overwrite_x=True, workers=thread_count())
    cropped: ComplexImage = moved[: values.shape[0], : values.shape[1]] + surround
    return cropped


def about_lost_light(before: ComplexImage, after: ComplexImage) -> list[Message]:
    """Warn if what set a field apart from its surround has nearly all left the image."""
    surround = _surround(before)
    detail, kept = (np.mean(np.abs(each - surround) ** 2) for each in (before, after))
    has_detail = detail > 100 * ROUNDING**2 * abs(surround) ** 2
    if has_detail and kept < _LEAST_KEPT * detail:
        return [message("light-lost", share=1 - kept / detail)]
    return []


def _surround(values: ComplexImage) -> np.complex64:
    border = np.concatenate([values[0], values[-1], values[:, 0], values[:, -1]])
    return np.complex64(border.mean())


def axial_frequency(down: Array, across: Array, wavelength: float) -> Array:
    """Return each plane wave's frequency along the axis; zero for the evanescent ones.

    Frequencies are in cycles per micrometre, and the wavelength is in micrometres.
    """
    axial: Array = np.sqrt(np.maximum(wavelength**-2 - down[:, None] ** 2 - across**2, 0))
    return axial


def transfer_function(axial: Array, distance: float, wavelength: float) -> ComplexImage:
    """Return each plane wave's delay, relative to the wave along the axis.

    `axial` is in cycles per micrometre; the distance and wavelength are in micrometres.
    """
    cycles = (axial - 1 / wavelength) * distance
    # Whole cycles go in double precision; single is enough for what is left.
    return phasor((TAU * (cycles - np.rint(cycles))).astype(np.float32))
