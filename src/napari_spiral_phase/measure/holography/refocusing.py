"""Bring a wave to another plane: the step that the command and the window share."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.messages import message, recorded_messages
from ...options.optics import PixelSize, check_pixel_size
from ...options.refocusing import RefocusOptions
from ...support.arrays import ComplexImage, Image
from ...support.records import Record
from ..carrier import carrier_frequency, has_carrier, without_tilt
from ..waves import Wave
from .focus import Focus, find_focus
from .fresnel import about_fresnel, whole_field_pitches
from .propagation import about_lost_light, propagated

#: An image that moves by more than this share of its size has noticeably walked.
_LONG_WALK = 0.02


@dataclass(frozen=True)
class Refocused:
    """A wave at a distance, in micrometres, from the camera's plane."""

    wave: Wave
    distance: float
    #: The search that found the distance, unless that was given.
    focus: Focus | None
    #: Its pixel size, if that is not the camera's.
    output_pixel_size: PixelSize | None = None

    def maps(self) -> dict[str, Image]:
        """Return the amplitude and the phase by name. Light spreads, so no pixel lacks data."""
        everywhere = Wave.of(self.wave.field)
        return {"refocused_amplitude": everywhere.amplitude, "refocused_phase": everywhere.phase}

    def recorded(self) -> Record:
        """Return its entry in a report."""
        return focus_record(self.distance, self.wave.warnings, self.output_pixel_size)


def refocus(
    wave: Wave, options: RefocusOptions, distance: float | None, *, is_stack: bool = False
) -> Refocused:
    """Propagate a wave by a distance or, with none, to its sharpest plane.

    If it `is_stack`, the whole range of the search will be shown too.
    """
    wavelength = options.wavelength_in_medium
    pixel_size = check_pixel_size(options.pixel_size)
    start = start_of(wave, options)
    focus = None
    doubts: list[str] = []
    if distance is None:
        focus = find_focus(
            start,
            options.search,
            wavelength,
            pixel_size,
            options.subject,
            is_large=options.is_rescaled,
        )
        distance = focus.distance
        doubts += focus.warnings
    if options.is_rescaled:
        optics = distance, wavelength, pixel_size
        output = options.output_pixel_size or whole_field_pitches(start.shape, *optics)
        doubts += about_fresnel(start.shape, *optics, output)
        elsewhere = Wave.of(propagated(start, *optics, output))  # the camera's masks do not apply
        moved = replace(elsewhere, warnings=(*doubts, *wave.warnings), pixel_size=output)
        return Refocused(moved, distance, focus, output)

    field = propagated(start, distance, wavelength, pixel_size)
    if not options.remove_carrier and has_carrier(wave.phase, wave.valid):
        farthest = max(abs(distance), *np.abs(options.search)) if is_stack else abs(distance)
        walks = farthest * wavelength * np.divide(carrier_frequency(start), np.square(pixel_size))
        if np.hypot(*walks) > _LONG_WALK * min(start.shape):
            doubts.append(message("carrier-walks", pixels=np.hypot(*walks)))
    doubts += about_lost_light(start, field)
    warnings = (*doubts, *wave.warnings)
    moved = replace(wave, field=field, warnings=warnings, reference_amplitude=None, unwrapped=None)
    return Refocused(moved, distance, focus)


def start_of(wave: Wave, options: RefocusOptions) -> ComplexImage:
    """Return the field in the camera's plane, from which other planes follow."""
    if not wave.field.any():
        raise ValueError("The phase holds no data here; choose another time point.")
    if options.remove_carrier:
        return without_tilt(wave.field, carrier_frequency(wave.field))
    return wave.field


def focus_record(
    distance: float, warnings: tuple[str, ...], output_pixel_size: PixelSize | None
) -> Record:
    """Return a report's entry for a refocused plane."""
    return {
        "distance": distance,
        "output_pixel_size": output_pixel_size,
        **recorded_messages(warnings=warnings),
    }
