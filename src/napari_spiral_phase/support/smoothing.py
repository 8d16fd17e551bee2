"""Smoothing at the scale of the fringes, at a cost that does not depend on that scale."""

import numpy as np
from scipy import fft, ndimage

from .arrays import ROUNDING, TINY, Array, Mask, block_sum, spread_pixels, thinned
from .threads import thread_count


def blur(image: Array, sigma: float) -> Array:
    """Return a Gaussian blur with mirrored edges. Stacks and complex images work too."""
    rows, columns = (
        np.exp(-0.5 * (np.pi * sigma * np.arange(side) / side) ** 2).astype(np.float32)
        for side in image.shape[-2:]
    )
    # A wide blur keeps few frequencies, and only those are transformed downwards.
    columns = columns[columns > ROUNDING]
    workers = thread_count()
    spectrum = fft.dct(image, workers=workers)[..., : len(columns)] * columns
    spectrum = fft.dct(spectrum, axis=-2, overwrite_x=True, workers=workers) * rows[:, None]
    spectrum = fft.idct(spectrum, axis=-2, overwrite_x=True, workers=workers)
    blurred: Array = fft.idct(spectrum, n=image.shape[-1], overwrite_x=True, workers=workers)
    return blurred


def local_mean(image: Array, sigma: float, weights: Array | Mask) -> Array:
    """Return the weighted Gaussian mean round each pixel.

    The image and weights are (rows, columns), and `sigma` is in pixels.
    """
    if weights.dtype == bool and weights.all():
        return blur(image, sigma)
    weights = weights.astype(np.float32)
    total = np.maximum(blur(weights, sigma), 1e-4 * weights.max() + TINY)
    mean: Array = blur(image * weights, sigma) / total
    return mean


class Smoother:
    """Takes Gaussian means inside an area. Wide ones are worked out on blocks of pixels."""

    def __init__(self, area: Mask, sigma: float) -> None:
        self._area = area
        self._binning = int(np.clip(sigma / 1.5, 1, max(min(area.shape) // 16, 1)))
        # Binning and interpolating blur too, by a variance of a quarter of a block.
        self._sigma = float(np.sqrt((sigma / self._binning) ** 2 - (self._binning > 1) / 4))
        self._is_whole = bool(area.all())
        self._weights: Array | int = self._binning**2
        if not self._is_whole:
            weights = blur(block_sum(area, self._binning), self._sigma)
            self._weights = np.maximum(weights, 1e-4 * self._binning**2)

    def __call__(self, image: Array) -> Array:
        """Return the mean round each pixel."""
        sums = block_sum(image if self._is_whole else image * self._area, self._binning)
        means = blur(sums, self._sigma) / self._weights
        return interpolated(means, self._binning, image.shape)

    def unbiased(self, image: Array) -> Array:
        """Return the mean, with the peaks and slopes restored that one pass flattens."""
        mean = self(image)
        mean += self(image - mean)
        return mean

    def detail(self, image: Array) -> Array:
        """Return the image less its local mean, and zero outside the area."""
        detail: Array = image - self(image)
        return detail if self._is_whole else detail * self._area


def interpolated(blocks: Array, size: int, shape: tuple[int, ...]) -> Array:
    """Return a smooth image at every pixel, by straight lines between the middles of its blocks."""
    for axis in (1, 0) if size > 1 else ():
        places = (np.arange(shape[axis]) - (size - 1) / 2) / size
        before = places.astype(int).clip(0, max(blocks.shape[axis] - 2, 0))
        slopes = np.diff(blocks, axis=axis, append=blocks.take([-1], axis)).take(before, axis)
        past = (places - before).clip(0, 1).astype(np.float32)
        slopes *= np.expand_dims(past, 1 - axis)
        slopes += blocks.take(before, axis)
        blocks = slopes
    return blocks


def fringe_period(image: Array, usable: Mask) -> float:
    """Return the typical period, in pixels, of the fringes that stand above the noise."""
    height, width = image.shape
    rows, columns = (np.hanning(n + 2)[1:-1].astype(np.float32) ** 0.25 for n in image.shape)
    centred = (
        (image - image[spread_pixels(usable, 50_000)].mean()) * usable * rows[:, None] * columns
    )
    power = np.abs(fft.rfft2(centred, workers=thread_count())) ** 2
    side = max(height, width)
    down, across = (
        (each * side).astype(np.float32) for each in (fft.fftfreq(height), fft.rfftfreq(width))
    )
    signal = ndimage.uniform_filter(power, 3) - 3 * np.median(thinned(power, 256))
    row, column = np.nonzero(signal > 0)
    by_radius = np.bincount(np.hypot(down[row], across[column]).astype(int), signal[row, column], 1)
    by_radius[:3] = 0  # the beam's own profile
    cumulative = np.cumsum(by_radius)
    return float(side / max(np.searchsorted(cumulative, cumulative[-1] / 2), 3))
