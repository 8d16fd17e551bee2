"""Whether one picture holds fringes, and where. With no second frame, only their look can tell."""

import numpy as np
from scipy import ndimage

from ...support.arrays import TINY, Image, Mask, block_sum, enlarge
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
    """Return roughly the period at which a picture looks most like fringes; None if at none."""
    if min(frame.shape) < _LEAST_SIDE:
        return 4.0
    image = frame if usable.all() else np.where(usable, frame, local_mean(frame, 8, usable))
    bands, binning = [], 1
    while min(image.shape) >= _LEAST_SIDE:
        bands += [(*_fringed(image, scale), 3 * scale * binning) for scale in (1.5, 2.1)]
        image, binning = block_sum(image, 2) / 4, 2 * binning
    shares, powers, periods = np.transpose(bands)
    shares[powers < LEAST_SHARE * powers.max()] = 0
    return float(periods[shares.argmax()]) if shares.max() > _FRINGED else None


def lit_area(frame: Image, usable: Mask, period: float) -> Mask:
    """Return the usable pixels, less areas that are flat over a whole period, up to their edges."""
    binning = min(max(int(period / 24), 1), *frame.shape)
    smooth = local_mean(
        block_sum(frame, binning),
        period / binning / 24 + 0.5,
        block_sum(usable, binning) == binning**2,
    )
    size = int(period / binning) | 1
    swing = ndimage.morphological_gradient(smooth, (size, size))
    is_flat = swing < LEAST_SHARE * np.quantile(swing, 0.98)
    lit: Mask = usable & ~enlarge(ndimage.maximum_filter(is_flat, size + 4), binning, frame.shape)
    return lit if lit.any() else usable


def _fringed(image: Image, scale: float) -> tuple[float, float]:
    """Return the share of a band's power that is steady and parallel, and that power."""
    band = blur(image, scale / 2.5)
    for _ in range(2):
        band -= blur(band, scale)
    down, across = np.gradient(band)
    power, fourth = blur(np.array([band**2, band**4]), 2 * scale)
    dd, aa, da = blur(np.array([down**2, across**2, down * across]), scale)
    is_like = (fourth < _KURTOSIS * power**2) & (np.hypot(dd - aa, 2 * da) > _COHERENCE * (dd + aa))
    return float(power.sum(where=is_like) / (power.sum() + TINY)), float(power.mean())
