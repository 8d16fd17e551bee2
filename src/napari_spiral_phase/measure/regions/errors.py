"""How well a region's mean is known, judged from the background round it.

A mottled background does not average down as noise does. So its variance is measured in blocks of
growing size, and each region takes that of its own size.
"""

import numpy as np
from numpy.polynomial.legendre import legvander2d

from ...support.arrays import TINY, Array, Mask, Vector, block_sum, spread_pixels
from ..background.polynomials import terms_up_to
from ..measurement import Measurement

#: Fewer blocks than this tell too little of their variance.
_FEWEST_BLOCKS = 16


def errors_of_means(surface: Measurement, labels: Array, counts: Vector, middles: Array) -> Vector:
    """Return the standard error of the mean over so many pixels, at (2, regions) places.

    A surface with no background of its own takes the unlabelled pixels for one.
    """
    empty = labels == 0 if surface.background is None else surface.background
    empty = empty & ~np.isnan(surface.values)
    if not len(counts) or np.count_nonzero(empty) < _FEWEST_BLOCKS:
        return np.full(len(counts), np.nan)
    offset = float(surface.values[spread_pixels(empty, 100_000)].mean(dtype=float))
    sizes, powers = _powers(np.where(empty, surface.values - np.float32(offset), 0), empty)
    variance = np.exp(np.interp(np.log(counts), np.log(sizes), np.log(powers + TINY))) / counts
    if (order := surface.internals.options.level) is not None:
        variance += powers[-1] * _leverage(empty, order, middles)
    errors: Vector = np.sqrt(variance + offset**2)
    return errors


def _powers(values: Array, empty: Mask) -> tuple[Vector, Vector]:
    """Return the pixels in blocks of growing size, and that number times their mean's variance."""
    sums = values
    counts: Array = empty.astype(np.float32)
    sizes: list[float] = []
    powers: list[float] = []
    while not sizes or np.count_nonzero(counts) >= _FEWEST_BLOCKS:
        total = counts.sum(dtype=float)
        sizes.append(np.square(counts).sum(dtype=float) / total)
        powers.append(np.square(sums).sum(dtype=float) / total)
        sums = block_sum(sums, 2)
        counts = block_sum(counts, 2)
    # Levelling has taken some of the widest variations away, though only where it was fitted.
    return np.maximum.accumulate(sizes), np.maximum.accumulate(powers)


def _leverage(empty: Mask, order: int, places: Array) -> Vector:
    """Return the variance of the levelling at (2, places), for a variance of one in each pixel."""
    used = terms_up_to(order).any(axis=0).ravel()

    def terms_at(where: Array) -> Array:
        y, x = 2 * where / np.reshape(empty.shape, (2, 1)) - 1
        terms: Array = legvander2d(y, x, [order, order])[:, used]
        return terms

    fitted = terms_at(np.array(spread_pixels(empty, 5000)))
    normal = fitted.T @ fitted * (np.count_nonzero(empty) / len(fitted))
    wanted = terms_at(places)
    leverage: Vector = np.sum(wanted @ np.linalg.pinv(normal, hermitian=True) * wanted, axis=1)
    return leverage
