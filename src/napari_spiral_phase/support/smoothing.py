"""Smoothing at the scale of the fringes, at a cost that does not depend on that scale."""

import numpy as np
from scipy import fft, ndimage

from .arrays import TINY, Array, Mask
from .threads import thread_count


def blur(image: Array, sigma: float) -> Array:
    """Return a Gaussian blur with mirrored edges. Stacks and complex images work too."""
    rows, columns = (
        np.exp(-0.5 * (np.pi * sigma * np.arange(side) / side) ** 2).astype(np.float32)
        for side in image.shape[-2:]
    )
    spectrum = fft.dctn(image, axes=(-2, -1), workers=thread_count()) * (rows[:, None] * columns)
    blurred: Array = fft.idctn(spectrum, axes=(-2, -1), overwrite_x=True, workers=thread_count())
    return blurred


def local_mean(image: Array, sigma: float, weights: Array | Mask) -> Array:
    """Return the weighted Gaussian mean round each pixel."""
    weights = weights.astype(np.float32)
    total = np.maximum(blur(weights, sigma), 1e-4 * weights.max() + TINY)
    mean: Array = blur(image * weights, sigma) / total
    return mean


def fringe_period(image: Array, usable: Mask) -> float:
    """Return the typical period, in pixels, of the fringes that stand above the noise."""
    height, width = image.shape
    window = np.outer(np.hanning(height + 2)[1:-1], np.hanning(width + 2)[1:-1]) ** 0.25
    centred = np.where(usable, image - image.mean(where=usable), 0) * window.astype(np.float32)
    power = np.abs(fft.rfft2(centred, workers=thread_count())) ** 2
    side = max(height, width)
    radius = np.hypot(fft.fftfreq(height)[:, None], fft.rfftfreq(width)) * side
    signal = ndimage.uniform_filter(power, 3) - 3 * np.median(power)
    by_radius = np.bincount(radius.astype(int).ravel(), np.maximum(signal, 0).ravel())
    by_radius[:3] = 0  # the beam's own profile
    cumulative = np.cumsum(by_radius)
    return float(side / max(np.searchsorted(cumulative, cumulative[-1] / 2), 3))
