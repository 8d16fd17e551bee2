"""From one frame or two to the maps."""

import numpy as np
from scipy import ndimage

from ...support.arrays import CLEAR, TAU, TINY, Image, Mask, arctan2, wrap
from ...support.progress import report
from ...support.smoothing import blur, fringe_period, local_mean
from ..demodulation import Demodulation
from ..frames import Frames
from ..messages import message
from ..model.effects import Gains, Shifts
from ..model.fit import Fit, valid_pixels
from ..model.model import Model, in_cycle
from ..model.noise import roughness
from ..settings import Settings
from .pattern import Quadratures, orient_pattern
from .presence import illuminated_area, period_seen
from .two_frames import demodulate_pair, paper_pair


def demodulate_few(frames: Frames, settings: Settings) -> Demodulation:
    """Return what one or two frames can tell."""
    report("Mapping the fringe directions", 0.3)
    known = None if settings.shifts is None else float(in_cycle(np.array(settings.shifts))[-1])
    if len(frames) == 1:
        found, illuminated = _one_frame(frames, settings.direction)
    else:
        demodulate = paper_pair if settings.method == "paper" else demodulate_pair
        found = demodulate(frames, settings.direction, known)
        illuminated = frames.usable
    sine, cosine, mean, directions, shift, gain, warnings = found
    background: Image | None = mean
    if len(frames) == 2:
        background = None if shift is None else mean - cosine / float(2 * np.tan(shift / 2))
        if shift is None:
            warnings += (message("unknown-shift"),)
        if directions.corrected is None and directions.unfolding == "continuous":
            warnings += (message("unchecked-direction"),)

    phase = arctan2(sine, cosine)
    amplitude = np.sqrt(sine**2 + cosine**2)
    if shift is not None:  # undo (2.13)
        phase = wrap(phase - shift / 2)
        amplitude = amplitude / float(2 * np.sin(shift / 2))
    shifts = np.array([0.0, np.nan if shift is None else shift][: len(frames)])
    if settings.flip_sign:
        # With an unknown shift the other solution's phi + d/2 is pi less this one's.
        offset = np.pi if len(frames) == 2 and shift is None else 0
        phase = wrap(offset - phase)
        directions = directions.mirrored()
        shifts = -shifts % TAU
    model = Model((Shifts.of(shifts), Gains.of(np.log([1.0, gain][: len(frames)]))))
    fit = Fit(phase, amplitude, background, _strong(amplitude, frames.usable) & illuminated)
    return Demodulation(model, fit, directions, warnings, valid_pixels(fit, frames))


def _strong(amplitude: Image, usable: Mask) -> Mask:
    """Return where the amplitude stands above its own roughness, which is all the noise shown."""
    # The amplitude of pure noise is twice its roughness, so the bar is twice as high.
    bar = 2 * CLEAR * roughness(amplitude, usable) + TINY
    return blur(amplitude, 1) > bar


def _one_frame(frames: Frames, unfolding: str) -> tuple[Quadratures, Mask]:
    frame = frames.frame(0)
    usable = frames.usable
    if np.ptp(frame[usable]) == 0:
        raise ValueError("The frame is uniform; give one with fringes in it.")
    illuminated = (
        illuminated_area(frame, usable, seen) if (seen := period_seen(frame, usable)) else usable
    )
    usable = usable & ndimage.binary_fill_holes(
        illuminated
    )  # the flat centre of a ring is part of it
    # Speckle on wide fringes leads the spectrum astray.
    period = max(fringe_period(frame, usable), (seen or 0) / 2)
    reach = 1.5 * period
    background = local_mean(frame, reach, usable)
    # A blur flattens the beam's peak and slopes; blurring what it missed restores them.
    background += local_mean(frame - background, reach, usable)
    pattern, directions = orient_pattern((frame - background) * usable, usable, period, unfolding)
    sine = -pattern.quadrature(directions.first)
    warnings = (message("one-frame" if seen else "no-pattern"),)
    found = Quadratures(sine, pattern.image, background, directions, None, 1.0, warnings)
    return found, illuminated & bool(seen)
