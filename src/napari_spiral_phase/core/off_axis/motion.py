"""Tell a video of a moving subject from phase steps, by demodulating single holograms."""

import numpy as np
from scipy import ndimage

from ...support.arrays import CLEAR, TINY, thinned
from ...support.smoothing import blur
from ..inputs import Inputs
from .filtering import KeptBand, filled_frame
from .search import find_sideband
from .suitability import FINE_PERIOD

#: Radians. Air and vibration change less than this from one place to the next.
_LARGE_CHANGE = 0.5
#: The change that is common to this share of the image's side is the setup's, not the subject's.
_BROAD = 1 / 8
#: Of the pixels with fringes, at least this share must have changed.
_LEAST_SHARE = 0.001


def has_subject_moved(inputs: Inputs) -> bool:
    """Return whether the frames are off-axis holograms whose waves differ in compact places."""
    frames = inputs.without_hot_pixels().frames
    search = find_sideband(filled_frame(frames, 0), None)
    if search is None or search.band.period >= FINE_PERIOD:
        return False
    band = search.band
    first, *later = (
        thinned(KeptBand(filled_frame(frames, index, band.period), band).wave(), 256)
        for index in (0, len(frames) // 2, len(frames) - 1)
    )
    for wave in later:
        change = wave * first.conj()
        # A tilt between the frames would wash out the broad mean.
        for axis, places in enumerate(np.ogrid[: len(change), : change.shape[1]]):
            slope = np.angle(np.vdot(np.roll(change, 1, axis), change))
            change = change * np.exp(-1j * slope * places).astype(np.complex64)
        broad = blur(change, _BROAD * max(change.shape))
        weaker = np.minimum(np.abs(wave), np.abs(first))
        noise = np.sqrt(2 * band.noise) / (weaker + TINY)
        is_strong = (CLEAR * noise < _LARGE_CHANGE) & (weaker > np.median(weaker) / 2)
        has_changed = is_strong & (np.abs(np.angle(change * broad.conj())) > _LARGE_CHANGE)
        is_inside = ndimage.binary_erosion(has_changed, iterations=2)
        if is_inside.sum() > _LEAST_SHARE * is_strong.sum() > 0:
            return True
    return False
