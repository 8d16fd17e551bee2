"""Whether one picture holds fringes. With no second frame, only their look can tell."""

import numpy as np
from scipy import ndimage

from ...support.arrays import TINY, Image, Mask, block_sum, enlarge
from ...support.shapes import convex_hull
from ...support.smoothing import blur, local_mean
from ..model.fit import LEAST_SHARE

#: A sine's kurtosis is 1.5. That of texture is 3, and edges have more.
_KURTOSIS = 2.3
#: Fringes' gradients are parallel: their coherence is near 1, and that of texture under a half.
_COHERENCE = 0.7
#: Interferograms have over half of some band's power in such areas, and photographs under a third.
_FRINGED = 0.4
#: A picture needs about this many pixels a side to be judged.
_LEAST_SIDE = 20


def period_seen(frame: Image, usable: Mask) -> float | None:
    """Return roughly the period at which a picture looks most like fringes; None if at none.

    The frame and mask are (rows, columns), and the period is in pixels.
    """
    if min(frame.shape) < _LEAST_SIDE:
        return 4.0
    image = frame
    inside = usable & _within_surround(frame, usable)
    bands = []
    binning = 1
    while min(image.shape) >= _LEAST_SIDE:
        bands += [(*_fringed(image, inside, scale), 3 * scale * binning) for scale in (1.5, 2.1)]
        counts = block_sum(inside.astype(np.float32), 2)
        image = block_sum(image * inside, 2) / np.maximum(counts, 1)
        inside = counts >= 2
        binning *= 2
    shares, powers, periods = np.transpose(bands)
    shares[powers < LEAST_SHARE * powers.max()] = 0
    return float(periods[shares.argmax()]) if shares.max() > _FRINGED else None


def _within_surround(frame: Image, usable: Mask) -> Mask:
    """Return all but a dark surround, whose edge would outweigh the few fringes of a pupil."""
    binning = -(-min(frame.shape) // 256)
    known = block_sum(usable, binning) == binning**2
    if not known.any():
        return usable
    small = local_mean(block_sum(frame, binning), 1, known)
    dark, bright = np.quantile(small[known], [0.02, 0.99])
    hull = convex_hull(known & (small >= dark + LEAST_SHARE * (bright - dark)))
    return enlarge(ndimage.minimum_filter(hull, 5), binning, frame.shape)


def _fringed(image: Image, inside: Mask, scale: float) -> tuple[float, float]:
    """Return the share of a band's power that is steady and parallel, and that power."""
    band = local_mean(image, scale / 2.5, inside)
    for _ in range(2):
        band -= local_mean(band, scale, inside)
    down, across = np.gradient(band)
    power, fourth = local_mean(np.array([band**2, band**4]), 2 * scale, inside)
    dd, aa, da = blur(np.array([down**2, across**2, down * across]) * inside, scale)
    is_like = (fourth < _KURTOSIS * power**2) & (np.hypot(dd - aa, 2 * da) > _COHERENCE * (dd + aa))
    power *= inside
    return float(power.sum(where=is_like) / (power.sum() + TINY)), float(power.mean())
