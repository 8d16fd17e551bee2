"""The error of one or two frames, from how rough their maps are at the scale of the fringes.

An error in either quadrature roughens both the amplitude and the phase. A scene is seldom as rough
in both, so the smaller of the two scatters estimates the error. All figures are RMS radians.
"""

from typing import NamedTuple

import numpy as np

from ...support.arrays import TAU, TINY, Array, ComplexImage, Image, Mask, spread_pixels, wrap
from ...support.lines import lie_inside, lines_through, steps_of
from ...support.smoothing import Smoother, blur
from ..model.noise import trimmed_mean
from ..model.ripple import harmonics_of

_LINES = 5000
#: Pixels from one point of a line to the next: past the reach of demosaicing and of JPEG.
_NOISE_SPACING = 3
#: The variance that a second difference has for each unit of white noise.
_SECOND_DIFFERENCE_GAIN = 6
#: Periods over which the transform needs the fringes to be parallel.
_PARALLEL = 0.7
#: The mean square error of a phase that has the wrong sign.
_FLIPPED = np.pi**2 / 3


class AmplitudeScatter(NamedTuple):
    """How far the amplitude is from smooth, apart from what repeats with the fringes."""

    #: As a share of the amplitude, and so in radians of phase.
    relative: float
    #: The standard deviation of its part that changes from pixel to pixel, in the amplitude's unit.
    noise: float


def amplitude_scatter(
    amplitude: Image, phase: Image, direction: Image, area: Mask, period: float
) -> AmplitudeScatter:
    """Compare the amplitude with its mean over a few periods, on short lines along the fringes."""
    middles = np.array(spread_pixels(area, _LINES))
    along = steps_of(_NOISE_SPACING, direction[*middles] / TAU + 0.25)
    lines = _inside(lines_through(middles, along, 3), area)
    if not lines.size:
        return AmplitudeScatter(np.inf, 0.0)
    mean = Smoother(area, 2 * period).unbiased(amplitude)[*lines].ravel().astype(float)
    departure = amplitude[*lines].ravel() - mean
    # Ripple is measured in the phase itself, and taken off there.
    patterns = harmonics_of(phase[*lines].ravel()) * mean
    departure -= np.linalg.lstsq(patterns @ patterns.T, patterns @ departure)[0] @ patterns
    before, middle, after = departure.reshape(3, -1)
    noise = trimmed_mean((before - 2 * middle + after) ** 2) / _SECOND_DIFFERENCE_GAIN
    relative = departure @ departure / (mean @ mean + TINY)
    return AmplitudeScatter(float(np.sqrt(relative)), float(np.sqrt(noise)))


def phase_scatter(amplitude: Image, phase: Image, area: Mask, period: float) -> float:
    """Return the RMS of the phase's second differences, at a sixth of a period."""
    middles = np.array(spread_pixels(area, _LINES))
    turns = np.random.default_rng(0).random(len(middles[0]))
    lines = _inside(lines_through(middles, steps_of(max(period / 6, 1.5), turns), 3), area)
    if not lines.size:
        return np.inf
    before, middle, after = phase[*lines]
    weights = amplitude[*lines].mean(axis=0) ** 2 + TINY
    return float(np.sqrt(np.average(wrap(before - 2 * middle + after) ** 2, weights=weights)))


def direction_error(energy: ComplexImage, period: float, uncertain_share: float = 0) -> float:
    """Return what a direction costs that nothing has checked.

    The transform takes the fringes to be parallel over a period or so, and fails as far as they
    are not. `energy` is `A^2 exp(2i eta)`, and `uncertain_share` of it may have the wrong sign.
    """
    vectors = energy / np.sqrt(np.abs(energy) + TINY)
    length = blur(np.abs(vectors), _PARALLEL * period)
    incoherent = length - np.abs(blur(vectors, _PARALLEL * period))
    variance = np.sum(incoherent**2) / (np.sum(length**2) + TINY)
    return float(np.sqrt(variance + uncertain_share * _FLIPPED))


def _inside(lines: Array, area: Mask) -> Array:
    return lines[..., lie_inside(lines, area)]
