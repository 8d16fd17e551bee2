"""Find the plane in which a field is in focus.

Propagation conserves the energy of a field's gradient, and only moves it between the amplitude
and the phase. An absorbing subject in focus has all of it in the amplitude, and a transparent one
all of it in the phase. That share is the sharpness.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from ...core.messages import message
from ...options.optics import PixelSize, check_medium_index, check_pixel_size, check_wavelength
from ...options.refocusing import SUBJECTS, check_range
from ...support.arrays import TINY, Array, ComplexImage, Vector
from ...support.checks import as_field
from ...support.progress import report
from ...support.threads import thread_count
from ..carrier import carrier_frequency, without_tilt
from .fresnel import fresnel_sharpness, nearest_distance
from .propagation import axial_frequency, transfer_function

#: Only this many pixels a side are searched, round the middle of the detail.
_WINDOW = 1024
#: The search takes a plane for each depth of field, within these limits.
_FEWEST_PLANES = 21
_MOST_PLANES = 201
#: A peak must rise this many times higher above the curve's median than the curve's jitter.
_CLEAR_PEAK = 8
#: A second peak of this share of the best one's height makes the choice doubtful.
_RIVAL_PEAK = 0.7


@dataclass(frozen=True)
class Focus:
    """The sharpness curve, and the distance of its peak, in micrometres."""

    distance: float
    distances: Vector
    sharpness: Vector
    warnings: tuple[str, ...]


def autofocus(
    field: ArrayLike,
    *,
    search: tuple[float, float],
    wavelength: float,
    pixel_size: ArrayLike,
    subject: str = "amplitude",
    medium_index: float = 1.0,
    output_pixel_size: ArrayLike | None = None,
) -> float:
    """Return the distance by which to propagate a field to bring it into focus.

    Parameters
    ----------
    field : (rows, columns) complex array
    search : (nearest, farthest)
        The range of distances to search, in micrometres.
    wavelength, pixel_size, medium_index
        As for `propagate`.
    subject : {"amplitude", "phase"}
        Whether the subject absorbs light or only delays it.
    output_pixel_size : float or (row, column) pair, optional
        As for `propagate`. With one, the whole field of view is searched for the sharpest
        intensity, as suits a rough object that is larger than the sensor.

    Returns
    -------
    float
        Micrometres, to give to `propagate`.

    Warns
    -----
    UserWarning
        If the sharpness has no clear peak inside the range.

    Examples
    --------
    >>> from napari_spiral_phase import propagate
    >>> is_dust = np.random.default_rng(0).random((16, 16)) < 0.1
    >>> sharp = np.kron(np.where(is_dust, 0.2 + 0j, 1), np.ones((2, 2)))
    >>> blurred = propagate(sharp, distance=-100, wavelength=0.5, pixel_size=2)
    >>> round(autofocus(blurred, search=(0, 300), wavelength=0.5, pixel_size=2), -1)
    100.0
    """
    wavelength = check_wavelength(wavelength) / check_medium_index(medium_index)
    focus = find_focus(
        field, search, wavelength, pixel_size, subject, is_large=output_pixel_size is not None
    )
    for warning in focus.warnings:
        warnings.warn(warning, stacklevel=2)
    return focus.distance


def find_focus(
    field: ArrayLike,
    search: ArrayLike,
    wavelength: float,
    pixel_size: ArrayLike,
    subject: str,
    *,
    is_large: bool = False,
) -> Focus:
    """Return the curve behind `autofocus`.

    The field is (rows, columns), and all lengths are in micrometres. An object that `is_large`
    is sought in the whole field of view.
    """
    if subject not in SUBJECTS:
        raise ValueError(f"There is no subject {subject!r}; choose amplitude or phase.")
    nearest, farthest = check_range(search)
    wavelength = check_wavelength(wavelength)
    pitches = check_pixel_size(pixel_size)
    values = as_field(field)[0]
    if not values.any():
        raise ValueError("The field holds no light; check the amplitude and the mask.")
    depth = max(4 * min(pitches) ** 2 / wavelength, wavelength)
    if is_large:
        least = nearest_distance(values.shape, wavelength, pitches)
        if max(-nearest, farthest) < least:
            raise ValueError(
                f"Within {least / 1000:.3g} mm the field of view is no larger than the sensor; "
                "search as far as the object is, in micrometres."
            )
        sharpness = fresnel_sharpness(values, wavelength, pitches)
        depth = (farthest - nearest) / _MOST_PLANES
    else:
        sharpness = _sharpness_of_field(_detailed_window(values), wavelength, pitches, subject)
    count = int(np.clip((farthest - nearest) / depth, _FEWEST_PLANES, _MOST_PLANES))
    distances = np.linspace(nearest, farthest, count)
    curve = np.empty(count)
    for index, distance in enumerate(distances):
        report("Searching for the focus", index / count)
        curve[index] = sharpness(distance)
    closer = _closer_planes(distances, curve)
    distances, order = np.unique(np.append(distances, closer), return_index=True)
    curve = np.append(curve, [sharpness(distance) for distance in closer])[order]
    best = int(curve.argmax())
    bounds = distances[max(best - 1, 0)], distances[min(best + 1, len(curve) - 1)]
    from scipy.optimize import minimize_scalar  # slow to load

    peak = minimize_scalar(
        lambda z: -sharpness(z), bounds=bounds, method="bounded", options={"xatol": depth / 100}
    )
    return Focus(float(peak.x), distances, curve, _doubts(curve))


def _sharpness_of_field(
    window: ComplexImage, wavelength: float, pitches: PixelSize, subject: str
) -> Callable[[float], float]:
    # A cosine transform mirrors the image at its edges, so that they do not diffract.
    spectrum = fft.dctn(window, workers=thread_count())
    down, across = (np.arange(n) / (2 * n * p) for n, p in zip(window.shape, pitches, strict=True))
    axial = axial_frequency(down, across, wavelength)
    total = _gradient_energy(window) + TINY

    def sharpness(distance: float) -> float:
        delayed = spectrum * transfer_function(axial, distance, wavelength)
        moved = fft.idctn(delayed, overwrite_x=True, workers=thread_count())
        share = _gradient_energy(np.abs(moved)) / total
        return share if subject == "amplitude" else 1 - share

    return sharpness


def _closer_planes(distances: Vector, curve: Vector) -> Vector:
    """Return planes round the curve's deepest dip, where sharp edges can hide a narrow peak."""
    dip = int(curve.argmin())
    usual = np.median(curve)
    if curve.max() - usual > usual - curve[dip]:
        return np.empty(0)
    near = distances[max(dip - 2, 0) : dip + 3]
    return np.linspace(near[:-1], near[1:], 4, endpoint=False)[1:].ravel()


def _detailed_window(field: ComplexImage) -> ComplexImage:
    flat = without_tilt(field / np.abs(field).max(), carrier_frequency(field))
    crops = []
    for axis, side in enumerate(flat.shape):
        detail = np.sum(np.abs(np.diff(flat, axis=axis)) ** 2, axis=1 - axis) + TINY
        middle = np.searchsorted(np.cumsum(detail), detail.sum() / 2)
        start = int(np.clip(middle - _WINDOW // 2, 0, max(side - _WINDOW, 0)))
        crops.append(slice(start, start + fft.prev_fast_len(min(side, _WINDOW), real=True)))
    return flat[tuple(crops)]


def _gradient_energy(image: Array) -> float:
    return float(sum(np.sum(np.abs(np.diff(image, axis=axis)) ** 2) for axis in (0, 1)))


def _doubts(curve: Vector) -> tuple[str, ...]:
    heights = np.pad(curve - np.median(curve), 1, constant_values=-np.inf)
    jitter = np.median(np.abs(np.diff(curve, 2)))
    peaks = np.count_nonzero(np.diff(heights > _RIVAL_PEAK * heights.max())) // 2
    if heights.max() <= _CLEAR_PEAK * jitter or peaks > 1:
        return (message("no-clear-focus"),)
    return (message("focus-at-end"),) if curve.argmax() in (0, len(curve) - 1) else ()
