"""Recognise frames that are not plain phase steps, though they may fit the model well."""

from collections.abc import Iterator
from math import hypot

import numpy as np
from scipy import ndimage

from ...support.arrays import TINY, Array, spread_pixels
from ..budget import DOUBTFUL
from ..demodulation import Demodulation
from ..frames import Frames
from ..messages import Message, message
from ..model.model import Model

_PIXELS = 1000
#: Shifts that let through this many times the noise of even steps span under a third of a turn.
_BUNCHED = 3
#: Past this coherence of twice the phase, the phase gathers at one value or two opposite ones.
_COHERENT = 0.4
#: Of one quadrature alone, the faintest tenth of the valid pixels have under half of the median
#: amplitude. Under a smooth beam they have about three quarters.
_NODES = 0.6
#: An envelope needs this many frames to show.
_FEWEST_IN_SCAN = 16
#: At an end of a white-light scan, the fringes have under this share of their peak power.
_FADED = 0.05


def about_small_steps(found: Demodulation) -> Iterator[Message]:
    """Warn if the phase only trembled, so that the frames hold one quadrature and not two."""
    model = found.model
    if len(model.shifts) < 3 or model.is_blind or not found.valid.any():
        return
    gain = Model.steady(model.shifts).noise_gain
    is_bunched = gain >= _BUNCHED
    if model.is_uniform and not is_bunched:  # only tilts let one quadrature fit spread shifts
        return
    beyond_noise = hypot(found.budget["ripple"] or 0, found.budget["drift"] or 0)
    # A real step of half a wave has two phases too, but its amplitude has no nodes.
    if _has_two_phases(found) and (is_bunched or _has_nodes(found)):
        yield message("not-stepped")
    elif is_bunched and beyond_noise > DOUBTFUL:
        yield message("too-alike", gain=gain)


def _has_two_phases(found: Demodulation) -> bool:
    """Return whether all phases are half a turn apart, as in a fit that invents its shifts."""
    pixels = spread_pixels(found.valid, _PIXELS)
    weights = found.fit.amplitude[pixels].astype(float) ** 2 + TINY
    single, double = (
        abs(np.average(np.exp(1j * order * found.fit.phase[pixels]), weights=weights))
        for order in (1, 2)
    )
    # Round one value alone, twice the phase would scatter more than the phase does.
    return bool(double > max(single, _COHERENT))


def _has_nodes(found: Demodulation) -> bool:
    low, usual = np.quantile(found.fit.amplitude[spread_pixels(found.valid, _PIXELS)], [0.1, 0.5])
    return bool(low < _NODES * usual)


def is_white_light_scan(frames: Frames) -> bool:
    """Return whether each pixel's fringes rise and fade again as the frames go by."""
    if len(frames) < _FEWEST_IN_SCAN:
        return False
    values = frames.at(*spread_pixels(frames.usable, _PIXELS))
    width = len(frames) / 16

    def smoothed(power: Array) -> Array:
        return np.asarray(ndimage.gaussian_filter1d(power, width, axis=0))

    # About the fringes' own mean, so that a piezo at rest does not count as faded fringes.
    moving = smoothed(np.gradient(values, axis=0) ** 2) + TINY
    power = smoothed((values - np.average(values, axis=0, weights=moving)) ** 2)
    peak = power.max(axis=0)
    has_faded = np.maximum(power[0], power[-1]) < peak / 2
    has_faded &= np.minimum(power[0], power[-1]) < _FADED * peak
    return bool(np.sum(peak * has_faded) > 0.75 * peak.sum())
