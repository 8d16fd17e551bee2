"""The object wave, from the interference term and the reference wave (section 2)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...support.arrays import Array, ComplexImage, Image, phasor
from ...support.checks import as_field, as_image, as_phase, same_size
from ..waves import Wave


def object_wave(
    field: ArrayLike, *, reference_intensity: ArrayLike, reference_phase: ArrayLike = 0.0
) -> ComplexImage:
    """Return the object wave, whose squared magnitude is its intensity in the camera's units.

    The amplitude of the fringes is `2 sqrt(I_R I_O)`, and their phase is `phi_O - phi_R`.

    Parameters
    ----------
    field : (rows, columns) complex array
        A result's `field`.
    reference_intensity : number or (rows, columns) array
        The reference beam alone, at the frames' exposure, less the camera's dark level.
    reference_phase : number or (rows, columns) array
        Radians.

    Returns
    -------
    (rows, columns) complex64 array
        NaN where the field is, and where the reference beam is dark.

    Examples
    --------
    >>> abs(object_wave([[60 + 0j]], reference_intensity=100)) ** 2
    array([[9.]], dtype=float32)
    """
    values, missing = as_field(field)
    intensity = _as_map(reference_intensity, as_image, values.shape, "reference intensity")
    phase = _as_map(reference_phase, as_phase, values.shape, "reference phase")
    illuminated = intensity > 0
    if not illuminated.any():
        raise ValueError("The reference intensity is nowhere positive; give a frame of that beam.")
    values *= phasor(phase) * (0.5 / np.sqrt(np.where(illuminated & ~missing, intensity, np.nan)))
    return values


def object_wave_of(wave: Wave, intensity: ArrayLike, phase: ArrayLike | None) -> Wave:
    """Return the object wave behind a demodulated one, given the reference beam."""
    beam_phase = 0.0 if phase is None else phase
    field = object_wave(wave.field, reference_intensity=intensity, reference_phase=beam_phase)
    return Wave.of(replace(wave, field=field))


def object_maps(wave: Wave) -> dict[str, Image]:
    """Return the maps of an object wave by name, the main one last."""
    return {"object_phase": wave.phase, "object_intensity": wave.amplitude**2}


def _as_map(
    given: ArrayLike, check: Callable[[ArrayLike, str], Array], shape: tuple[int, ...], name: str
) -> Array:
    """Return a checked (rows, columns) map, or one filled with a single number."""
    if np.ndim(given):
        return same_size(check(given, name), shape, name)
    return np.full(shape, given, np.float32)
