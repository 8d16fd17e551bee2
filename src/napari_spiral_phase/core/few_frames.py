"""One frame or two: the transform supplies the quadrature that a third frame would."""

import numpy as np

from .arrays import TAU, TINY, Image, Mask, phasor, wrap
from .calibration import Calibration
from .differences import Difference, spatial_median
from .direction import Directions, unfold, unfolding_guide
from .fit import LEAST_SIGNAL, Fit, without_specks
from .frames import Frames
from .model import Model, in_cycle
from .noise import roughness
from .running import report
from .settings import Settings
from .single_pattern import orient_pattern
from .smoothing import blur, fringe_period, local_mean
from .two_frames import demodulate_pair

ONE_FRAME = (
    "One frame: the background and amplitude are taken to be smooth beside the fringes, and the "
    "phase to be continuous. Wide fringes, their centres and the image's edges are unreliable, "
    "and the sign is a convention. Record three or more frames for a measurement."
)
UNKNOWN_SHIFT = (
    "Two frames with an unknown shift d: the amplitude is scaled by 2 sin(d/2), and the phase is "
    "offset by d/2. Give the known shifts, or record a third frame."
)
UNCHECKED_DIRECTION = (
    "Two frames whose background cannot check the fringe direction: where the fringes close or "
    "jump, the phase may have the wrong sign. Add tilt fringes, or record a third frame."
)
#: The background of one frame is averaged over this many typical periods.
_BACKGROUND_PERIODS = 1.5


def demodulate_few(frames: Frames, settings: Settings) -> tuple[Calibration, Fit, Directions]:
    """Return what one or two frames can tell."""
    report("Mapping the fringe directions", 0.3)
    known = None if settings.shifts is None else float(in_cycle(np.array(settings.shifts))[-1])
    gain, warnings = 1.0, []
    background: Image | None
    mean: Image
    if len(frames) == 1:
        sine, cosine, background, directions = _one_frame(frames, settings.direction)
        shift, warnings = None, [ONE_FRAME]
    else:
        if settings.method == "paper":
            sine, cosine, directions = _paper_pair(frames, settings.direction)
            shift, mean = known, (frames.frame(0) + frames.frame(1)) / 2
        else:
            pair = demodulate_pair(frames, settings.direction, known)
            sine, cosine, directions = pair.sine, pair.cosine, pair.directions
            shift, mean, gain = pair.shift, pair.mean, pair.gain
            warnings += pair.warnings
        background = None if shift is None else mean - cosine / float(2 * np.tan(shift / 2))
        if shift is None:
            warnings.append(UNKNOWN_SHIFT)
        if directions.corrected is None and directions.unfolding == "continuous":
            warnings.append(UNCHECKED_DIRECTION)

    phase, amplitude = np.arctan2(sine, cosine), np.sqrt(sine**2 + cosine**2)
    if shift is not None:  # undo (2.13)
        phase, amplitude = wrap(phase - shift / 2), amplitude / float(2 * np.sin(shift / 2))
    shifts = np.array([0.0, np.nan if shift is None else shift][: len(frames)])
    if settings.flip_sign:
        # With an unknown shift the other solution's phi + d/2 is pi less this one's.
        offset = np.pi if len(frames) == 2 and shift is None else 0
        phase, directions, shifts = wrap(offset - phase), directions.mirrored(), -shifts % TAU
    model = Model(shifts, np.array([1.0, gain][: len(frames)]))
    fit = Fit(phase, amplitude, background, _valid(amplitude, frames.usable))
    return Calibration(model, frames.usable, tuple(warnings)), fit, directions


def _one_frame(frames: Frames, unfolding: str) -> tuple[Image, Image, Image, Directions]:
    """Return `A sin(phi)`, `A cos(phi)`, the background and the directions."""
    frame, usable = frames.frame(0), frames.usable
    if np.ptp(frame[usable]) == 0:
        raise ValueError("the frame is uniform; give one with fringes in it")
    period = fringe_period(frame, usable)
    background = local_mean(frame, _BACKGROUND_PERIODS * period, usable)
    # A blur flattens the beam's peak and slopes; blurring what it missed restores them.
    background += local_mean(frame - background, _BACKGROUND_PERIODS * period, usable)
    pattern = orient_pattern((frame - background) * usable, usable, period, unfolding)
    quadrature = pattern.difference.quadrature(pattern.directions.first)
    return -quadrature, pattern.difference.image, background, pattern.directions


def _paper_pair(frames: Frames, unfolding: str) -> tuple[Image, Image, Directions]:
    """Return the sine and cosine of (2.13), as section 2 finds them."""
    difference = Difference.between(frames.frame(0), frames.frame(1))
    twofold = spatial_median(difference)
    guide, unfolding = unfolding_guide(phasor(twofold), frames.usable, unfolding)
    direction = unfold(twofold, guide)
    field = difference.amplitude() * phasor(difference.phase(direction))
    return field.imag, field.real, Directions(unfolding, twofold, direction)


def _valid(amplitude: Image, usable: Mask) -> Mask:
    """Return where the amplitude stands above its own roughness, which is all the noise shown."""
    # The amplitude of pure noise is twice its roughness, so the bar is twice as high.
    bar = 2 * LEAST_SIGNAL * roughness(amplitude, usable) + TINY
    return without_specks(blur(amplitude, 1) > bar)
